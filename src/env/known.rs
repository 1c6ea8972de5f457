//! All that is known of some terms, for a claim that must stand apart from the environment.

use rustc_hash::FxHashSet;

use super::suspension::{Kind, Suspension};
use super::{Cells, Env, Keep, Mark, Region, Regions, Sort};
use crate::term::Cell;

impl Env {
    /// Disjoint regions that hold every constraint which bears on the terms, however old it is and
    /// whether or not it waits. The constraints on other variables are taken to have a solution.
    pub fn known(&mut self, terms: &[Cell]) -> Regions {
        let (vars, plain) = (self.vars(terms), self.project(terms, Keep::Solution(self.mark())));
        if vars.is_empty() {
            return plain;
        }
        let loose: Vec<(u32, Suspension)> = self.loose_since(0).collect();
        let mut needed = self.bearing_on(&vars, &loose);
        let is_hidden = |&&(_, found): &&(u32, Suspension)| {
            let hidden = self.free_vars(&found).into_iter().filter(|var| !vars.contains(var));
            let hidden: Cells = hidden.collect();
            found.kind.is_disequation()
                && !hidden.is_empty()
                && hidden.iter().all(|&var| self.is_numeric(var))
        };
        // Finitely many disequations leave a hidden number no value only where one of them does alone.
        for at in loose.iter().filter(is_hidden).map(|&(at, _)| at).collect::<Vec<_>>() {
            let narrowed = self.project_with(terms, &loose, &[at]);
            needed.extend(self.leaves_gap(&plain, &narrowed).then_some(at));
        }
        if needed.is_empty() { plain } else { self.project_with(terms, &loose, &needed) }
    }

    /// A projection that sees, of the loose suspensions on other variables, only those that are `kept`.
    fn project_with(&mut self, terms: &[Cell], loose: &[(u32, Suspension)], kept: &[u32]) -> Regions {
        self.trying(|env| {
            let vars = env.vars(terms);
            for (at, found) in loose.iter().filter(|(at, _)| !kept.contains(at)) {
                if found.kind.is_waiting() || env.free_vars(found).iter().any(|var| !vars.contains(var)) {
                    env.retire(*at);
                }
            }
            env.project(terms, Keep::Since(Mark { heap: 0, ..env.mark() }))
        })
    }

    /// Does a part of `whole` lie outside all the `parts`?
    fn leaves_gap(&mut self, whole: &Regions, parts: &Regions) -> bool {
        fn escapes(env: &mut Env, terms: &[Cell], parts: &[Region]) -> bool {
            let Some((part, others)) = parts.split_first() else { return true };
            (0..part.complement_cases())
                .any(|case| env.trying(|env| env.leave(part, terms, case) && escapes(env, terms, others)))
        }
        let is_lacking =
            |env: &mut Env, region| env.enter(region, &[]).is_some_and(|terms| escapes(env, &terms, parts));
        whole.iter().any(|region| !parts.contains(region) && self.trying(|env| is_lacking(env, region)))
    }

    /// The waiting constraints that are tied to the variables: directly, by each other or by the store.
    fn bearing_on(&mut self, vars: &[Cell], loose: &[(u32, Suspension)]) -> Vec<u32> {
        let waiting = loose.iter().filter(|(_, found)| found.kind.is_waiting());
        let mut links: Vec<(Option<u32>, Cells)> =
            waiting.map(|(at, found)| (Some(*at), self.free_vars(found))).collect();
        if links.is_empty() {
            return Vec::new();
        }
        let all: Cells = links.iter().flat_map(|(_, vars)| vars).chain(vars).copied().collect();
        let number =
            |var: Cell| if let Sort::Number(number) = self.sort(var) { Some((number, var)) } else { None };
        let (numbers, owners): (Vec<_>, Vec<_>) = self.vars(&all).into_iter().filter_map(number).unzip();
        for row in self.store.project(&numbers, &mut self.interrupted).iter().flatten().flatten() {
            links.push((None, row.expr.terms.iter().map(|(at, _)| owners[*at as usize]).collect()));
        }
        let (mut tied, mut found): (FxHashSet<Cell>, _) = (vars.iter().copied().collect(), Vec::new());
        while let Some(next) = links.iter().position(|(_, vars)| vars.iter().any(|var| tied.contains(var))) {
            let (at, vars) = links.swap_remove(next);
            tied.extend(vars);
            found.extend(at);
        }
        found
    }
}

impl Kind {
    /// Is it a test that its variables have left undecided?
    pub(super) fn is_waiting(self) -> bool {
        matches!(self, Self::Compare(..) | Self::Order(_) | Self::Native(..))
    }
}
