% Right: the square root of 49 is exactly 7, and the reference computes it.
%% ?- side(49, S).
%% exactly: S=7
side(Area, S) :- S is sqrt(Area).
%% ?- X is 8 ** (2/3), Y is log(2, 1/8), Z is cos(0) + exp(0) + log(1).
%% exactly: X=4, Y= -3, Z=2
%% ?- side(2, S), S > 1.4142135623, S < 1.4142135624, pi > 3.14.
%% yes
%% ?- side(-1, S).
%% error: has no value
%% ?- S #= sqrt(A), A = 1/4.
%% exactly: S=0.5
