% A person who is hired is one person, although the query does not say which.
#abducible hire(P).
debt(ann, 5). debt(bob, 7).
owes(P, S) :- hire(P), aggregate_all(sum(D), debt(P, D), S).
%% ?- owes(P, S).
%% covers: P=ann, S=5 | P=bob, S=7 | P=cy, S=0
%% excludes: P=ann, S=12 | P=ann, S=0
%% ?- hire(ann), not owes(_, 12), not owes(ann, 5).
%% no
