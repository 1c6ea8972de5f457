% A tank in the event calculus, with continuous time and a continuous level. The tap opens at
% time 5 and adds 2 litres a minute. Nothing says when the tank overflows: that follows.

% The axioms. A fluent holds from the start, or from an event that initiates it, until an event
% terminates it. While one holds, another may follow a trajectory.
holds(Fluent, T) :- initially(Fluent), T #>= 0, not stopped(0, Fluent, T).
holds(Fluent, T) :-
    Start #< T, initiates(Event, Fluent), happens(Event, Start), not stopped(Start, Fluent, T).
holds(Changing, T) :-
    Start #< T, trajectory(Fluent, Start, Changing, T),
    initiates(Event, Fluent), happens(Event, Start), not stopped(Start, Fluent, T).

stopped(From, Fluent, To) :- From #< T, T #< To, terminates(Event, Fluent), happens(Event, T).

% The tank holds 10 litres, and starts empty.
initially(level(0)).

initiates(tap_on, filling).
initiates(overflow, spilling).
initiates(overflow, level(10)).

terminates(tap_on, level(0)).
terminates(overflow, filling).
terminates(tap_off, filling).
terminates(tap_off, spilling).

trajectory(filling, Start, level(Litres), T) :- Litres #= 2 * (T - Start), Litres #=< 10.

% The story. The overflow is triggered by the rising level, unless the tap is closed first.
happens(tap_on, 5).
happens(tap_off, 14).
happens(overflow, T) :-
    happens(tap_on, Start), trajectory(filling, Start, level(10), T), not stopped(Start, filling, T).

#show happens/2, holds/2.

?- holds(level(Litres), T).

%% run
%% covers: Litres=0, T=3 | Litres=5, T=7.5 | Litres=10, T=10 | Litres=10, T=100
%% excludes: Litres=0, T=6 | Litres=6, T=7.5 | Litres=12, T=11
%% ?- happens(overflow, T).
%% exactly: T=10
%% ?- holds(spilling, T).
%% covers: T=10.1 | T=14
%% excludes: T=10 | T=14.1
%% ?- not holds(filling, 12).
%% yes
