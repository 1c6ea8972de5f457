% As trees, these terms have 2^100 leaves.
doubled(0, a).
doubled(N, f(T, T)) :- N > 0, M is N - 1, doubled(M, T).
agree(N) :- doubled(N, A), doubled(N, B), A = B.
#show agree/1.
%% ?- agree(100).
%% yes
