:- module(unreadable, [sound/1]).
sound(fig).
as_dict(X, D) :- D = _{name: X}.
