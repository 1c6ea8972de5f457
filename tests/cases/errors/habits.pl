% Habits from Prolog, and slips of the pen, are warned of.
item(a, 3).
total(X) :- X is price + 1.
weights(L) :- findall(W, X^item(X, W), L).
%% ?- total(X).
%% no
%% warning: a name in it is no number
%% warning: needs no `Var^`
