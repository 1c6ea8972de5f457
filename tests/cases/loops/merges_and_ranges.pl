merge([], L, L).
merge([X|A], [], [X|A]).
merge([X|A], [Y|B], [X|C]) :- X =< Y, merge(A, [Y|B], C).
merge([X|A], [Y|B], [Y|C]) :- X > Y, merge([X|A], B, C).
merged(X) :- numlist(1, 30, A), numlist(21, 50, B), merge(A, B, C), nth1(41, C, X).
% A table that is run to its end is still there for later calls.
link(1, 2). link(2, 3). link(3, 1). link(3, 4).
path(X, Y) :- path(X, Z), link(Z, Y).
path(X, Y) :- link(X, Y).
%% ?- merged(X).
%% exactly: X=31
%% ?- aggregate_all(count, path(_, _), N), path(X, 4), not path(4, X).
%% exactly: N=12, X=1 | N=12, X=2 | N=12, X=3
%% ?- between(1, 100, X), X mod 33 =:= 0.
%% exactly: X=33 | X=66 | X=99
%% ?- X #> 62, X #< 66, between(1, 1000000, X).
%% exactly: X=63 | X=64 | X=65
