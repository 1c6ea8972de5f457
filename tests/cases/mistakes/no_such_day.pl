due(date(2026, 2, 30)).
paid([on(date(1, 3, 2026))]).
%% ?- due(Day).
%% warning: February 2026 has 28 days
%% warning: `date(1,3,2026)` is no date
