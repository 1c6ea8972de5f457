% A can_ rule with the same first two arguments takes the place of the fact that --ec would add.
initiates(open(Door), ajar(Door), _).
initiates(kick, ajar(front), _).
can_initiates(open(D), ajar(D), T) :- T #> 5.
%% flags: --ec
%% ?- can_initiates(E, ajar(front), 1).
%% exactly: E=kick
%% ?- can_initiates(E, ajar(front), 6).
%% exactly: E=kick | E=open(front)
