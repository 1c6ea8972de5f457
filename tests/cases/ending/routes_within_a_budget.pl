% A route of a given cost is sought through ever smaller costs, although few routes exist. Both the search
% and its justification must end.
#abducible closed(Town).
:- closed(Town), not may_close(Town).
may_close(b).
road(a, b, 2).  road(b, c, 3).  road(c, a, 1).  road(b, a, 1).
leg(From, To, Cost) :- road(From, To, Cost), not closed(To).
trip(From, To, Cost) :- leg(From, To, Cost).
trip(From, To, Cost) :- leg(From, Via, First), trip(Via, To, Rest), Cost is First + Rest, Cost =< 8.
%% flags: --distinct=bindings
%% ?- not trip(a, c, 4).
%% yes
%% ?- trip(a, c, Cost).
%% exactly: Cost=5 | Cost=8
joined(From, To, Cost) :- leg(From, To, Cost).
joined(From, To, Cost) :- joined(From, Via, A), joined(Via, To, B), Cost is A + B, Cost =< 14.
reached(Town) :- joined(a, Town, _).
%% ?- aggregate_all(count, reached(_), Towns).
%% flags: --distinct=assumptions
%% exactly: Towns=0 | Towns=3
