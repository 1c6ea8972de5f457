% Each module has its own member/2, wherever it stands in the file. Its other predicates are shared.
:- use_module(parts/club).
:- use_module(parts/guild).
tools(L) :- bagof(T, member(T, [saw, awl]), L).
%% ?- plays(P, G), not banned.
%% exactly: P=ann, G=chess | P=bob, G=go | P=cy, G=chess
%% ?- sworn(P), not plays(P, smiths), idle(bob), not idle(ann), fee(F), listed(X).
%% exactly: P=oda, F=5, X=pen
%% no warning
%% ?- banned, plays(cy, chess).
%% no
%% ?- tools(L), grouped(X), ranked(P), last(L, T), ends_in(L, U), length(L, N), not long(L).
%% exactly: L=[saw,awl], X=one, P=bob, T=awl, U=awl, N=2
%% ?- asks(P).
%% exactly: P=bob
%% ?- G = lists:member(X, [a]), call(G), H = guild:member(P, _), call(H), asks(Q).
%% exactly: X=a, P=oda, Q=bob
%% ?- G = member(a, [a]), call(G).
%% error: calling member/2 from data, where it means different predicates in different files
