% The least of no values does not exist, so the rule fails and its negation holds.
#abducible offer(3).
free :- aggregate_all(min(Price), offer(Price), 0).
%% ?- not offer(3), not free.
%% yes
%% ?- free.
%% no
