% This is p :- not p. No finer choice over L could help, so the answer is no and not unknown.
e(1, a).
p :- forall(L, not (p, not e(1, L))).
%% ?- true.
%% no
