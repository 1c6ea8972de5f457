doubled(0, a).
doubled(N, f(T, T)) :- N > 0, M is N - 1, doubled(M, T).
%% ?- doubled(40, T).
%% unknown: too large to write out
