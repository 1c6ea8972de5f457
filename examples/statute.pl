% A small statute, with exceptions, an open question and a deadline. The Act is invented.
%
%   scasp examples/statute.pl --tree --human
%
% The Tenancy Deposits Act
%   1. A tenant is owed their deposit if they claim it in time, unless it is forfeit.
%   2. A claim is in time if it is made within 30 days after the tenant moved out.
%   3. A deposit is forfeit if the tenant caused damage, unless that damage is fair wear.
%   4. Damage to a carpet or to paint is fair wear after a tenancy of more than 5 years.

#pred owed(P, Sum) :: '@(P) is owed a deposit of @(Sum)'.
#pred deposit(P, Sum) :: '@(P) paid a deposit of @(Sum)'.
#pred in_time(P) :: '@(P) claimed in time'.
#pred not in_time(P) :: '@(P) did not claim in time'.
#pred claimed(P, Day) :: '@(P) made a claim on day @(Day)'.
#pred moved_out(P, Day) :: '@(P) moved out on day @(Day)'.
#pred timely(P, Day) :: 'a claim by @(P) on day @(Day) is timely'.
#pred forfeit(P) :: 'the deposit of @(P) is forfeit'.
#pred not forfeit(P) :: 'the deposit of @(P) is not forfeit'.
#pred damaged(P, Item) :: '@(P) damaged the @(Item)'.
#pred fair_wear(P, Item) :: 'the damage by @(P) to the @(Item) is fair wear'.
#pred not fair_wear(P, Item) :: 'the damage by @(P) to the @(Item) is not fair wear'.
#pred wears_out(Item) :: 'the @(Item) wears out with use'.
#pred stayed(P, Years) :: '@(P) stayed for @(Years) years'.
#pred broke_window(P) :: '@(P) broke the window'.
#pred not broke_window(P) :: '@(P) did not break the window'.

% Section 1
owed(P, Sum) :- deposit(P, Sum), in_time(P), not forfeit(P).

% Section 2
in_time(P) :- claimed(P, Day), timely(P, Day).
timely(P, Day) :- moved_out(P, Out), Day #>= Out, Day #=< Out + 30.

% Section 3
forfeit(P) :- damaged(P, Item), not fair_wear(P, Item).

% Section 4
fair_wear(P, Item) :- wears_out(Item), stayed(P, Years), Years #> 5.
wears_out(carpet).
wears_out(paint).

% Ann wore out a carpet in seven years. Bob did so in two. Cy claimed late.
deposit(ann, 900).  stayed(ann, 7).  moved_out(ann, 100).  claimed(ann, 112).
deposit(bob, 750).  stayed(bob, 2).  moved_out(bob, 40).   claimed(bob, 41).
deposit(cy, 600).   stayed(cy, 3).   moved_out(cy, 10).    claimed(cy, 55).
deposit(dee, 800).  stayed(dee, 1).  moved_out(dee, 70).   claimed(dee, 75).
damaged(ann, carpet).
damaged(bob, carpet).

% Whether Dee broke a window is in dispute, so each answer says what it assumes.
damaged(dee, window) :- broke_window(dee).
#abducible broke_window(dee).

?- owed(ann, Sum).

%% run
%% exactly: Sum=900
%% model: fair_wear(ann, carpet)
%% ?- owed(Who, Sum).
%% exactly: Who=ann, Sum=900 | Who=dee, Sum=800
%% ?- owed(dee, Sum).
%% model: not broke_window(dee)
%% ?- forfeit(Who).
%% exactly: Who=bob | Who=dee
%% ?- timely(cy, Day).
%% covers: Day=10 | Day=79/2 | Day=40
%% excludes: Day=9 | Day=81/2
