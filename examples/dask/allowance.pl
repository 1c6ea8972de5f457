% Who gets a housing allowance, and how much. The scheme is invented.
% Each applicant's facts come with the query: see applicants.py.

:- dynamic age/2, income/3, rent/2, children/2, savings/2, student/1.

allowance(P, Sum) :- eligible(P), rent(P, Rent), total_income(P, Income), Sum #= (Rent - Income / 4) * 0.6.

eligible(P) :- adult(P), burdened(P), not excluded(P).

adult(P) :- age(P, Age), Age #>= 18.

burdened(P) :- rent(P, Rent), total_income(P, Income), Rent #> Income / 4.
total_income(P, Income) :- aggregate_all(sum(Sum), income(P, _Kind, Sum), Income).

excluded(P) :- savings(P, Sum), Sum #> 16000.
excluded(P) :- student(P), not parent(P).
parent(P) :- children(P, Count), Count #> 0.

% Two applicants to try it on.
age(ann, 34).  rent(ann, 800).  income(ann, wage, 1500).  income(ann, pension, 100).
age(bo, 21).   rent(bo, 500).   student(bo).

%% ?- allowance(ann, Sum).
%% exactly: Sum=240
%% ?- allowance(bo, Sum).
%% no
