% John and Fred go to work, after Mellarkod, example 7.1.3. Minute 0 is 7:00.
% The query asks at what times Fred could have left, and is answered with ranges.
%
%   scasp -s0 examples/asp/commute.lp
#dialect asp.
#csort minute(0..1440).
#mixed at(event, minute).

event(leaves(john; fred); arrives(john; fred)).
by(john, car) or by(john, bus).
by(fred, car) or by(fred, carpool).

% between(A, B, Least, Most): B comes that many minutes after A.
between(leaves(P), arrives(P), Least, Most) :- by(P, Way), takes(P, Way, Least, Most).
takes(john, car, 30, 40).  takes(john, bus, 60, 1440).
takes(fred, car, 20, 30).  takes(fred, carpool, 40, 50).
between(leaves(fred), arrives(john), 10, 20).

:- between(A, B, Least, _), at(A, T1), at(B, T2), T2 - T1 < Least.
:- between(A, B, _, Most), at(A, T1), at(B, T2), T2 - T1 > Most.

% window(E, From, To): E happens within those minutes.
window(leaves(john), 10, 20).
window(arrives(fred), 60, 70).
:- window(E, From, _), at(E, T), T < From.
:- window(E, _, To), at(E, T), T > To.

#show by/2. #show at/2.

?- by(john, John), by(fred, Fred), at(leaves(fred), T).
