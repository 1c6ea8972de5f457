% An assumed value is one value, with a domain or without. A bound that depends on it is a function of it.
grade(1).  grade(2).
#abducible awarded(Grade).
:- awarded(Grade), not grade(Grade).
limit(Most) :- awarded(Grade), Days #< Grade + 2, sup(Days, Most).
#abducible delay(Days).
:- delay(Days), Days #> 9.
longest(Most) :- delay(Days), Days #< 20, sup(Days, Most).
ready(First) :- delay(Days), T #> Days + 2, T #> 5, inf(T, First).
#abducible filed(Day).
due(Last) :- filed(Day), Day #> date(2026, 1, 1), D #< Day + 14, sup(D, Last).
#abducible shut(T).
:- T #>= 0, T #< 5, not shut(T).
opens(First) :- T #>= 3, not shut(T), inf(T, First).
%% ?- limit(Most).
%% exactly: Most=3 | Most=4
%% ?- awarded(1), not limit(3).
%% no
%% ?- delay(Days), sup(Days, Most).
%% covers: Days=4, Most=4
%% excludes: Days=4, Most=9 | Days=10, Most=10
%% ?- longest(Most).
%% covers: Most=9 | Most=3
%% excludes: Most=20
%% ?- delay(3), not longest(3).
%% never yes
%% ?- ready(First).
%% covers: First=5 | First=11
%% excludes: First=4 | First=12
%% ?- due(Last).
%% covers: Last=date(2026, 1, 15) | Last=date(2027, 1, 1)
%% excludes: Last=date(2026, 1, 14)
%% ?- opens(3).
%% never yes
%% ?- opens(5).
%% never no
