//! Putting rows in order, and dropping those that others imply.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use super::facets::{Standing, Vertex};
use super::{Interrupted, Row, Store};
use crate::term::Relation;

/// A system that fits a dense tableau of this size is pruned there.
const MOST_CELLS: usize = 512;

/// Parallel rows come together: lower bounds, upper bounds (each the tightest first), then holes.
fn canonical_order(a: &Row, b: &Row) -> Ordering {
    let by_terms = a.expr.terms.iter().rev().cmp(b.expr.terms.iter().rev());
    by_terms.then_with(|| kind(a).cmp(&kind(b))).then_with(|| {
        let by_constant = a.expr.constant.cmp(&b.expr.constant);
        let by_limit = if kind(a) == Kind::Lower { by_constant } else { by_constant.reverse() };
        by_limit.then(b.is_strict().cmp(&a.is_strict()))
    })
}

/// Which of equation, lower bound, upper bound and hole a monic row is.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Equation,
    Lower,
    Upper,
    Hole,
}

fn kind(row: &Row) -> Kind {
    match row.relation {
        Relation::Eq => Kind::Equation,
        Relation::Gt | Relation::Ge => Kind::Lower,
        Relation::Lt | Relation::Le => Kind::Upper,
        Relation::Ne => Kind::Hole,
    }
}

/// Sorts monic rows, and leaves of those that differ only in their constants the tightest bounds and
/// the holes between them. A hole at a bound makes it strict.
pub(super) fn merge_parallel(rows: &mut Vec<Row>) {
    rows.sort_unstable_by(canonical_order);
    let (mut kept, mut group) = (0, 0);
    for at in 0..rows.len() {
        let (before, rest) = rows.split_at_mut(at);
        if kept > group && before[group].expr.terms != rest[0].expr.terms {
            group = kept;
        }
        if !absorb(&mut before[group..kept], &rest[0]) {
            rows.swap(kept, at);
            kept += 1;
        }
    }
    rows.truncate(kept);
}

/// Makes the parallel rows that sort before `row` say what it says, if that takes no further row.
fn absorb(earlier: &mut [Row], row: &Row) -> bool {
    if kind(row) != Kind::Hole {
        return earlier.last().is_some_and(|last| kind(last) == kind(row));
    }
    earlier.last() == Some(row)
        || earlier.iter_mut().take_while(|bound| kind(bound) != Kind::Hole).any(|bound| {
            let at_hole = bound.expr.constant.cmp(&row.expr.constant);
            if at_hole.is_eq() {
                bound.relation = if kind(bound) == Kind::Lower { Relation::Gt } else { Relation::Lt };
            }
            !bound.relation.accepts(at_hole)
        })
}

/// Drops the inequalities that the others and the holes imply. They must have a solution, and be merged.
pub(super) fn prune(
    rows: &mut Vec<Row>,
    holes: &[Row],
    var_count: usize,
    interrupted: Interrupted,
) -> Option<()> {
    let mut bounds: SmallVec<[[u32; 2]; 16]> = smallvec![[0; 2]; var_count];
    let sides = |row: &'_ Row| -> SmallVec<[_; 4]> {
        row.expr
            .terms
            .iter()
            .map(|(var, rate)| (*var as usize, usize::from(row.bounds_below(rate))))
            .collect()
    };
    for (var, side) in rows.iter().flat_map(sides) {
        bounds[var][side] += 1;
    }
    // The only row that bounds a variable on some side is needed.
    let is_doubtful = |row: &Row| sides(row).iter().all(|&(var, side)| bounds[var][side] > 1);
    let is_doubtful = rows.iter().map(is_doubtful).collect::<SmallVec<[bool; 32]>>();
    let is_small = rows.len() * var_count <= MOST_CELLS;
    let mut vertex = (is_small && is_doubtful.contains(&true)).then(|| Vertex::of(rows, var_count));
    let mut doubtful = Vec::new();
    for (at, row) in std::mem::replace(rows, Vec::with_capacity(is_doubtful.len())).into_iter().enumerate() {
        match is_doubtful[at].then(|| vertex.as_mut().map(|vertex| vertex.judge(at))) {
            None | Some(Some(Standing::Facet)) => rows.push(row),
            // A strict row may cut off no more than an edge, and other strict rows or holes may do so too.
            Some(Some(standing)) if standing == Standing::Clear || !row.is_strict() => {}
            Some(_) => doubtful.push(row),
        }
    }
    if vertex.is_some() && interrupted() {
        return None;
    }
    if !doubtful.is_empty() {
        let mut store = Store::of(var_count, rows.iter().chain(holes)).expect("the rows have a solution");
        keep_needed(&mut store, &doubtful, rows, interrupted)?;
    }
    Some(())
}

/// Appends to `needed` a minimal part of `rows` that implies the rest, given the store, with which they
/// must be consistent. Halving posts each row a logarithmic number of times.
pub(super) fn keep_needed(
    store: &mut Store,
    rows: &[Row],
    needed: &mut Vec<Row>,
    interrupted: Interrupted,
) -> Option<()> {
    if rows.len() <= 1 {
        needed.extend(rows.iter().filter(|row| !store.entails(row)).cloned());
        return (!interrupted()).then_some(());
    }
    let (first, second) = rows.split_at(rows.len() / 2);
    let (mark, start) = (store.mark(), needed.len());
    store.post_all(second);
    keep_needed(store, first, needed, interrupted)?;
    store.undo(mark);
    store.post_all(&needed[start..]);
    keep_needed(store, second, needed, interrupted)?;
    store.undo(mark);
    Some(())
}
