% A stream reasoner, after section 4.1 of Arias et al., "Constraint Answer Set Programming
% without Grounding" (2018). Sources of different rank report on the roads of a town. A report
% stands unless a source of higher rank contradicts it.
%
% The lowest source says that every road is open. No list of roads is needed: the answer is
% "every road but these".

stands(Rank, Report) :- reports(Rank, Report), not overruled(Rank, Report).

overruled(Rank, Report) :- Higher #> Rank, reports(Higher, Rival), contradicts(Report, Rival).

contradicts(open(Road), shut(Road)).
contradicts(shut(Road), open(Road)).

reports(1, open(_)).          % the map
reports(2, shut(bridge)).     % drivers
reports(2, shut(tunnel)).
reports(3, open(bridge)).     % the police

?- stands(Rank, Report).

%% run
%% count: 3
%% covers: Rank=1, Report=open(lane) | Rank=2, Report=shut(tunnel) | Rank=3, Report=open(bridge)
%% excludes: Rank=1, Report=open(tunnel) | Rank=1, Report=open(bridge) | Rank=2, Report=shut(bridge)
%% ?- stands(_, open(tunnel)).
%% no
