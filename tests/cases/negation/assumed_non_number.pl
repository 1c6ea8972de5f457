% Right: no number may be assumed, but a variable can be a term that the proof assumes elsewhere.
#abducible at(T).
:- at(T), T #> 0.
:- at(T), T #=< 0.
other :- at(X), X \= b.
signed(X) :- X #> 0.
signed(X) :- X #=< 0.
%% ?- at(a), at(X).
%% exactly: X=a
%% ?- at(X), not signed(X), at(a).
%% exactly: X=a
%% ?- at(a), other.
%% yes
%% ?- other, at(a).
%% yes
%% ?- at(a), not other.
%% no
