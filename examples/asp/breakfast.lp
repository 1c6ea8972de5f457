% Breakfast, after Mellarkod, section 7.1: make coffee and toast, and have them ready together.
% One cook starts one thing at a time. It is best served within 5 minutes, but may be late.
%
%   scasp -s0 examples/asp/breakfast.lp
#dialect asp.
#csort minute(0..60).
#mixed start(dish, minute).
#mixed ready(dish, minute).

dish(coffee; toast).
takes(coffee, 3, 5).
takes(toast, 2, 4).
:- takes(D, Least, _), start(D, S), ready(D, R), R - S < Least.
:- takes(D, _, Most), start(D, S), ready(D, R), R - S > Most.

% Setting a dish going keeps the cook busy for 3 minutes.
first(coffee) or first(toast).
:- first(D), start(D, S), S != 0.
:- first(D), dish(E), E != D, start(E, S), S < 3.

% Neither may wait more than 2 minutes for the other.
:- ready(D, R1), ready(E, R2), R1 - R2 > 2.

:- ready(D, R), R > 5, not late.
running_late: late +-.

#show first/1. #show start/2. #show ready/2. #show late/0.
