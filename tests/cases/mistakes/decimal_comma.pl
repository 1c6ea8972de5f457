rent(ann,812,50). rent(bo,300).
high(P) :- rent(P, R), R #> 500.
%% ?- high(ann).
%% warning: rent/3
