% As trees, these terms have 2^100 leaves.
doubled(0, a).
doubled(N, f(T, T)) :- N > 0, M is N - 1, doubled(M, T).
agree(N) :- doubled(N, A), doubled(N, B), A = B.
#show agree/1.
%% ?- agree(100).
%% yes

% The same around a variable.
around(0, X, X).
around(N, X, T) :- N > 0, M is N - 1, around(M, g(X, X), T).
alike(X, Y) :- around(60, X, A), around(60, Y, B), A = B.
#show alike/2.
%% ?- alike(X, Y), X = a.
%% exactly: X=a, Y=a
