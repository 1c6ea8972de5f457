% The calendar.

#pred years_between(From, To, N) :: 'from @(From) to @(To) there are @(N) whole years'.
#pred years_between(From, To, 1) :: 'from @(From) to @(To) there is 1 whole year'.
#pred not years_between(From, To, N) :: 'the whole years from @(From) to @(To) are not @(N)'.
years_between(From, To, N) :- N #= years_between(From, To).

#pred months_between(From, To, N) :: 'from @(From) to @(To) there are @(N) whole months'.
#pred months_between(From, To, 1) :: 'from @(From) to @(To) there is 1 whole month'.
#pred not months_between(From, To, N) :: 'the whole months from @(From) to @(To) are not @(N)'.
months_between(From, To, N) :- N #= months_between(From, To).

#pred weekday(Date, Name) :: '@(Date) is a @(Name)'.
#pred not weekday(Date, Name) :: '@(Date) is not a @(Name)'.
weekday(Date, Name) :- Day #= weekday(Date), day_name(Day, Name).

day_name(1, monday).
day_name(2, tuesday).
day_name(3, wednesday).
day_name(4, thursday).
day_name(5, friday).
day_name(6, saturday).
day_name(7, sunday).
