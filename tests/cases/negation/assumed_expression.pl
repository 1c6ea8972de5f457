% Right: an expression that is assumed as it is written has its value in a comparison.
#abducible at(T).
#abducible due(Day).
:- at(T), T #< 0.
:- due(Day), Day #< date(2026,1,1).
notice(10).
ends :- notice(N), at(N+30).
late :- at(T), T > 5.
some_day :- Day #> date(2026,1,1), Day \= date(_,1,1).
%% ?- ends.
%% yes
%% ?- at(1-2).
%% no
%% ?- at(1+1), not late.
%% yes
%% ?- ends, not late.
%% no
%% ?- due(date(2026,1,1)+30).
%% yes
%% ?- due(date(2026,1,1)-30).
%% no
%% ?- some_day.
%% yes
