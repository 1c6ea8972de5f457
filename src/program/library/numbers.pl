% Integers, and lists of numbers.

#pred sum_list(L, S) :: 'the sum of @(L:*) is @(S)'.
#pred not sum_list(L, S) :: 'the sum of @(L:*) is not @(S)'.
sum_list(List, Sum) :- summed(List, 0, Sum).

summed([], Sum, Sum).
summed([X|Rest], Before, Sum) :- After is Before + X, summed(Rest, After, Sum).

#pred max_list(L, M) :: 'the greatest of @(L:*) is @(M)'.
#pred not max_list(L, M) :: 'the greatest of @(L:*) is not @(M)'.
max_list([First|Rest], Max) :- greatest(Rest, First, Max).

greatest([], Max, Max).
greatest([X|Rest], Best, Max) :- X > Best, Next is X, greatest(Rest, Next, Max).
greatest([X|Rest], Best, Max) :- X =< Best, Next is Best, greatest(Rest, Next, Max).

#pred min_list(L, M) :: 'the least of @(L:*) is @(M)'.
#pred not min_list(L, M) :: 'the least of @(L:*) is not @(M)'.
min_list([First|Rest], Min) :- least(Rest, First, Min).

least([], Min, Min).
least([X|Rest], Best, Min) :- X < Best, Next is X, least(Rest, Next, Min).
least([X|Rest], Best, Min) :- X >= Best, Next is Best, least(Rest, Next, Min).

#pred numlist(Low, High, L) :: '@(L) lists the integers from @(Low) to @(High)'.
#pred not numlist(Low, High, L) :: '@(L) does not list the integers from @(Low) to @(High)'.
numlist(Low, High, List) :- integer(Low), instantiation(High, Known), run(Known, List, Low, High).

run(free, List, Low, High) :- run_on(List, Low, High).
run(Known, List, Low, High) :- Known \= free, run_to(List, Low, High).

run_on([High], High, High).
run_on([Low|Rest], Low, High) :- Next is Low + 1, run_on(Rest, Next, High).

run_to([High], High, High).
run_to([Low|Rest], Low, High) :- Low #< High, Next is Low + 1, run_to(Rest, Next, High).

#pred between(Low, High, X) :: '@(X) is an integer from @(Low) to @(High)'.
#pred between(Low, inf, X) :: '@(X) is an integer from @(Low) on'.
#pred not between(Low, High, X) :: '@(X) is not an integer from @(Low) to @(High)'.
#pred not between(Low, inf, X) :: '@(X) is not an integer from @(Low) on'.
between(Low, High, X) :-
    instantiation(Low-High, Range), instantiation(X, Known), integer(Low), ranging(Range, Known, Low, High, X).

% The values that are offered to a free X need no test.
ranging(ground, free, Low, High, X) :- offered(Low, High, X, free).
ranging(ground, partial, Low, High, X) :- offered(Low, High, X, partial), within(Low, High, X).
ranging(ground, ground, Low, High, X) :- within(Low, High, X).
ranging(partial, _, Low, High, X) :- within(Low, High, X).

within(Low, High, X) :- integer(X), Low =< X, up_to(High, X).

up_to(High, _) :- endless(High).
up_to(High, X) :- integer(High), X =< High.

endless(inf).
endless(infinite).

offered(Low, High, X, Known) :- integer(High), Low =< High, span(Low, High, X, Known).
offered(Low, High, X, Known) :- endless(High), onward(Low, X, Known).

% By halves, so that a constraint on X rules many values out at once, and a proof is short.
span(Low, High, X, _) :- High - Low < 32, each(Low, High, X).
span(Low, High, X, Known) :-
    High - Low >= 32, Middle is (Low + High) div 2, Next is Middle + 1,
    (   short_of(Known, X, Next), span(Low, Middle, X, Known)
    ;   short_of(Known, Middle, X), span(Next, High, X, Known)
    ).

each(Low, _, Low).
each(Low, High, X) :- Low < High, Next is Low + 1, each(Next, High, X).

onward(Low, X, Known) :-
    High is Low + abs(Low), Next is High + 1,
    (   span(Low, High, X, Known)
    ;   short_of(Known, High, X), onward(Next, X, Known)
    ).

#pred succ(X, Y) :: '@(Y) is the natural number after @(X)'.
#pred not succ(X, Y) :: '@(Y) is not the natural number after @(X)'.
succ(X, Y) :- Y #= X + 1, X #>= 0, integer(X), integer(Y).

#pred plus(X, Y, Z) :: '@(X) plus @(Y) is @(Z)'.
#pred not plus(X, Y, Z) :: '@(X) plus @(Y) is not @(Z)'.
plus(X, Y, Z) :- Z #= X + Y.

% For `aggregate_all` with a witness. Of equal values, the first wins.
#pred extreme_pair(max, Pairs, max(V, W)) :: 'the greatest value in @(Pairs) is @(V), for @(W)'.
#pred extreme_pair(min, Pairs, min(V, W)) :: 'the least value in @(Pairs) is @(V), for @(W)'.
#pred extreme_pair(_, Pairs, R) :: '@(R) is the extreme of @(Pairs)'.
#pred not extreme_pair(_, Pairs, R) :: '@(R) is not the extreme of @(Pairs)'.
extreme_pair(Which, [First-Witness|Pairs], Result) :- rank(First, Rank), best(Pairs, Which, Rank, Witness, Result).

best([], max, Rank, Witness, max(Rank, Witness)).
best([], min, Rank, Witness, min(Rank, Witness)).
best([Value-Rival|Pairs], Which, Best, Witness, Result) :-
    rank(Value, Rank),
    (   beats(Which, Rank, Best), best(Pairs, Which, Rank, Rival, Result)
    ;   not beats(Which, Rank, Best), best(Pairs, Which, Best, Witness, Result)
    ).

rank(Value, Rank) :- Rank is Value.
rank(Value, Value) :- not Value =:= Value.

beats(max, Rank, Best) :- Rank @> Best.
beats(min, Rank, Best) :- Rank @< Best.
