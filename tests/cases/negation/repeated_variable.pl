% "No g(X, X)" is said in two answers, since a variable that stands for any term cannot recur.
twin(g(X, X)).
%% ?- not twin(A).
%% flags: --distinct=bindings
%% covers: A=g(a,b) | A=a
%% excludes: A=g(a,a)
