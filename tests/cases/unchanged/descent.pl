% A lamp that goes off as soon as it is on. No instant is the first at which it is on.
lit(T) :- happens(on, Start), Start #< T, findall(Off, off_between(Start, Off, T), []).
off_between(From, T, To) :- From #< T, T #< To, happens(off, T).
happens(on, 1).
happens(off, T) :- lit(T).
%% ?- lit(5).
%% unknown: earlier instants
%% unknown: `off`
