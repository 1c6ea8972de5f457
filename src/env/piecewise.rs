//! Constraints that wait although they could be decided: `abs`, `min` and `max` are linear by cases.

use super::suspension::{Kind, Suspension};
use super::{Cells, Env, Keep, Mark, Regions, ZeroDivisor};
use crate::term::{Cell, Function, Relation, Tag, deeper};

/// One of those functions in a waiting comparison.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    suspension: u32,
    term: Cell,
}

impl Env {
    /// One with linear operands, in a comparison that was posted since the mark.
    pub fn waiting_piece(&mut self, since: Option<Mark>) -> Option<Piece> {
        let mut pieces = Vec::new();
        for (suspension, waiting) in self.loose_since(since.map_or(0, |mark| mark.heap)) {
            if let Kind::Compare(..) = waiting.kind {
                let compounds =
                    self.subterms(&[waiting.left, waiting.right]).filter(|term| term.is(Tag::Struct));
                let is_piecewise = |term: &Cell| {
                    matches!(
                        Function::of(self.header(*term)),
                        Some(Function::Abs | Function::Min | Function::Max)
                    )
                };
                pieces.extend(compounds.filter(is_piecewise).map(|term| Piece { suspension, term }));
            }
        }
        pieces.into_iter().find(|piece| {
            let operands = self.args(piece.term);
            !self.vars(&operands).is_empty()
                && operands.into_iter().all(|operand| self.trying(|env| env.linear(operand).is_ok()))
        })
    }

    /// Posts one of the two cases, and the comparison as it reads there.
    pub fn post_side(&mut self, Piece { suspension, term }: Piece, is_first: bool) -> bool {
        let Some((_, waiting)) = self.live(suspension) else { return is_first };
        let (function, operands) = (Function::of(self.header(term)), self.args(term));
        let [first, second] = match operands[..] {
            [first, second] => [first, second],
            _ => {
                let negate = Cell::header(Tag::Functor, self.pool.symbol("-"), 1);
                [operands[0], self.compound(negate, &operands)]
            }
        };
        let relation = if function == Some(Function::Min) { Relation::Le } else { Relation::Ge };
        let (relation, value) = if is_first { (relation, first) } else { (relation.negated(), second) };
        let [left, right] = [waiting.left, waiting.right].map(|side| self.replaced(side, term, value));
        self.retire(suspension);
        self.compare(first, relation, second, ZeroDivisor::Fails)
            && self.post(Suspension { left, right, ..waiting })
            && self.propagate()
    }

    fn replaced(&mut self, whole: Cell, part: Cell, value: Cell) -> Cell {
        let whole = self.resolve(whole);
        if whole == part || !whole.is(Tag::Struct) {
            return if whole == part { value } else { whole };
        }
        let args: Cells =
            deeper(|| self.args(whole).into_iter().map(|arg| self.replaced(arg, part, value)).collect());
        self.compound(self.header(whole), &args)
    }

    /// Like `project`, with the waiting comparisons split into their linear cases.
    pub fn project_linear(&mut self, terms: &[Cell], keep: Keep) -> Regions {
        let since = if let Keep::Since(mark) | Keep::Solution(mark) = keep { Some(mark) } else { None };
        let Some(piece) = self.waiting_piece(since) else { return self.project(terms, keep) };
        if (self.interrupted)() {
            self.fault = Some(super::Fault::Interrupted);
            return Regions::new();
        }
        let side = |is_first| {
            self.trying(|env| {
                env.post_side(piece, is_first).then(|| deeper(|| env.project_linear(terms, keep)))
            })
        };
        [true, false].into_iter().filter_map(side).flatten().collect()
    }
}
