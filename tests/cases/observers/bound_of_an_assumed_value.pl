% A domain gives an assumed value before `sup` looks at it. Without one, the bound is not known.
grade(1).  grade(2).
#abducible awarded(Grade).
:- awarded(Grade), not grade(Grade).
limit(Most) :- awarded(Grade), Days #< Grade + 2, sup(Days, Most).
#abducible delay(Days).
:- delay(Days), Days #> 9.
%% ?- limit(Most).
%% exactly: Most=3 | Most=4
%% ?- awarded(1), not limit(3).
%% no
%% ?- delay(Days), sup(Days, Most).
%% never no
