% The same call recurs nine times before its constraint lets it end.
#abducible step.
reaches(T, 0) :- T #=< 0.
reaches(T, s(N)) :- step, T #> 0, Before #= T - 1, reaches(Before, N).
unreachable(T) :- step, T #> 0, Before #= T - 1, unreachable(Before).

%% ?- T #> 8, T #< 9, reaches(T, N).
%% exactly: N=s(s(s(s(s(s(s(s(s(0)))))))))
%% ?- T #< 9, unreachable(T).
%% no
