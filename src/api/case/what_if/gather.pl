% A collection whose solutions depend on unknown values. `findall` copies those values into each
% solution, so these rules tie them back, in one case for each set of solutions that can apply.

% Marks is empty exactly if the term is ground.
'$variables'(Term, Marks) :- findall(Term, true, [Copy|_]), findall(mark, Term \= Copy, Marks).

'$gather'(Solutions, World, Items) :- '$applicable'(Solutions, World, Pairs), '$distinct'(Pairs, [], [], Items).

'$applicable'([], _, []).
'$applicable'([s(Where, Key, Item)|Rest], World, [Key-Item|Pairs]) :-
    World = Where, '$applicable'(Rest, World, Pairs).
'$applicable'([s(Where, _, _)|Rest], World, Pairs) :-
    not findall(Where, true, [World]), '$applicable'(Rest, World, Pairs).

% Equal solutions count once. The ground ones so far are kept apart, where they are quick to compare.
'$distinct'([], _, _, []).
'$distinct'([Key-Item|Pairs], Ground, Open, [Item|Items]) :-
    '$absent'(Ground, Key), '$absent'(Open, Key), '$variables'(Key, Marks),
    ( Marks = [], '$distinct'(Pairs, [Key|Ground], Open, Items)
    ; Marks = [_|_], '$distinct'(Pairs, Ground, [Key|Open], Items)
    ).
'$distinct'([Key-_|Pairs], Ground, Open, Items) :-
    not ('$absent'(Ground, Key), '$absent'(Open, Key)), '$distinct'(Pairs, Ground, Open, Items).

'$absent'([], _).
'$absent'([Other|Keys], Key) :- Key \= Other, '$absent'(Keys, Key).

'$fold'(list, Items, Items).
'$fold'(count, Items, Count) :- '$reduce'(Items, count, 0, Count).
'$fold'(sum, Items, Sum) :- '$reduce'(Items, sum, 0, Sum).
'$fold'(min, [Item|Items], Least) :- First #= Item, '$reduce'(Items, min, First, Least).
'$fold'(max, [Item|Items], Most) :- First #= Item, '$reduce'(Items, max, First, Most).

'$reduce'([], _, Result, Result).
'$reduce'([Item|Items], Fold, Before, Result) :-
    '$combine'(Fold, Before, Item, After), '$reduce'(Items, Fold, After, Result).

'$combine'(count, Before, _, After) :- After #= Before + 1.
'$combine'(sum, Before, Item, After) :- After #= Before + Item.
'$combine'(min, Before, Item, After) :- Before #=< Item, After = Before ; Before #> Item, After #= Item.
'$combine'(max, Before, Item, After) :- Before #>= Item, After = Before ; Before #< Item, After #= Item.
