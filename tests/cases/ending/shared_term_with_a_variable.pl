% Written out, the term has 2^80 parts.
double(0, T, T).
double(N, Part, T) :- N > 0, M is N - 1, double(M, pair(Part, Part), T).
built :- double(80, _, T), T = pair(_, _).
%% ?- built.
%% flags: --timeout=0.2
%% never no
