:- module(guild, [sworn/1, ends_in/2], [assertions]).
member(oda, smiths).
sworn(P) :- member(P, smiths).
ends_in(List, X) :- last(List, X).
