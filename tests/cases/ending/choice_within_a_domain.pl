% A constraint gives the open abducible its domain, so `abs` and `@<` meet only particular values.
#abducible room(Talk, Room).
:- room(Talk, Room), not suits(Talk, Room).
suits(Talk, Room) :- talk(Talk), number_of_room(Room).
talk(law).  talk(logic).  talk(lunch).
number_of_room(1).  number_of_room(2).  number_of_room(3).
:- room(Talk, Room), room(Talk, Other), Room < Other.
:- room(lunch, Room), room(law, Other), abs(Room - Other) =:= 1.
placed(Talk) :- room(Talk, _).
flawed :- talk(Talk), not placed(Talk).
flawed :- room(Talk, Room), room(Later, Room), Talk @< Later.
%% flags: --distinct=bindings
%% ?- room(logic, Room), not flawed.
%% exactly: Room=2
%% ?- flawed.
%% yes
%% ?- room(dinner, _).
%% no
%% ?- findall(Room, room(law, Room), Rooms).
%% exactly: Rooms=[] | Rooms=[1] | Rooms=[2] | Rooms=[3]
