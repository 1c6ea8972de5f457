% The inertia rules cannot make h and -h both true, so the check does not range over all time.
occurs(load, 0). occurs(shoot, 2).
h(alive, 0).
h(loaded, T1) :- T1 #= T + 1, occurs(load, T).
h(F, T1) :- T1 #> 0, T #= T1 - 1, h(F, T), not -h(F, T1).
-h(loaded, 0).
-h(alive, T1) :- T1 #= T + 1, occurs(shoot, T), h(loaded, T).
-h(F, T1) :- T1 #> 0, T #= T1 - 1, -h(F, T), not h(F, T1).
%% ?- -h(alive, 5).
%% yes
%% ?- h(F, 2).
%% exactly: F=alive | F=loaded
