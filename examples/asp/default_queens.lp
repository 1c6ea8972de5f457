% Queens with a default, after Cabalar et al., example 1: the first stands in column 1 unless a rule
% puts her elsewhere. There are 4 solutions, and 18 once `&assign { column(1) := 4 }.` is added.
%
%   scasp -s0 examples/asp/default_queens.lp
#dialect asp.

row(1..8).
&assign { column(1) := 1 } :- not &sum { column(1) } != 1.
&assign { column(R) := 1..8 } :- row(R), R > 1.

:- not &distinct { column(R) : row(R) }.
:- not &distinct { column(R) + R : row(R) }.
:- not &distinct { column(R) - R : row(R) }.

#show.
