% Each case of the open negation is ground, and most have no model. Without the witness, they thrash.
n(a).
n(b).
n(c).
n(d).
e(c,c).
e(b,a).
e(a,c).
e(d,d).
s(X) :- n(X), not t(X).
t(X) :- n(X), not s(X).
p(Y) :- q(Y,X).
q(Z,Z) :- n(Z), not r(Z).
r(Y) :- s(Y), not s(Y).
p(Z) :- e(X,X), q(Z,Y).
q(Z,Y) :- q(Y,X), p(Z), not r(Z).
%% ?- not q(A, B).
%% flags: --distinct=bindings
%% covers: A=a, B=z
%% excludes: A=a, B=a | A=b, B=c
