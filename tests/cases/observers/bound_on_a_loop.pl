% A predicate on a loop through negation keeps its range whole too.
#abducible overtime.
cap(0, 40) :- not overtime.   cap(20, 60) :- overtime.
link(a, b).  link(b, c).
load(a, H) :- cap(L, M), H #>= L, H #=< M, not idle.
load(Y, H) :- load(X, H), link(X, Y).
idle :- not load(a, 30).
most(N, S) :- load(N, H), sup(H, S).
%% ?- overtime, most(c, S).
%% exactly: S=60
