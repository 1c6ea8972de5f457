adult(P) if age(P, 18).
%% ?- true.
%% error: conclusion :- condition
