% So many constraints are refused that the query is unfolded. The two ranges overlap, and neither cuts the other.
span(H) :- H #>= 0, H #=< 40.
span(H) :- H #>= 20, H #=< 60.
slot(1). slot(2). slot(3). slot(4). slot(5). slot(6). slot(7).
late(Z) :- slot(A), slot(B), slot(C), Z #>= 0, Z #=< A + B + C - 21.
%% ?- span(H), late(Z), inf(H, Low), sup(H, High).
%% exactly: Low=0, High=40 | Low=20, High=60
