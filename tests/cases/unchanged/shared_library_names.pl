% What a module only declares can be filled from outside, and a file that two others read belongs to neither.
:- use_module(parts/club).
:- use_module(parts/reverse).
#include 'parts/ranks.pl'.
length(rope, 9).
member(dee, golf).
%% ?- long(X), last(P, _), ranked(Q), reverse(Y, _).
%% exactly: X=rope, P=bob, Q=bob, Y=gear
%% warning: this reverse/2 hides the library's in every file
%% ?- member(P, G), not plays(P, G).
%% exactly: P=dee, G=golf
