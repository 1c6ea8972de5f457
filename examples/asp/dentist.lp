% Ram's trip to the dentist, after Mellarkod, examples 7.2.4 and 7.2.5. He leaves the office, must fetch
% his insurance card from home and cash from the ATM, and has an hour. How much should he withdraw?
%
%   scasp -s0 examples/asp/dentist.lp
#dialect asp.
#csort minute(0..1440).
#csort dollars(0..2000).
#mixed at(step, minute).
#mixed withdraw(dollars).

step(0..3).
place(dentist; office; home; atm).
road(dentist, home, 20).  road(dentist, office, 30).  road(dentist, atm, 40).
road(home, office, 15).   road(home, atm, 15).        road(office, atm, 20).
road(A, B, Minutes) :- road(B, A, Minutes).

in(office, 0).
{ in(P, S) : place(P) } = 1 :- step(S), S > 0.
has(card) :- in(home, _).
has(cash) :- in(atm, _).
treated :- in(dentist, 3), has(card), has(cash).
:- not treated.

:- at(0, T), T != 0.
:- in(A, S), in(B, S + 1), road(A, B, Minutes), at(S, T1), at(S + 1, T2), T2 - T1 < Minutes.

% The fee is $130, and the cab costs $2.45 a minute.
{: bill(Minutes, Dollars) <- Dollars = 130 + 2.45 * Minutes. :}
paid :- at(3, T), withdraw(D), bill(T, D).
:- not paid.

#show in/2. #show at/2. #show withdraw/1.

?- in(First, 1), in(Second, 2), at(3, Arrival), Arrival <= 60, withdraw(Dollars).
