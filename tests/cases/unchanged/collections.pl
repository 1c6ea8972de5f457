% bagof, setof and the forms of aggregate_all that are built on findall, over facts and over choices.
age(bo, 40). age(al, 30). age(cy, 30).
child(bo, di).
#abducible picks(X).
picked(P) :- age(P, 30), picks(P).
%% ?- bagof(P, age(P, A), L).
%% exactly: A=30, L=[al,cy] | A=40, L=[bo]
%% ?- setof(A-Ps, setof(P, age(P, A), Ps), L).
%% exactly: L=[30-[al,cy],40-[bo]]
%% ?- setof(N-P, A^(age(P, A), aggregate_all(count, child(P, _), N)), L).
%% exactly: L=[0-al,0-cy,1-bo]
%% ?- bagof(P, age(P, 1), L).
%% no
%% ?- aggregate_all(set(A), age(_, A), S), aggregate_all(bag(A), age(_, A), B), aggregate_all(min(A, P), age(P, A), M).
%% exactly: S=[30,40], B=[40,30,30], M=min(30,al)
%% ?- setof(P, picked(P), L).
%% exactly: L=[al] | L=[cy] | L=[al,cy]
%% ?- not setof(P, picked(P), [al]), picks(al), not picks(cy).
%% no
%% ?- G = lists:member(X, [a]), call(G), findall(P, A^age(P, A), L).
%% exactly: X=a, L=[bo,al,cy]
%% ?- not number(X), X = a, is_list([a|T]), T = [].
%% yes
%% ?- number(X).
%% unknown: waits for a variable
%% ?- atom_concat(X, Y, ab).
%% exactly: X='', Y=ab | X=a, Y=b | X=ab, Y=''
%% ?- X #> 2, X #< 5, between(1, inf, X).
%% exactly: X=3 | X=4
%% ?- X == a.
%% error: without variables
