cell(ann, '17.000,-'). cell(bo, '17k'). cell(cy, '12. März 1984'). cell(dee, p12).
big(P) :- cell(P, V), V #> 100.
%% ?- big(ann).
%% warning: `'17.000,-'` is text
%% ?- not big(bo).
%% warning: `'17k'` is text
%% ?- big(cy).
%% warning: is text, not a number or a date
%% ?- big(dee).
%% no warning
