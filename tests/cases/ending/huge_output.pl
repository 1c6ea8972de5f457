% The term is small in memory, and has 2^40 leaves when written.
doubled(0, a).
doubled(N, f(T, T)) :- N > 0, M is N - 1, doubled(M, T).
%% flags: --timeout=0.2
%% unknown: time limit
%% ?- doubled(40, _T), write(_T).
%% ?- doubled(40, _T), format("~q", [_T]).
