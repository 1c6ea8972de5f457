% A bound that neither the query nor a check comes to changes nothing.
on(T) :- T #>= 1, T #=< 5, not off(T).
off(T) :- not on(T).
latest(E) :- on(T), sup(T, E).
earliest(E) :- (on(T) ; off(T), T #> 9), inf(T, E).
%% ?- on(T), T = 2.
%% exactly: T=2
%% ?- on(T), T #> 5.
%% no
