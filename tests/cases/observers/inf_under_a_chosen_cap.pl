% The least cost is taken over the whole range that the chosen cap allows, and not over the part that
% another cap would also allow.
#abducible overtime.  #abducible agency.
rate(10) :- not overtime.   rate(15) :- overtime.
cap(40) :- not overtime.    cap(60) :- overtime.
hired(0) :- not agency.
hired(A) :- agency, A #>= 5.
plan(H, A, C) :- cap(M), H #>= 0, H #=< M, hired(A), H + A #>= 55, rate(R), C #= R * H + 30 * A.
best(L) :- plan(_, _, C), inf(C, L).
dear :- best(L), L > 830.
%% ?- overtime, agency, best(L).
%% exactly: L=900
%% ?- overtime, agency, not best(1050).
%% never no
%% ?- overtime, agency, findall(L, best(L), All).
%% never no
%% excludes: All=[] | All=[900,1050]
%% ?- agency, not dear.
%% no
%% ?- overtime, not dear.
%% yes
