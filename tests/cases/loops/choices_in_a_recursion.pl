% Each of these has exponentially many proofs, or ways to fail, and few different calls.
bit(0). bit(1).
sum(0, 0).
sum(N, S) :- N > 0, bit(X), M is N - 1, sum(M, T), S is T + X.
weighed([], 0).
weighed([W|Rest], S) :- weighed(Rest, T), bit(X), S is T + X * W.
ends([end]).
ends([_|Rest]) :- bit(_), ends(Rest).
parity(0, 0).
parity(N, R) :- N > 0, M is N - 1, parity(M, S), (R = S ; R is 1 - S).
%% ?- sum(40, 41).
%% no
%% ?- numlist(1, 36, L), weighed(L, 700).
%% no
%% ?- numlist(1, 60, L), ends(L).
%% no
%% ?- parity(60, R).
%% exactly: R=0 | R=1
