rate(vat, 15%).
%% ?- true.
%% error: 15/100
