//! What nodes claim, as regions, and what is left of a case once some claims are taken from it.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Checked, Checker, UNDECIDED};
use crate::env::{Cells, Env, Importer, Keep, Patterns, Region};
use crate::explain::{Answer, Basis, Node, NodeId};
use crate::program::PredId;
use crate::term::{Cell, Constraint, Tag, Term};

/// A set of atoms.
pub(super) struct Claim {
    pub node: NodeId,
    /// Their pattern. Its variables are never bound.
    pub pattern: Cell,
    /// The answer's variables that it depends on.
    pub shared: Cells,
    /// A region of those variables and an atom.
    pub region: Region,
    pub except: Option<Box<Claims>>,
}

#[derive(Default)]
pub(super) struct Claims {
    all: Vec<Rc<Claim>>,
    patterns: RefCell<Patterns>,
}

/// Checks what is left of a case.
pub(super) type Rest<'r, 'a> = &'r mut dyn FnMut(&mut Checker<'a>) -> Checked;

impl Claim {
    pub fn terms(&self, atom: Cell) -> Cells {
        self.shared.iter().copied().chain([atom]).collect()
    }

    /// Confines the atom to the region.
    pub fn enter(&self, env: &mut Env, atom: Cell) -> bool {
        env.enter(&self.region, &self.terms(atom)).is_some()
    }

    /// A typical atom of the region.
    pub fn instance(&self, env: &mut Env) -> Result<Cell, &'static str> {
        env.enter(&self.region, &self.shared).map(|rest| rest[0]).ok_or(NO_INSTANCE)
    }
}

impl FromIterator<Rc<Claim>> for Claims {
    fn from_iter<I: IntoIterator<Item = Rc<Claim>>>(claims: I) -> Self {
        let mut set = Self { all: claims.into_iter().collect(), ..Self::default() };
        set.all.iter().for_each(|claim| set.patterns.get_mut().push(claim.pattern));
        set
    }
}

impl Claims {
    pub fn matching(&self, env: &mut Env, atom: Cell) -> Vec<&Claim> {
        self.patterns.borrow_mut().matching(env, atom).iter().map(|&at| &*self.all[at as usize]).collect()
    }
}

const NO_INSTANCE: &str = "its constraints do not describe one region";
const MALFORMED: &str = "it is no literal of the program";

struct Reader {
    importer: Importer,
    /// The answer's variables, by their numbers.
    shared: FxHashMap<u32, Cell>,
}

impl<'a> Checker<'a> {
    /// Reads the answer's constraints and each node's claim, and returns the query's atom.
    pub(super) fn read(&mut self, query: PredId, answer: &Answer) -> Result<Cell, &'static str> {
        let (mut importer, env) = (Importer::default(), &mut self.env);
        let values: Vec<Term> = answer.bindings().map(|(_, value)| value.clone()).collect();
        let query = importer.compound(env, Cell::header(Tag::Pred, query, values.len()), &values);
        self.shared = env.vars(&[query]);
        self.shared.extend(self.tree.shared.iter().map(|var| importer.term(env, var)));
        self.shared = env.vars(&self.shared);
        let shared = importer.vars.clone();

        let mark = env.mark();
        let is_met = self.tree.given.iter().all(|constraint| importer.post(env, constraint));
        let allowed = if is_met { env.project(&[query], Keep::All) } else { Default::default() };
        env.undo(mark);
        importer.vars = shared.clone();
        self.case(|checker| {
            match answer.constraints.iter().all(|known| importer.post(&mut checker.env, known)) {
                true => {
                    checker.lies_in(&allowed, &[query], "the answer allows values that its proof does not")
                }
                false => Err("the answer's constraints have no solution"),
            }
        })?;
        importer.vars = shared.clone();
        self.tree.given.iter().for_each(|constraint| _ = importer.post(&mut self.env, constraint));

        let mut reader = Reader { importer, shared };
        for (id, node) in self.tree.nodes() {
            self.turn_to(id);
            let is_replayed =
                node.basis == Basis::RuleFails || node.basis == Basis::BuiltIn && !node.subject.is_result;
            let claim = if is_replayed { None } else { Some(self.read_node(&mut reader, node)?) };
            self.claims.push(claim.map(Rc::new));
        }
        Ok(query)
    }

    fn read_node(&mut self, reader: &mut Reader, node: &Node) -> Result<Claim, &'static str> {
        let mut claim = self.read_region(reader, node, &node.literal.atom, &node.given)?;
        if !node.except.is_empty() {
            let regions =
                node.except.iter().map(|region| self.read_region(reader, node, &region.atom, &region.given));
            claim.except = Some(Box::new(regions.map(|claim| claim.map(Rc::new)).collect::<Result<_, _>>()?));
        }
        Ok(claim)
    }

    fn read_region(
        &mut self,
        reader: &mut Reader,
        node: &Node,
        atom: &Term,
        given: &[Constraint],
    ) -> Result<Claim, &'static str> {
        let (importer, env) = (&mut reader.importer, &mut self.env);
        importer.vars = FxHashMap::default();
        let pattern = match node.subject.predicate {
            None if node.basis == Basis::BuiltIn => importer.term(env, atom),
            Some(id) if node.basis != Basis::BuiltIn => {
                let predicate = self.base.predicate(id);
                let plain = match atom.as_callable() {
                    Some(("-", [plain])) if predicate.classical => plain.as_callable(),
                    plain => plain.filter(|_| !predicate.classical),
                };
                let is_own = |(name, args): &(&str, &[Term])| {
                    (*name, args.len()) == (&*predicate.name, predicate.arity)
                };
                let (_, args) = plain.filter(is_own).ok_or(MALFORMED)?;
                importer.compound(env, Cell::header(Tag::Pred, id, args.len()), args)
            }
            _ => return Err(MALFORMED),
        };
        let mark = env.mark();
        let is_met = given.iter().all(|constraint| importer.post(env, constraint));
        let is_shared = |(number, &own): (&u32, &Cell)| Some((*reader.shared.get(number)?, own));
        let (shared, mut terms): (Cells, Cells) =
            importer.vars.iter().filter(|_| !node.subject.in_every_model).filter_map(is_shared).unzip();
        terms.push(pattern);
        let mut regions = if is_met { env.project(&terms, Keep::Since(mark)) } else { Default::default() };
        env.undo(mark);
        let region = regions.pop().filter(|_| regions.is_empty());
        Ok(Claim { node: self.node, pattern, shared, region: region.ok_or(NO_INSTANCE)?, except: None })
    }

    /// Checks each part of the case in which none of the claims holds the atom.
    pub(super) fn outside(&mut self, claims: &Claims, atom: Cell, rest: Rest<'_, 'a>) -> Checked {
        self.outside_some(claims, atom, true, rest)
    }

    /// Within one claim's exception, other claims with exceptions say nothing new, and are left out.
    fn outside_some(
        &mut self,
        claims: &Claims,
        atom: Cell,
        with_exceptions: bool,
        rest: Rest<'_, 'a>,
    ) -> Checked {
        let mut found = claims.matching(&mut self.env, atom);
        found.retain(|claim| {
            (with_exceptions || claim.except.is_none()) && self.env.meets(&claim.region, &claim.terms(atom))
        });
        if found.len() > 1 {
            found.sort_by_key(|claim| claim.except.is_some());
            if let Some(&whole) =
                found.iter().find(|claim| self.env.is_within(&claim.region, &claim.terms(atom)))
            {
                found = vec![whole];
            }
        }
        found.reverse();
        let regions: Vec<_> = found.iter().map(|claim| (&claim.region, claim.terms(atom))).collect();
        let mut exceptions = |checker: &mut Self, at: usize, rest: Rest<'_, 'a>| {
            let Some(except) = &found[at].except else { return Ok(()) };
            checker.case(|checker| {
                let is_met = found[at].enter(&mut checker.env, atom);
                for region in except.matching(&mut checker.env, atom).into_iter().filter(|_| is_met) {
                    checker.case(|checker| match region.enter(&mut checker.env, atom) {
                        true => checker.outside_some(claims, atom, false, rest),
                        false => Ok(()),
                    })?;
                }
                Ok(())
            })
        };
        self.subtract(&regions, 0, &mut exceptions, rest)
    }

    /// Takes the regions from `first` on out of the case, and tells `met` of each that it meets.
    fn subtract(
        &mut self,
        regions: &[(&Region, Cells)],
        first: usize,
        met: &mut dyn FnMut(&mut Self, usize, Rest<'_, 'a>) -> Checked,
        rest: Rest<'_, 'a>,
    ) -> Checked {
        self.case(|checker| {
            for (at, (region, terms)) in regions.iter().enumerate().skip(first) {
                if !checker.env.meets(region, terms) {
                    continue;
                }
                if !region.has_complement() {
                    checker.cannot_check(checker.node, UNDECIDED);
                    return Ok(());
                }
                met(checker, at, rest)?;
                for case in 1..region.complement_cases() {
                    checker.case(|checker| match checker.env.leave(region, terms, case) {
                        true => checker.subtract(regions, at + 1, met, rest),
                        false => Ok(()),
                    })?;
                }
                if !checker.env.leave(region, terms, 0) {
                    return Ok(());
                }
            }
            rest(checker)
        })
    }

    /// Do the regions cover the terms?
    pub(super) fn lies_in(&mut self, regions: &[Region], terms: &[Cell], fault: &'static str) -> Checked {
        self.outside_regions(regions, terms, &mut |checker| checker.fault(fault))
    }

    pub(super) fn outside_regions(
        &mut self,
        regions: &[Region],
        terms: &[Cell],
        rest: Rest<'_, 'a>,
    ) -> Checked {
        let regions: Vec<_> = regions.iter().map(|region| (region, terms.into())).collect();
        self.subtract(&regions, 0, &mut |_, _, _| Ok(()), rest)
    }
}
