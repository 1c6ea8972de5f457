% A heater and its thermostat in the event calculus. Only the first event is given: the temperature
% triggers the others, and each changes how the temperature moves. docs/events.md explains it.
:- use_package(incremental).

% A fluent holds after an event that initiates it, until one terminates it.
holds(Fluent, T) :-
    incr_happens(Event, Start), initiates(Event, Fluent), Start #< T, not stopped(Start, Fluent, T).
stopped(From, Fluent, To) :- incr_happens(Event, T), terminates(Event, Fluent), From #< T, T #< To.

% While it holds, a quantity follows a trajectory.
degrees(Fluent, Degrees, T) :-
    incr_happens(Event, Start), initiates(Event, Fluent), Start #< T,
    trajectory(Fluent, Start, Degrees, T), not stopped(Start, Fluent, T).

initiates(switch_on, heating).
initiates(too_cold, heating).
initiates(too_warm, cooling).
terminates(too_warm, heating).
terminates(too_cold, cooling).

trajectory(heating, Start, Degrees, T) :- Degrees #= 18 + 2 * (T - Start).
trajectory(cooling, Start, Degrees, T) :- Degrees #= 22 - (T - Start).

happens(switch_on, 1).
happens(too_warm, T) :- degrees(heating, 22, T).
happens(too_cold, T) :- degrees(cooling, 18, T).

incr_event(switch_on).
incr_event(too_warm).
incr_event(too_cold).

#show incr_happens/2.

?- !incr_max_time(12), degrees(Phase, Degrees, 10).

%% run
%% exactly: Phase=cooling, Degrees=21
%% ?- !incr_max_time(12), incr_happens(Event, T).
%% exactly: Event=switch_on, T=1 | Event=too_warm, T=3 | Event=too_cold, T=7 | Event=too_warm, T=9
%% ?- !incr_max_time(12), holds(heating, T).
%% covers: T=1.5 | T=3 | T=8
%% excludes: T=1 | T=5 | T=9.5
