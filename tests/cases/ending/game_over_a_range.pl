% A narrower call inside a negation may not take the answers of the call that it stands in.
move(X, Y) :- X #>= 1, Y #= X - 1.
win(X) :- move(X, Y), not win(Y).
%% ?- X #>= 0, X #=< 4, win(X).
%% covers: X=1 | X=3/2 | X=3
%% excludes: X=0 | X=2 | X=5/2 | X=4
