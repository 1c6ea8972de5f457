% The step is left open, so the odd loop is checked for all steps at once.
domain(light, red).  domain(light, green).  domain(door, open).  domain(door, shut).
value(F, V, T) :- domain(F, V), not other(F, V, T).
other(F, V, T) :- domain(F, W), W \= V, value(F, W, T).
%% ?- true.
%% yes
%% ?- value(light, red, 3), value(door, shut, 4).
%% first: 1
%% yes
%% ?- value(light, red, 3), value(light, green, 3).
%% no
