% Directives joined by commas, a list of files, and the end of a file as Prolog reads them.
:- dynamic(barred/1), dynamic(away/1).
:- ['parts/permits'].
may_park(X) :- has_permit(X), not barred(X), not away(X).
%% ?- may_park(X).
%% exactly: X=ida
%% no warning
end_of_file.
barred(ida). This is no program.
