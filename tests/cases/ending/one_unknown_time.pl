% Events of unknown time that a constraint allows only once. The descent through earlier instants then ends.
holds(F, T) :- S #< T, happens(E, S), starts(E, F, S), not clipped(S, F, T).
clipped(S, F, T) :- S #< U, U #< T, happens(E, U), stops(E, F).
starts(trip, alarm, T) :- not holds(light, T).     stops(trip, light).
starts(reset, light, T) :- holds(alarm, T).        stops(reset, alarm).
happens(test, 20).                                 stops(test, light).
happens(trip, T) :- trip_at(T).
happens(reset, T) :- reset_at(T).
#abducible trip_at(T).
#abducible reset_at(T).
:- trip_at(S), trip_at(T), S #< T.
:- reset_at(S), reset_at(T), S #< T.
%% ?- holds(alarm, 6), trip_at(2), reset_at(8), X = 1.
%% exactly: X=1
%% ?- trip_at(2), reset_at(1), not holds(alarm, 6).
%% no
%% ?- trip_at(2), reset_at(4), not holds(alarm, 6), holds(light, 6), X = 1.
%% exactly: X=1
%% ?- holds(light, 6), trip_at(7).
%% no
