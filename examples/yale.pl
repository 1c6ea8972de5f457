% The Yale shooting problem with durations, after section 4.2 of Arias et al., "Constraint Answer
% Set Programming without Grounding" (2018). Which plans kill the turkey within 100 minutes?
%
% Time is a rational number and has no declared range. The bound in the query ends the search.

minutes(load, 25).
minutes(shoot, 5).
minutes(wait, 36).

% Powder spoils once it has been in the gun for more than 35 minutes.
spoiled(Age) :- Age #> 35.

% No shot may be fired before minute 35.
forbidden(shoot, Time) :- Time #< 35.

% reached(Time, State, Plan): Plan, written last action first, leads to State at Time.
% A state is state(Turkey, Gun).
reached(0, state(alive, empty), []).
reached(Time, State, [Action|Earlier]) :-
    minutes(Action, Length),
    Start #>= 0,
    Time #= Start + Length,
    not forbidden(Action, Time),
    effect(Action, Before, State),
    reached(Start, Before, Earlier).

effect(load, state(alive, _), state(alive, loaded(0))).
effect(wait, state(alive, empty), state(alive, empty)).
effect(wait, state(alive, loaded(Age)), state(alive, loaded(Older))) :-
    minutes(wait, Length), Older #= Age + Length.
effect(shoot, state(alive, loaded(Age)), state(dead, empty)) :- not spoiled(Age).
effect(shoot, state(alive, loaded(Age)), state(alive, empty)) :- spoiled(Age).

#show reached/3.

?- Time #< 100, reached(Time, state(dead, _), Plan).

%% run
%% exactly: Time=55, Plan=[shoot,load,load] | Time=66, Plan=[shoot,load,wait]
%% exactly: Time=80, Plan=[shoot,load,load,load] | Time=91, Plan=[shoot,load,load,wait]
%% exactly: Time=91, Plan=[shoot,load,wait,load] | Time=96, Plan=[shoot,load,shoot,wait,load]
%% ?- Time #< 55, reached(Time, state(dead, _), Plan).
%% no
