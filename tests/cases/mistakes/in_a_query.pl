late(_, Day) :- Day > 5.
%% ?- 2026-02-20 > 2026-02-01.
%% warning: `2026-02-20` is a subtraction
%% ?- late(ann, 2026-03-20).
%% warning: `2026-03-20` is a subtraction
%% ?- X is date(2026, 1, 1) + weeks(2).
%% warning: no `weeks(N)`
%% ?- X = date(2026, 2, 30).
%% warning: is no date
%% ?- late(Anyone, 2026 - 3 - 20).
%% no warning
