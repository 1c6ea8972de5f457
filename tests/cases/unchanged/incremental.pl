% Events are found in the order of time, each from those before it.
incr_event(tick). incr_event(echo).
incr_event(blur) :- blurs.
happens(tick, 1).
happens(tick, T) :- incr_happens(tick, Last), T #= Last + 2.
happens(echo, T) :- incr_happens(tick, T).
happens(blur, T) :- T #> 6.
blurs :- incr_happens(tick, 5).
%% flags: --incremental
%% ?- !incr_max_time(5), incr_happens(echo, T).
%% exactly: T=1 | T=3 | T=5
%% ?- !incr_max_time(4), incr_happens(tick, 5).
%% no
%% ?- incr_happens(tick, T).
%% unknown: `blur` happens at instants ever closer to 6
%% ?- !incr_max_time(soon), incr_happens(tick, T).
%% error: gives no time
