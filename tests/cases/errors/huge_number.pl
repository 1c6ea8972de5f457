% A number past the stated size is refused before it is computed.
%% ?- X is 2**10**10.
%% error: too large
