% Each answer here also passes --verify, which the runner asks for.
#abducible hire(P).
debt(ann, 5). debt(bob, 7).
owes(P, S) :- hire(P), aggregate_all(sum(D), debt(P, D), S).
#abducible a(1). #abducible a(3).
size(N) :- aggregate_all(count, a(_), N).
sizes(L) :- findall(N, size(N), L).
%% ?- hire(P), not owes(P, 5).
%% covers: P=bob | P=cy
%% excludes: P=ann
%% ?- sizes(L).
%% exactly: L=[0] | L=[1] | L=[2]
%% ?- a(1), not a(3), not sizes([1]).
%% no
%% ?- not sizes([1]).
%% yes
