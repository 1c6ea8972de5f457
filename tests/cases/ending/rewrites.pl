% Other ways to write what the cases beside this one show.
lit(0).
lit(T) :- lit(P), not off(T), T > 0, P is T - 1.
off(T) :- not lit(T), T = 5.
%% ?- lit(3), not lit(-1).
%% yes
take(1). take(3).
step(X, Y) :- take(K), Y #= X - K, Y #>= 0.
wins(X) :- not wins(Y), step(X, Y).
%% ?- wins(7), not wins(6).
%% yes
near(X) :- abs(X - 5) #=< 2.
%% ?- near(X).
%% covers: X=3 | X=7
%% excludes: X=2 | X=8
stuck(N) :- M is N + 1, stuck(M).
stuck(0).
%% ?- stuck(-3).
%% yes
lost(X) :- lost(f(X)).
lost(found).
finds(X) :- lost(g(_)), X = late.
finds(early).
%% ?- finds(X).
%% first: 1
%% exactly: X=early
