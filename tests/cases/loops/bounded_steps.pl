% Negation that recurses by steps towards a bound closes no odd loop.
take(1). take(2).
win(N) :- take(K), N >= K, M is N - K, not win(M).
odd_gap(I, N) :- I < N, J is I + 1, not odd_gap(J, N).
% A fact after the recursive call is all that bounds it.
known(1). known(2).
rises(N) :- M is N + 1, rises(M), known(M).
%% ?- win(10), not win(9).
%% yes
%% ?- odd_gap(0, 7), not odd_gap(0, 8).
%% yes
%% ?- rises(0).
%% no
