due(Start, Due) :- Due is Start + weeks(2).
%% ?- due(date(2026, 3, 1), Due).
%% warning: no `weeks(N)`
