% Eight queens, with one integer variable for each row.
%
%   scasp -s0 examples/asp/queens.lp
#dialect asp.
#const n = 8.

row(1..n).
&dom { 1..n } = column(R) :- row(R).

&distinct { column(R) : row(R) }.
&distinct { column(R) + R : row(R) }.
&distinct { column(R) - R : row(R) }.

#show.
