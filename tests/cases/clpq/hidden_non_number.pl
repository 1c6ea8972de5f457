% The first way to refute `above(Z)` asks that Z be no number, which is no answer. The second must still be tried.
#abducible k.
above(Z) :- k, L #=< Z.
p :- not above(Z).
%% ?- p.
%% model: not k
