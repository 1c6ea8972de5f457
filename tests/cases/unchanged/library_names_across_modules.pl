% A module's own member/2 is private. The program's last/2 is seen in the module, which gets a warning.
:- use_module(parts/guild).
last(oda, monday).
#abducible named(X).
tool(T) :- member(T, [saw, awl]).
stranger(P) :- named(P), not lists:member(P, [oda]).
smith(P) :- guild:member(P, smiths).
%% ?- tool(T), sworn(P).
%% exactly: T=saw, P=oda | T=awl, P=oda
%% warning: this calls the last/2 of
%% ?- not tool(saw).
%% no
%% ?- stranger(oda).
%% no
%% ?- stranger(per), not guild:member(per, smiths).
%% yes
%% ?- member(oda, smiths).
%% no
%% ?- smith(P), guild:(member(Q, G), sworn(Q)), guild:setof(X, member(X, smiths), L).
%% exactly: P=oda, Q=oda, G=smiths, L=[oda]
%% ?- G = lists:last([a, b], X), call(G), setof(T, lists:member(T, [y, x]), L), lists:reverse(L, R).
%% exactly: X=b, R=[y,x]
