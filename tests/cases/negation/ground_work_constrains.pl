% A ground goal can be met in one way that constrains the variable of an earlier literal, and in one that does not.
#abducible h(X).
#abducible k.
g :- not h(a).
g :- k.
#abducible pair(X, Y).
:- pair(a, a), pair(b, b).

%% ?- h(A), g, A = a.
%% model: k
%% ?- pair(A, B).
%% flags: --distinct=bindings
%% covers: A=a, B=a | A=b, B=b | A=a, B=b
