//! The walk at a literal, by its answers or by the partial model.

use super::{Held, Walk};
use crate::env::Region;
use crate::interp::EntryId;
use crate::justify::entries::Overlap;
use crate::justify::{Builder, Told};
use crate::program::GoalKind;
use crate::term::Cell;

impl<'p> Builder<'_, 'p> {
    /// A positive literal fails outside its answers. A call that keeps growing is made more general.
    pub(super) fn walk_answers(&mut self, walk: &mut Walk<'p>, step: usize, atom: Cell) -> Told {
        let (at, traits) = (walk.order[step], self.machine.traits(self.machine.predicate_of(atom)));
        let posed = self.machine.widened(atom)?;
        let vars = self.machine.env.vars(&[posed]);
        let Some(answers) = self.answers(walk.id, at, posed, &vars)? else {
            walk.lacks_answers = true;
            return self.walk_choice(walk, step, atom);
        };
        let regions: Vec<Region> = answers.iter().map(|(region, _)| region.clone()).collect();
        if !self.always(&regions, &vars) {
            self.tell_failure(walk, at, |builder, place| builder.tell_false(place, posed, &regions))?;
        }
        for answer in &answers {
            self.case(|builder| {
                match builder.enter(answer, &vars).filter(|_| builder.machine.env.unify(posed, atom)) {
                    Some(proof) if traits.settled => builder.after(walk, step, atom, Held::True(proof)),
                    Some(_) => builder.deciding(walk, |builder, walk| builder.walk_choice(walk, step, atom)),
                    None => Ok(()),
                }
            })?;
        }
        Ok(())
    }

    /// A negative literal fails inside its atom's answers.
    pub(super) fn walk_negation(&mut self, walk: &mut Walk<'p>, step: usize, atom: Cell) -> Told {
        let (at, vars) = (walk.order[step], self.machine.env.vars(&[atom]));
        let Some(answers) = self.answers(walk.id, at, atom, &vars)? else { return self.skip(walk, step) };
        if !answers.is_empty() {
            let told = if self.wants(self.machine.predicate_of(atom)) { &answers[..] } else { &[] };
            self.tell_failure(walk, at, |builder, place| builder.tell_answers(place, atom, &vars, told))?;
        }
        let regions: Vec<Overlap> = answers.into_iter().map(|(region, _)| (region, vars.clone())).collect();
        if regions.iter().any(|(region, _)| region.is_undecided()) {
            return self.skip(walk, step);
        }
        self.outside(&regions, &mut |builder| builder.after(walk, step, atom, Held::False))
    }

    /// Runs each case in which the terms lie outside their regions.
    fn outside(&mut self, regions: &[Overlap], run: &mut dyn FnMut(&mut Self) -> Told) -> Told {
        self.case(|builder| {
            for (at, (region, terms)) in regions.iter().enumerate() {
                if builder.is_spent() || region.is_constrained() && !builder.machine.env.meets(region, terms)
                {
                    continue;
                }
                for case in 1..region.complement_cases() {
                    builder.case(|builder| match builder.machine.env.leave(region, terms, case) {
                        true => builder.outside(&regions[at + 1..], run),
                        false => Ok(()),
                    })?;
                }
                if !builder.machine.env.leave(region, terms, 0) {
                    return Ok(());
                }
            }
            if builder.is_spent() { Ok(()) } else { run(builder) }
        })
    }

    fn is_positive(walk: &Walk, step: usize) -> bool {
        matches!(walk.rule.goals()[walk.order[step]].kind, GoalKind::Call(_))
    }

    /// An entry decides the literal.
    pub(super) fn walk_entry(
        &mut self,
        walk: &mut Walk<'p>,
        step: usize,
        atom: Cell,
        entry: EntryId,
    ) -> Told {
        if self.machine.model[entry].positive == Self::is_positive(walk, step) {
            return self.after(walk, step, atom, Held::Entry(entry));
        }
        self.tell_failure(walk, walk.order[step], |builder, place| {
            builder.tell_entry(place, entry);
            Ok(())
        })
    }

    /// A literal fails where the partial model has its opposite. A settled one with endless answers is
    /// there too, if the search unfolded its dual rules.
    pub(super) fn walk_choice(&mut self, walk: &mut Walk<'p>, step: usize, atom: Cell) -> Told {
        let is_settled = self.machine.traits(self.machine.predicate_of(atom)).settled;
        if !is_settled && walk.assumed.is_none() {
            return self.case(|builder| builder.walk(walk, step + 1));
        }
        if !is_settled && let Some(entry) = self.entry_for(atom) {
            return self.walk_entry(walk, step, atom, entry);
        }
        let (entries, mut regions): (Vec<_>, Vec<_>) =
            self.overlapping(atom, !Self::is_positive(walk, step)).into_iter().unzip();
        for (entry, (region, terms)) in entries.into_iter().zip(&regions) {
            self.tell_failure(walk, walk.order[step], |builder, place| {
                if !is_settled {
                    builder.tell_entry(place, entry);
                    return Ok(());
                }
                builder.case(|builder| match builder.machine.env.enter(region, terms) {
                    Some(_) => builder.tell_false(place, atom, &[]),
                    None => Ok(()),
                })
            })?;
        }
        // An observer is to see each part in which the literal holds.
        let is_seen = !is_settled && self.precedes_observer(walk, step);
        for (entry, overlap) in
            if is_seen { self.overlapping(atom, Self::is_positive(walk, step)) } else { Vec::new() }
        {
            self.case(|builder| match builder.machine.env.enter(&overlap.0, &overlap.1) {
                Some(_) => builder.after(walk, step, atom, Held::Entry(entry)),
                None => Ok(()),
            })?;
            regions.push(overlap);
        }
        self.outside(&regions, &mut |builder| builder.skip(walk, step))
    }
}
