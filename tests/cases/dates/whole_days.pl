% What follows from a date's being a whole day, and from its being no number.
start(date(2026, 2, 27)).
soon(D) :- start(S), D #> S, D #< S + 4.
waited(N) :- start(S), soon(D), N #= D - S.
any_wait(N) :- start(S), D #> S, N #= D - S.
#abducible open(D).
%% ?- A #< B, B #< C, A = date(2026, 2, 28), C = date(2026, 3, 2).
%% exactly: B=date(2026,3,1)
%% ?- start(S), D #= S + N, N #> 0, N #< 1.
%% no
%% ?- waited(N).
%% exactly: N=1 | N=2 | N=3
%% ?- waited(N), N = 1.5.
%% no
%% ?- not waited(N).
%% covers: N=0 | N=1.5 | N=4
%% excludes: N=1 | N=3
%% ?- any_wait(N), N #> 2, N #< 3.
%% no
%% ?- soon(A), soon(B), soon(C), soon(D), A \= B, A \= C, A \= D, B \= C, B \= D, C \= D.
%% no
%% ?- soon(D), D \= date(2026, 2, 28), inf(D, First).
%% exactly: First=date(2026,3,1)
%% ?- soon(D), D = date(2026, 2, Day).
%% never no
%% ?- date(Y, M, D) is date(2026, 1, 31) + 1.
%% exactly: Y=2026, M=2, D=1
%% ?- Fee #= 30 * (B - A), A = date(2026, 1, 1), Fee = 60.
%% exactly: B=date(2026,1,3)
%% ?- E #= D + months(1), D = date(2026, 1, 31).
%% exactly: E=date(2026,2,28)
%% ?- forall(D, (D #< date(2026, 3, 1) ; D #> date(2026, 2, 28))).
%% yes
%% ?- forall(D, (D #< date(2026, 3, 1) ; D #> date(2026, 3, 1))).
%% no
%% ?- forall(X, (X #< 1 ; X #>= 1)).
%% yes
%% ?- forall(D, (not soon(D) ; open(D))), not open(date(2026, 3, 1)).
%% no
%% ?- forall(D, (not soon(D) ; open(D))), not open(date(2026, 3, 3)).
%% yes
%% ?- date(2026, 2, 30) > 5.
%% no
%% ?- X is date(2026, 1, 1) + date(2026, 1, 2).
%% no
%% ?- soon(D), D = date(2026, 2, 29).
%% error: February 2026 has 28 days
%% ?- X is date(2026, 1, 1) + 365 / 2.
%% error: whole days
%% ?- X is date(9999, 12, 31) + 1.
%% error: outside the calendar
