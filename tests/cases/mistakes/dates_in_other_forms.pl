due(ann, date(2026, 3, 1)). due(bo, 1/3/2026). due(cy, '2026-03-01').
late(P) :- due(P, Day), Day < date(2026, 4, 1).
%% ?- due(ann, Day), Day > 30.
%% no
%% warning: compared with a number
%% ?- late(bo).
%% warning: `1/3/2026` is a division
%% ?- late(cy).
%% warning: is text, not a date
%% ?- late(ann), not late(dee).
%% no warning
