% Type tests, atoms and output. What has a template but no rule is a primitive.

#pred number(X) :: '@(X) is a number'.
#pred not number(X) :: '@(X) is not a number'.
#pred integer(X) :: '@(X) is an integer'.
#pred not integer(X) :: '@(X) is not an integer'.
#pred atom(X) :: '@(X) is an atom'.
#pred not atom(X) :: '@(X) is not an atom'.
#pred atomic(X) :: '@(X) is a constant'.
#pred not atomic(X) :: '@(X) is not a constant'.
#pred compound(X) :: '@(X) is a compound term'.
#pred not compound(X) :: '@(X) is not a compound term'.
#pred is_list(X) :: '@(X) is a list'.
#pred not is_list(X) :: '@(X) is not a list'.

#pred atom_length(A, N) :: 'the length of @(A) is @(N)'.
#pred not atom_length(A, N) :: 'the length of @(A) is not @(N)'.
#pred atom_number(A, N) :: '@(A) spells the number @(N)'.
#pred not atom_number(A, N) :: '@(A) does not spell the number @(N)'.
#pred atom_string(A, S) :: '@(A) has the text @(S)'.
#pred not atom_string(A, S) :: '@(A) does not have the text @(S)'.

#pred atom_concat(A, B, W) :: '@(W) is @(A) followed by @(B)'.
#pred not atom_concat(A, B, W) :: '@(W) is not @(A) followed by @(B)'.
atom_concat(Front, Back, Whole) :-
    instantiation(Front, F), instantiation(Back, B), instantiation(Whole, W),
    front(F-B-W, Front, Whole), atom_concatenation(Front, Back, Whole).

front(free-free-ground, Front, Whole) :- prefixes(Whole, Fronts), member(Front, Fronts).
front(Known, _, _) :- Known \= free-free-ground.

#pred writeln(X) :: '@(X) is printed'.
writeln(X) :- write(X), nl.

#pred print(X) :: '@(X) is printed'.
print(X) :- format("~q", [X]).

#pred format(_) :: 'a text is printed'.
#pred format(_, _) :: 'a text is printed'.
format(Text) :- format(Text, []).
