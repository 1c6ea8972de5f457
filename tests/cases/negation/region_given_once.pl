% The first way to meet the constraint narrows one region of the bindings, and leaves the other whole.
#abducible h(X).
:- not h(b), h(b).
p(g(X, X)).
%% ?- not p(A), h(A).
%% flags: --distinct=bindings
%% count: 3
