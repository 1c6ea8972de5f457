% A travelling salesman, after section 4.3 of Arias et al., "Constraint Answer Set Programming
% without Grounding" (2018). The ferry takes between 2 and 3.5 hours, so the length of a tour
% that uses it is a range.

town(ash).  town(bay).  town(cove).  town(dale).

road(ash, bay, 1).    road(bay, cove, 2.5).   road(dale, ash, 1).
road(ash, cove, 2).   road(cove, bay, 2.5).   road(bay, dale, 4).
road(cove, dale, Hours) :- Hours #>= 2, Hours #=< 3.5.

% Choose one road out of each town: a road is taken unless another one is.
take(From, To) :- road(From, To, _), not other(From, To).
other(From, To) :- road(From, To, _), take(From, Else), Else \= To.

% The chosen roads must lead from Ash through every town and back.
visited(To) :- take(ash, To).
visited(To) :- take(From, To), visited(From).
:- town(Town), not visited(Town).

% tour(Stops, Hours) reads the chosen roads in order.
tour([ash|Stops], Hours) :- home(ash, Stops, Hours).

home(From, [ash], Hours) :- take(From, ash), road(From, ash, Hours).
home(From, [Next|Stops], Hours) :-
    take(From, Next), Next \= ash, road(From, Next, Leg),
    Hours #= Leg + Rest,
    home(Next, Stops, Rest).

#show take/2.

?- tour(Stops, Hours).

%% run
%% count: 2
%% covers: Stops=[ash,cove,bay,dale,ash], Hours=9.5
%% covers: Stops=[ash,bay,cove,dale,ash], Hours=6.5 | Stops=[ash,bay,cove,dale,ash], Hours=8
%% excludes: Stops=[ash,bay,cove,dale,ash], Hours=6.4 | Stops=[ash,bay,cove,dale,ash], Hours=8.1
%% ?- Hours #< 6.5, tour(Stops, Hours).
%% no
