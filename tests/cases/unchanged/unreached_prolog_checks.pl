% Prolog that no query reaches stops none, also on a loop through negation, beside `-p`, or with dicts.
wins(N) :- step(N, M), \+ wins(M).
step(N, M) :- price(N, M), !.
cheap(X) :- once(price(X, 1)).
-cheap(gold).
tagged(D) :- D = box{side: 2}.
wider(D, E) :- E = D.put(side, 3).put(top, 1), tagged(D).
side(D, S) :- writeln(D.side), S = 1.
price(tin, 1). price(1, tin).
#abducible rains.
odd :- rains, not odd.
%% ?- price(X, 1).
%% exactly: X=tin
%% warning: not checked against wins/1
%% warning: not checked against cheap/1
%% warning: dicts are not supported
%% ?- rains.
%% no
%% ?- wins(tin).
%% error: the cut
%% ?- not wider(a, b).
%% error: the syntax of this rule
