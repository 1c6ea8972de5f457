% Names are shared with modules, which gets a warning in each direction. `lists:` reaches the library all the same.
:- use_module(parts/guild).
last(oda, monday).
#abducible named(X).
tool(T) :- lists:member(T, [saw, awl]).
stranger(P) :- named(P), not lists:member(P, [oda]).
%% ?- tool(T), sworn(P).
%% exactly: T=saw, P=oda | T=awl, P=oda
%% warning: this module's member/2 hides the library's
%% warning: this calls the last/2 of
%% ?- not tool(saw).
%% no
%% ?- stranger(oda).
%% no
%% ?- stranger(per), not member(per, smiths).
%% yes
%% ?- G = lists:last([a, b], X), call(G), setof(T, lists:member(T, [y, x]), L), lists:reverse(L, R).
%% exactly: X=b, R=[y,x]
