:- module(club, [plays/2, idle/1, asks/1, listed/1, ranked/1, long/1, grouped/1]).
plays(P, Game) :- member(P, Game).
idle(P) :- not member(P, chess).
asks(P) :- G = member(P, go), call(G).
listed(X) :- lists:member(X, [pen]).
member(ann, chess).
member(bob, go).
#abducible member(cy, Game).
:- member(cy, Game), Game \= chess.
-member(cy, chess) :- banned.
#abducible banned.
#include 'ranks.pl'.
ranked(P) :- last(P, _).
:- dynamic length/2.
long(X) :- length(X, _).
bagof(one, two, three).
grouped(X) :- bagof(X, two, _).
fee(5).
