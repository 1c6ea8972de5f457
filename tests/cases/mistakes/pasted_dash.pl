adult(P) :– age(P, 18).
%% ?- true.
%% error: write `:-`
