% Two predicates of different arities each call themselves, inside one loop through negation.
node(a).  node(b).
edge(a, b).
low(X) :- node(X), low(X), not pair(X, X).
low(X) :- edge(_, X).
pair(X, X) :- low(X), pair(X, _).
pair(X, X) :- low(_), node(X), not edge(a, X).
%% ?- pair(X, Y).
%% exactly: X=a, Y=a
