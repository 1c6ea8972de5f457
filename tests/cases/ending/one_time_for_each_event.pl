% A constraint that allows each event once also rules out an odd loop, unless the events are without number.
on(T) :- S #< T, event(E), at(E, S), not on(S).
event(a).  event(b).
#abducible at(E, T).
:- at(E, S), at(E, T), S #< T.
%% ?- at(a, 1), at(b, 2), on(3), on(2), not on(1), X = 1.
%% exactly: X=1
%% ?- at(a, 1), at(b, 2), not on(3).
%% no
