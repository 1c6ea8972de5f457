% A rule that needs a predicate without rules is not run, unless a goal before that one would be missed.
:- dynamic absent/1.
#abducible wet(X).
item(1). item(0).
idle(X) :- item(X), wet(X), absent(X).
share(Y) :- item(X), Y is 1 / X, absent(Y).
positive(X) :- X > 0, absent(X).
due(M) :- date(2026, M, 30) #> date(2026, 1, 1), absent(M).
%% ?- due(2).
%% error: does not exist
%% ?- positive(1/0).
%% error: division by zero
%% ?- not idle(1), wet(1).
%% yes
%% ?- idle(X).
%% no
%% ?- share(Y).
%% error: division by zero
