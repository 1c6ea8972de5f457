% A constraint on a count that a helper makes has one model for each way to choose.
#abducible on(a).  #abducible on(b).  #abducible on(c).
lit(N) :- aggregate_all(count, on(_), N).
:- lit(N), N > 2.
odd :- N =\= 1, aggregate_all(count, on(_), N).
%% flags: --distinct=models
%% ?- true.
%% count: 7
%% ?- not odd.
%% count: 3
share(Each) :- lit(N), N > 0, Each is 6 / N.
%% ?- findall(Each, share(Each), Shares).
%% exactly: Shares=[] | Shares=[3] | Shares=[6]
