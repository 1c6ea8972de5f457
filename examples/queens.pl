% N queens, as a choice and the constraints that it must meet. Change size/1 for another board.
%
%   scasp examples/queens.pl -s0

size(6).

line(1).
line(Next) :- line(Line), size(Size), Line < Size, Next is Line + 1.

% Each square holds a queen or is empty.
queen(Row, Column) :- line(Row), line(Column), not empty(Row, Column).
empty(Row, Column) :- line(Row), line(Column), not queen(Row, Column).

% No two queens share a row, a column or a diagonal.
:- queen(Row, C1), queen(Row, C2), C1 < C2.
:- queen(R1, Column), queen(R2, Column), R1 < R2.
:- queen(R1, C1), queen(R2, C2), R1 < R2, R2 - R1 =:= abs(C2 - C1).

% board(Columns): the column of the queen in each row.
board(Columns) :- rows(1, Columns).

rows(Row, []) :- size(Size), Row > Size.
rows(Row, [Column|Columns]) :- queen(Row, Column), Next is Row + 1, rows(Next, Columns).

#show queen/2.

?- board(Columns).

%% run
%% count: 4
%% exactly: Columns=[2,4,6,1,3,5] | Columns=[3,6,2,5,1,4] | Columns=[4,1,5,2,6,3] | Columns=[5,3,1,6,4,2]
%% ?- queen(1, 1), board(Columns).
%% no
