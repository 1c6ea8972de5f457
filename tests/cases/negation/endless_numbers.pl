% `natural(X)` has no last answer, so its negation waits for the bound.
natural(0).
natural(X) :- X #> 0, Y #= X - 1, natural(Y).

%% ?- not natural(X), X #< 3.
%% covers: X= -1 | X=1/2 | X=5/2
%% excludes: X=0 | X=1 | X=2 | X=3
