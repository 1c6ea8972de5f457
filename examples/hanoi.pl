% The towers of Hanoi, after section 4.4 of Arias et al., "Constraint Answer Set Programming
% without Grounding" (2018). The plan is the model: move(From, To, Step) for each step.
%
% The number of steps is not given in advance, as a grounder would need it to be.

hanoi(Discs, Steps) :- carry(Discs, left, right, middle, 0, Steps).

% carry(Discs, From, To, Spare, Start, End): the top Discs go over in steps Start + 1 to End.
carry(0, _, _, _, Step, Step).
carry(Discs, From, To, Spare, Start, End) :-
    Discs #> 0,
    Above #= Discs - 1,
    carry(Above, From, Spare, To, Start, Cleared),
    Step #= Cleared + 1,
    move(From, To, Step),
    carry(Above, Spare, To, From, Step, End).

% Any move may be assumed. The model holds just those that the proof needs.
#abducible move(From, To, Step).
#show move/3.

?- hanoi(3, Steps).

%% run
%% count: 1
%% exactly: Steps=7
%% model: move(left,right,1), move(left,middle,2), move(right,middle,3), move(left,right,4)
%% model: move(middle,left,5), move(middle,right,6), move(left,right,7)
%% ?- hanoi(8, Steps).
%% exactly: Steps=255
