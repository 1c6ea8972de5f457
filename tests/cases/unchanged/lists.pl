% The library answers in every mode, and under negation.
%% ?- append(X, Y, [a]).
%% exactly: X=[], Y=[a] | X=[a], Y=[]
%% ?- not member(X, [a, b]).
%% covers: X=c
%% excludes: X=a | X=b
%% ?- length([a, b, c], N), nth1(2, [a, b, c], E), last([a, b, c], L).
%% exactly: N=3, E=b, L=c
%% ?- between(1, 3, X), X \= 2.
%% exactly: X=1 | X=3
%% ?- sum_list([1, 0.5], S), max_list([1, 7, 3], M), sort([c, a, c], L).
%% exactly: S=1.5, M=7, L=[a,c]
%% ?- number(X), X = 3.
%% exactly: X=3
%% ?- atom(3).
%% no
%% ?- a == a, a \== b.
%% yes
%% ?- atom_concat(s, '1', A), atom_length(A, N).
%% exactly: A=s1, N=2
%% ?- setof(P, A^age(P, A), L), bagof(A, P^age(P, A), As).
%% exactly: L=[al,bo], As=[40,30]
%% ?- aggregate_all(max(A, P), age(P, A), M).
%% exactly: M=max(40,bo)
age(bo, 40). age(al, 30).
