% Each call asks for a larger term or number, and only a later goal bounds them.
d(a). d(f(a)). d(f(f(a))).
e(0, 1). e(1, 2). e(2, 3).
n(X) :- e(X, _).

beside_forall(f(f(a))).
beside_forall(X) :- beside_forall(f(X)), d(X), forall(Y, not e(X, Y)).

beside_aggregate(f(a)).
beside_aggregate(X) :- beside_aggregate(f(X)), aggregate_all(count, e(X, _), 0), d(X).

by_equation(f(a)).
by_equation(X) :- Y = f(X), by_equation(Y), d(X).

by_sum(2).
by_sum(X) :- Y is X + 1, by_sum(Y), n(X).
by_sum(X) :- Y is X + 2, by_sum(Y), e(X, _).

%% ?- beside_forall(X).
%% exactly: X=a | X=f(a) | X=f(f(a))
%% ?- beside_forall(b).
%% no
%% ?- beside_aggregate(X).
%% exactly: X=a | X=f(a)
%% ?- not beside_aggregate(f(f(a))).
%% yes
%% ?- by_equation(b).
%% no
%% ?- by_equation(X).
%% exactly: X=a | X=f(a)
%% ?- by_sum(0).
%% yes
%% ?- by_sum(3).
%% no

in(X) :- d(X), not out(X).
out(X) :- d(X), not in(X).
among_choices(X) :- out(_), among_choices(f(X)).
%% ?- among_choices(X).
%% no

% The equation that makes the recursion descend stands after the negation.
next(W) :- n(X), not next(X), W #= X + 1, n(W).
%% ?- next(X).
%% exactly: X=1
