:- if(fail). mode(old). :- else. mode(new). :- endif.
%% ?- mode(X).
%% error: conditional loading
