% The equation gives the earlier step, and the goal before it then ends the descent.
step(0).  step(1).  step(2).
#abducible act(T).
on(T) :- on(P), step(P), not act(P), T is P + 1.
on(T) :- step(P), act(P), T is P + 1.
%% ?- on(3), not act(2), not act(1), X = 1.
%% exactly: X=1
%% ?- on(3), not act(2), not act(1), not act(0).
%% no
