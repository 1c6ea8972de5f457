//! The built-in goals, which have one solution at most.

use super::budget::Halt;
use super::machine::Machine;
use super::observe;
use crate::env::{Exporter, Filling, Primitive};
use crate::program::{AMBIGUOUS_GOAL, Goal, GoalKind, PredId, Rule};
use crate::term::{Cell, Tag, Term, format};

impl Machine<'_> {
    /// Runs the built-in at this place in a rule, other than a `findall`.
    #[inline(always)]
    pub fn built_in(&mut self, rule: &Rule, at: usize, slots: u32) -> Result<bool, Halt> {
        let goal = &rule.goals()[at];
        if matches!(goal.kind, GoalKind::Compare(..))
            && let Some(holds) = rule.comparison(at).and_then(|small| self.env.solve_integers(small, slots))
        {
            return Ok(holds);
        }
        self.built_in_on_terms(rule, goal, &mut Filling::new(&rule.code, slots))
    }

    #[inline(never)]
    fn built_in_on_terms(&mut self, rule: &Rule, goal: &Goal, filling: &mut Filling) -> Result<bool, Halt> {
        let args = rule.args(goal.term);
        let mut arg =
            |position: usize| args.get(position).map_or(goal.term, |&arg| self.env.build(filling, arg));
        let (left, right) = (arg(0), arg(1));
        Ok(match goal.kind {
            GoalKind::Unify => self.env.unify(left, right),
            GoalKind::Differ => self.env.differ(left, right),
            GoalKind::Compare(relation, zero) => {
                let known = self.env.notices.len();
                let holds = self.env.compare(left, relation, right, zero);
                let base = &self.program.base;
                if self.env.notices.len() > known && !base.predicate(base.author(rule.predicate())).is_library
                {
                    self.env.place_notices(known, rule.span);
                }
                holds
            }
            GoalKind::Order(relation) => self.env.order(left, relation, right),
            GoalKind::Bound { upper } => observe::bound(self, rule.predicate(), [left, right], upper),
            GoalKind::Primitive(Primitive::Format) => {
                let [pattern, arguments] = self.exported([left, right]);
                let mut is_stopped = false;
                let text = format(&pattern, &arguments, &mut || {
                    is_stopped = (self.env.interrupted)();
                    is_stopped
                });
                if is_stopped {
                    return Err(self.budget.alarmed());
                }
                self.write(
                    &text
                        .map_err(|fault| self.error(format!("`format` cannot print this: {fault}"), None))?,
                )
            }
            GoalKind::Primitive(primitive) => {
                let goal = self.env.build(filling, goal.term);
                let holds = self.env.primitive(primitive, goal);
                self.charge_work();
                holds.ok_or_else(|| {
                    self.error("`==` and `\\==` compare terms without variables", Some("write `=` or `\\=`"))
                })?
            }
            GoalKind::Write => {
                let [term] = self.exported([left]);
                let text = term.unquoted(&mut self.env.interrupted).ok_or_else(|| self.budget.alarmed())?;
                self.write(&text)
            }
            GoalKind::Newline => self.write("\n"),
            GoalKind::RequireBound if left.is(Tag::Var) => {
                return Err(self.error("the goal to call is an unbound variable", Some("bind it first")));
            }
            GoalKind::RequireBound => true,
            GoalKind::Unsupported((construct, advice)) => {
                let name = self.env.pool.name(rule.code[goal.term.at()].id());
                let subject = match name {
                    AMBIGUOUS_GOAL => self.env.pool.name(left.id()).to_owned(),
                    _ => format!("{name}/{}", args.len()),
                };
                let construct = construct.replace("{}", &subject);
                return Err(self.error(format!("{construct} is not supported"), Some(advice)));
            }
            GoalKind::Fail | GoalKind::Call(_) | GoalKind::Not(_) | GoalKind::Collect { .. } => false,
        })
    }

    fn exported<const N: usize>(&self, cells: [Cell; N]) -> [Term; N] {
        let atom = |predicate: PredId, args| self.program.base.predicate(predicate).atom(args);
        let mut exporter = Exporter::new(&atom);
        cells.map(|cell| exporter.term(&self.env, cell))
    }

    /// A reader that has gone away is no reason for a goal to fail.
    fn write(&mut self, text: &str) -> bool {
        if !self.quiet {
            let _ = self.output.write_all(text.as_bytes());
        }
        true
    }
}
