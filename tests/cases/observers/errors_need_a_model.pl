% An error counts only where the choices that lead to it extend to a stable model.
#abducible rush.
#abducible open(S).
:- open(S), S #< 1.
share(X) :- open(0), X is 1 / 0.
share(1).
late(X) :- rush, X is 1 / 0.
%% ?- share(X).
%% exactly: X=1
%% ?- not late(_).
%% first: 1
%% yes
%% ?- late(X).
%% error: division by zero
team(N) :- aggregate_all(count, rush, N).
strained :- team(N), not team(0), Load is 6 / N, Load > 1.
%% ?- not strained.
%% count: 1
