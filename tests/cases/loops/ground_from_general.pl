% The ground calls are answered from the table of `reached(X)`.
reached(1).
reached(Y) :- reached(X), edge(X, Y).
edge(1, 2). edge(2, 3). edge(3, 1). edge(4, 5). edge(5, 3).
node(1). node(2). node(3). node(4). node(5).

%% ?- node(N), not reached(N).
%% exactly: N=4 | N=5
%% ?- reached(A), A = 3, node(N), reached(N).
%% exactly: N=1 | N=2 | N=3
