% Each of 2^12 ways to refute clash/0 gives the same answer.
n(1). n(2). n(3). n(4). n(5). n(6). n(7). n(8). n(9). n(10). n(11). n(12).
#abducible left(N).
#abducible right(N).
clash :- n(N), left(N), right(N).
%% ?- not clash.
%% count: 1
%% ?- not clash, left(1), right(2).
%% count: 1
%% ?- not clash, left(1), right(1).
%% no
