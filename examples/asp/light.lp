% A light switch and the hour of the day, after Lierler and Susman, example 3.7.
% The hour is a constraint variable: it is never instantiated, only labelled for each answer set.
%
%   scasp -s0 examples/asp/light.lp
#dialect asp.

{ switch; morning }.
light_on :- switch, not morning.
:- not light_on.

&dom { 0..23 } = hour.
:- morning, &sum { hour } >= 12.
:- not morning, &sum { hour } < 12.
