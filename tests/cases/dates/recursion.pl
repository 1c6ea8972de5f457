% Recursion over dates ends as it does over numbers.
start(date(2026, 2, 27)).
holiday(date(2026, 3, 2)).
working(D) :- weekday(D, Name), Name \= saturday, Name \= sunday, not holiday(D).
after(D, 0, D).
after(D, N, E) :- N > 0, Next is D + 1, working(Next), M is N - 1, after(Next, M, E).
after(D, N, E) :- N > 0, Next is D + 1, not working(Next), after(Next, N, E).
on_duty(D) :- start(D).
on_duty(D) :- start(S), D #> S, Before #= D - 1, not on_duty(Before).
%% ?- start(S), after(S, 3, E).
%% exactly: E=date(2026,3,5)
%% no warning
%% ?- on_duty(date(2026, 3, 3)), not on_duty(date(2026, 3, 2)).
%% yes
%% no warning
