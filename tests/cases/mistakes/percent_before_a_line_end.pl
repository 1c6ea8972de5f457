share(Rent, Share) :- Share is Rent * 15% of the rent
    , Share > 0.
%% ?- share(100, Share).
%% warning: starts a comment
