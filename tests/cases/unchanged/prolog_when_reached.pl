% Prolog that we do not run never counts as false, and a directive that prints is no global constraint.
:- use_module(parts/unreadable).
:- writeln(loaded).
early :- once(fruit(_)).
late :- fruit(_), once(fruit(_)).
each :- forall(fruit(X), writeln(X)).
greeting --> [hello].
fruit(fig).
sound(sloe).
%% ?- fruit(X), sound(X).
%% exactly: X=fig
%% warning: is not run
%% warning: is not read
%% warning: sound/1 also has rules in
%% ?- not late.
%% error: prolog_when_reached.pl:5
%% error: once/1
%% ?- not each.
%% error: forall(Cond, Action)
%% ?- not greeting([hello], []).
%% error: grammar rule
%% ?- not as_dict(fig, D).
%% error: unreadable.pl:3
