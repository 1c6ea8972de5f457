% Right: one talk cannot share a slot with a later one, so {at(b,2)} is a model and its proof must verify.
#abducible at(b,2).
:- at(C,S), C @< D, at(D,S).
%% ?- at(b,2).
%% yes
