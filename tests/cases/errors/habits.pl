% Habits from Prolog, and slips of the pen, are warned of.
total(X) :- X is price + 1.
%% ?- total(X).
%% no
%% warning: a name in it is no number
