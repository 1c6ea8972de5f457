% `not member(H, T)` has endless answers until the recursion has closed T.
member(X, [X|_]).
member(X, [_|T]) :- member(X, T).
distinct([]).
distinct([H|T]) :- not member(H, T), distinct(T).
#abducible ok(X).
all_ok([]).
all_ok([H|T]) :- ok(H), all_ok(T).
%% ?- distinct(L).
%% first: 4
%% covers: L=[] | L=[a] | L=[a,b] | L=[a,b,c]
%% excludes: L=[a,a] | L=[a,b,a]
%% ?- not all_ok(L).
%% first: 1
%% covers: L=7
