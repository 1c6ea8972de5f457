% Lists. `instantiation/2` only picks between rules that hold for the same values.

#pred member(X, L) :: '@(X) is one of @(L:*)'.
#pred member(X, [Y]) :: '@(X) is in the list [@(Y)]'.
#pred member(X, []) :: '@(X) is in the empty list'.
#pred not member(X, L) :: '@(X) is not one of @(L:*)'.
#pred not member(X, [Y]) :: '@(X) is not in the list [@(Y)]'.
#pred not member(X, []) :: '@(X) is not in the empty list'.
member(X, [X|_]).
member(X, [_|Rest]) :- member(X, Rest).

#pred memberchk(X, L) :: '@(X) is one of @(L:*)'.
#pred memberchk(X, [Y]) :: '@(X) is in the list [@(Y)]'.
#pred memberchk(X, []) :: '@(X) is in the empty list'.
#pred not memberchk(X, L) :: '@(X) is not one of @(L:*)'.
#pred not memberchk(X, [Y]) :: '@(X) is not in the list [@(Y)]'.
#pred not memberchk(X, []) :: '@(X) is not in the empty list'.
memberchk(X, [X|_]).
memberchk(X, [First|Rest]) :- X \= First, memberchk(X, Rest).

absent(_, []).
absent(X, [First|Rest]) :- X \= First, absent(X, Rest).

#pred append(A, B, L) :: '@(L) is @(A) followed by @(B)'.
#pred not append(A, B, L) :: '@(L) is not @(A) followed by @(B)'.
append([], List, List).
append([X|Front], Back, [X|List]) :- append(Front, Back, List).

#pred append(Ls, L) :: '@(L) joins the lists in @(Ls)'.
#pred not append(Ls, L) :: '@(L) does not join the lists in @(Ls)'.
append([], []).
append([First|Others], List) :- append(First, Rest, List), append(Others, Rest).

#pred length(L, N) :: 'the length of @(L) is @(N)'.
#pred not length(L, N) :: 'the length of @(L) is not @(N)'.
length(List, Length) :- instantiation(Length, Known), counted(List, 0, Length, Known).

counted([], Length, Length, _).
counted([_|Rest], Seen, Length, Known) :-
    short_of(Known, Seen, Length), Next is Seen + 1, counted(Rest, Next, Length, Known).

% Ends a count at its goal. A goal of which nothing is known needs no constraint.
short_of(free, _, _).
short_of(partial, Count, Goal) :- Count #< Goal.
short_of(ground, Count, Goal) :- Count #< Goal.

#pred nth0(I, L, X) :: '@(X) is item @(I) of @(L), counting from 0'.
#pred not nth0(I, L, X) :: '@(X) is not item @(I) of @(L), counting from 0'.
nth0(Index, List, X) :- instantiation(Index, Known), indexed(List, 0, Index, X, Known).

#pred nth1(I, L, X) :: '@(X) is item @(I) of @(L)'.
#pred not nth1(I, L, X) :: '@(X) is not item @(I) of @(L)'.
nth1(Index, List, X) :- instantiation(Index, Known), indexed(List, 1, Index, X, Known).

indexed([X|_], Index, Index, X, _).
indexed([_|Rest], Here, Index, X, Known) :-
    short_of(Known, Here, Index), Next is Here + 1, indexed(Rest, Next, Index, X, Known).

#pred last(L, X) :: '@(X) is the last item of @(L)'.
#pred not last(L, X) :: '@(X) is not the last item of @(L)'.
last([X], X).
last([_|Rest], X) :- last(Rest, X).

#pred reverse(L, R) :: '@(R) is @(L) in reverse'.
#pred not reverse(L, R) :: '@(R) is not @(L) in reverse'.
reverse(List, Reversed) :-
    instantiation(List, Known), may_reverse(Known, List, Reversed), stacked(List, [], Reversed).

may_reverse(ground, _, _).
may_reverse(partial, List, Reversed) :- same_length(List, Reversed).
may_reverse(free, List, Reversed) :- same_length(List, Reversed).

stacked([], Stack, Stack).
stacked([X|Rest], Stack, Reversed) :- stacked(Rest, [X|Stack], Reversed).

same_length([], []).
same_length([_|One], [_|Other]) :- same_length(One, Other).

#pred select(X, L, R) :: 'taking @(X) out of @(L) leaves @(R)'.
#pred not select(X, L, R) :: 'taking @(X) out of @(L) does not leave @(R)'.
select(X, [X|Rest], Rest).
select(X, [First|Rest], [First|Left]) :- select(X, Rest, Left).

#pred permutation(L, P) :: '@(P) is a rearrangement of @(L)'.
#pred not permutation(L, P) :: '@(P) is not a rearrangement of @(L)'.
permutation(List, Arranged) :- same_length(List, Arranged), arranged(List, Arranged).

arranged([], []).
arranged(List, [X|Rest]) :- select(X, List, Left), arranged(Left, Rest).

#pred subtract(L, D, R) :: '@(R) is @(L) without the items of @(D)'.
#pred not subtract(L, D, R) :: '@(R) is not @(L) without the items of @(D)'.
subtract([], _, []).
subtract([X|Rest], Unwanted, Left) :- memberchk(X, Unwanted), subtract(Rest, Unwanted, Left).
subtract([X|Rest], Unwanted, [X|Left]) :- absent(X, Unwanted), subtract(Rest, Unwanted, Left).

#pred list_to_set(L, S) :: '@(S) is @(L) without repeats'.
#pred not list_to_set(L, S) :: '@(S) is not @(L) without repeats'.
list_to_set(List, Set) :- instantiation(List, Known), without_repeats(Known, List, Set).

without_repeats(ground, List, Set) :- first_occurrences(List, Set).
without_repeats(Known, List, Set) :- Known \= ground, unseen(List, [], Set).

unseen([], _, []).
unseen([X|Rest], Seen, Set) :- memberchk(X, Seen), unseen(Rest, Seen, Set).
unseen([X|Rest], Seen, [X|Set]) :- absent(X, Seen), unseen(Rest, [X|Seen], Set).

#pred sort(L, S) :: '@(S) is @(L) in order, without repeats'.
#pred not sort(L, S) :: '@(S) is not @(L) in order, without repeats'.
#pred msort(L, S) :: '@(S) is @(L) in order'.
#pred not msort(L, S) :: '@(S) is not @(L) in order'.

#pred dif(X, Y) :: '@(X) is not @(Y)'.
#pred not dif(X, Y) :: '@(X) is @(Y)'.
dif(X, Y) :- X \= Y.

% For `bagof` and `setof`.
#pred filled_bag(L) :: '@(L) is not empty'.
#pred not filled_bag(_) :: 'nothing was found'.
filled_bag(List) :- List \= [].

#pred set_from_bag(L, S) :: '@(S) is @(L) in order, without repeats'.
#pred not set_from_bag(L, S) :: '@(S) is not @(L) in order, without repeats'.
set_from_bag(List, Set) :- sort(List, Set).

#pred bag_for_key(Pairs, Key, Items) :: '@(Items) are the items for @(Key) in @(Pairs)'.
#pred not bag_for_key(Pairs, Key, Items) :: '@(Items) are not the items for @(Key) in @(Pairs)'.
bag_for_key(Pairs, Key, Items) :- groups(Pairs, Groups), member(Key-Items, Groups).
