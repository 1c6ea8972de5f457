% --no-nmr skips the checks, as in the reference, and says that the answer may hold in no model.
p.
q :- not q.
%% ?- p.
%% no
%% ?- p.
%% flags: --no-nmr
%% yes
%% warning: not checked
%% ?- p.
%% flags: --no-olon
%% yes
%% warning: not checked against odd loops
