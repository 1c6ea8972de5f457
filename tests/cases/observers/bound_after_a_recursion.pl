% The range that another cap allows, or its one point, is no part of the proof, however the recursion runs.
#abducible overtime.  #abducible frozen.
cap(0, 40) :- not overtime.   cap(20, 60) :- overtime.   cap(30, 30) :- frozen.
link(a, b).  link(b, c).  link(c, d).
load(a, H) :- cap(L, M), H #>= L, H #=< M.
load(Y, H) :- load(X, H), link(X, Y).
most(N, S) :- load(N, H), sup(H, S).
%% ?- overtime, not frozen, most(d, S).
%% exactly: S=60
%% ?- overtime, not frozen, not most(d, 40).
%% first: 1
%% never no
%% ?- overtime, not most(d, 60).
%% no
