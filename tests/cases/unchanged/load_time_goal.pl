% A goal that a script runs on loading is a global constraint here, which must not pass in silence.
report :- scasp(ready, []).
ready.
:- report.
%% ?- ready.
%% no
%% warning: this goal is not run
