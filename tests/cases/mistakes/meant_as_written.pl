% None of these is a slip.
before(Xmin, Xmax, Ymin, Ymax) :- Xmax < Ymin.
first(Time1, Time2, Time1).
time(1). starts(press, Time).
edge(1, 2). edge(10,200,300). uses :- edge(_, _, _).
left(N) :- N is 2000 - 12 - 30.
tag(a). tag(a).
%% ?- setof(T, tag(T), L), left(N), tag(X), not X > 3.
%% no warning
