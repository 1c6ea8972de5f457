//! Finds the rules whose heads could match a call. An argument is indexed when a call first binds or bounds it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::sieve::{Column, Order, Ranks, Sieve};
use super::{PredId, RuleId, Rulebase};
use crate::env::Env;
use crate::term::{Cell, Tag};

/// So few rules are scanned rather than looked up.
const FEW: usize = 6;

pub(super) struct RuleSet {
    pub rules: Vec<RuleId>,
    /// Those that are not ground facts.
    pub general: Vec<RuleId>,
    /// For each argument: by its outermost symbol, and by the whole of it where that is ground.
    indexes: Box<[[OnceLock<Index>; 2]]>,
    columns: Columns,
}

/// The arguments of one list of rules, for calls that bound them.
type Columns = OnceLock<Box<[Column]>>;

/// The rules that could match a call: a stretch of one list, and the rules that its key cannot rule out.
struct Selection<'p> {
    list: &'p [RuleId],
    columns: &'p Columns,
    stretch: Range<usize>,
    unkeyed: &'p [RuleId],
}

/// Passes over the rules of a stretch whose argument is out of range.
#[derive(Clone, Copy)]
struct Sifting<'p> {
    sieve: &'p Sieve,
    ranks: Ranks,
    /// Where the stretch ends in the sieve's list.
    end: u32,
}

struct Index {
    buckets: Buckets,
    /// Bucket `i` is `rules[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    /// `None` if the set's own list is in that order.
    rules: Option<Vec<RuleId>>,
    /// The rules that no key rules out.
    unkeyed: Vec<RuleId>,
    columns: Columns,
}

/// Numbers the keys.
enum Buckets {
    /// Keys of one kind that lie close together, as numbered rows and symbols in order of appearance
    /// do, count from the least. A large table is then read in order, and not at random.
    Counted(Cell),
    Hashed(FxHashMap<Cell, u32>),
}

impl Buckets {
    /// Also returns how many there are. There are at most `size` keys.
    fn new(keys: impl Iterator<Item = Cell> + Clone, size: usize) -> (Self, usize) {
        let widen = |(least, most): (Cell, Cell), key: Cell| {
            let (least, most) = (least.min(key), most.max(key));
            (key.is(least.tag()) && key.is(most.tag()) && most.steps_from(least)? <= 8 * size)
                .then_some((least, most))
        };
        if let Some(first) = keys.clone().next()
            && let Some((least, most)) = keys.clone().try_fold((first, first), widen)
            && let Some(span) = most.steps_from(least)
        {
            return (Self::Counted(least), span + 1);
        }
        let mut numbers = FxHashMap::default();
        for key in keys {
            let next = numbers.len() as u32;
            numbers.entry(key).or_insert(next);
        }
        let count = numbers.len();
        (Self::Hashed(numbers), count)
    }

    #[inline]
    fn of(&self, key: Cell) -> Option<usize> {
        match self {
            Self::Counted(least) => key.steps_from(*least),
            Self::Hashed(numbers) => numbers.get(&key).map(|&number| number as usize),
        }
    }
}

impl Index {
    fn new(all: &[RuleId], key: impl Fn(RuleId) -> Option<Cell>) -> Self {
        let (buckets, count) = Buckets::new(all.iter().filter_map(|&rule| key(rule)), all.len());
        let bucket_of = |rule: RuleId| buckets.of(key(rule)?);
        let (mut starts, mut unkeyed) = (vec![0; count + 1], Vec::new());
        let (mut in_order, mut latest) = (true, 0);
        for &rule in all {
            let Some(bucket) = bucket_of(rule) else {
                unkeyed.push(rule);
                continue;
            };
            starts[bucket] += 1;
            (in_order, latest) = (in_order && latest <= bucket, bucket);
        }
        (1..=count).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        if in_order && unkeyed.is_empty() {
            starts.rotate_right(1);
            starts[0] = 0;
            return Self { buckets, starts, rules: None, unkeyed, columns: Columns::new() };
        }
        let mut rules = vec![0; all.len() - unkeyed.len()];
        for (bucket, rule) in all.iter().rev().filter_map(|&rule| Some((bucket_of(rule)?, rule))) {
            starts[bucket] -= 1;
            rules[starts[bucket] as usize] = rule;
        }
        Self { buckets, starts, rules: Some(rules), unkeyed, columns: Columns::new() }
    }

    #[inline]
    fn get<'p>(&'p self, all: &'p [RuleId], key: Cell) -> Selection<'p> {
        let stretch = match self.buckets.of(key).and_then(|bucket| self.starts.get(bucket..bucket + 2)) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        };
        let list = self.rules.as_deref().unwrap_or(all);
        Selection { list, columns: &self.columns, stretch, unkeyed: &self.unkeyed }
    }
}

impl<'p> Selection<'p> {
    fn len(&self) -> usize {
        self.stretch.len() + self.unkeyed.len()
    }

    /// Uses the bounds on the arguments. Where one ascends, that shortens the stretch. Of the others, the
    /// one that leaves the least is sifted.
    fn narrow(&mut self, base: &Rulebase, env: &Env, args: &[Cell]) -> Option<Sifting<'p>> {
        let mut best: Option<(&Sieve, Ranks)> = None;
        for (position, &var) in args.iter().enumerate().filter(|(_, arg)| arg.is(Tag::Var)) {
            let Some(interval) = env.enclosure(var) else { continue };
            let key = |&id: &RuleId| env.magnitude(base.head_args(id)[position]);
            let column =
                &self.columns.get_or_init(|| args.iter().map(|_| Column::default()).collect())[position];
            match column.order(self.list.iter().map(key)) {
                None => {}
                Some(Order::Ascending) => {
                    let rules = &self.list[self.stretch.clone()];
                    let within = interval.places(rules, key);
                    self.stretch = self.stretch.start + within.start..self.stretch.start + within.end;
                }
                Some(Order::Mixed(sieve)) => {
                    let ranks = sieve.ranks(&interval);
                    if best.is_none_or(|(other, known)| sieve.share(ranks) < other.share(known)) {
                        best = Some((sieve, ranks));
                    }
                }
            }
        }
        best.map(|(sieve, ranks)| Sifting { sieve, ranks, end: self.stretch.end as u32 })
    }
}

impl Sifting<'_> {
    /// What is left of the stretch, from its first rule that may be in range.
    fn apply<'p>(&self, rest: &'p [RuleId]) -> &'p [RuleId] {
        let places = self.end as usize - rest.len()..self.end as usize;
        &rest[self.sieve.first(places.clone(), self.ranks) - places.start..]
    }
}

impl RuleSet {
    pub fn new(arity: usize) -> Self {
        Self {
            rules: Vec::new(),
            general: Vec::new(),
            indexes: (0..arity).map(|_| Default::default()).collect(),
            columns: Columns::new(),
        }
    }

    /// As few rules as the indexes on the bound arguments can leave.
    fn select(&self, base: &Rulebase, env: &Env, args: &[Cell]) -> Selection<'_> {
        let (list, columns) = (&self.rules[..], &self.columns);
        let mut best = Selection { list, columns, stretch: 0..list.len(), unkeyed: &[] };
        for (position, &arg) in args.iter().enumerate().filter(|(_, arg)| !arg.is(Tag::Var)) {
            for whole in [true, false] {
                if best.len() <= FEW {
                    return best;
                }
                if whole && !arg.is(Tag::Ground) {
                    continue;
                }
                let index = self.indexes[position][usize::from(whole)].get_or_init(|| {
                    Index::new(&self.rules, |id| {
                        let part = base.head_args(id)[position];
                        if whole {
                            part.is_constant().then_some(part)
                        } else {
                            outermost(base, env, id, part)
                        }
                    })
                });
                let found =
                    index.get(&self.rules, if arg.is_compound() && !whole { env.header(arg) } else { arg });
                if found.len() < best.len() {
                    best = found;
                }
            }
        }
        best
    }
}

#[inline]
fn outermost(base: &Rulebase, env: &Env, rule: RuleId, part: Cell) -> Option<Cell> {
    match part.tag() {
        Tag::Var => None,
        Tag::Struct => Some(base.rule(rule).code[part.at()]),
        Tag::Ground => Some(env.header(part)),
        _ => Some(part),
    }
}

/// The rules still to try for one call, in source order.
#[derive(Clone, Copy)]
pub(crate) struct Candidates<'p> {
    lists: [&'p [RuleId]; 2],
    later: &'p [Arc<RuleSet>],
    heeds_bounds: bool,
    /// Is the first rule known not to clash?
    is_peeked: bool,
    /// Of the first list.
    sifting: Option<Sifting<'p>>,
}

impl<'p> Candidates<'p> {
    pub const NONE: Self =
        Self { lists: [&[], &[]], later: &[], heeds_bounds: false, is_peeked: false, sifting: None };

    #[inline]
    pub fn new(base: &'p Rulebase, predicate: PredId) -> Self {
        Self { later: &base.predicate(predicate).layers, ..Self::NONE }
    }

    /// Also leaves out heads that the bounds on the arguments rule out. The rules must then be tried
    /// under those bounds, which a table's call need not keep.
    #[inline]
    pub fn within_bounds(base: &'p Rulebase, predicate: PredId) -> Self {
        Self { heeds_bounds: true, ..Self::new(base, predicate) }
    }

    /// The next rule whose head does not plainly clash with the resolved arguments. It stays the next.
    #[inline]
    pub fn peek(&mut self, base: &'p Rulebase, env: &Env, args: &[Cell]) -> Option<RuleId> {
        match self.lists {
            _ if self.is_peeked => self.front().first().copied(),
            [[], []] if self.later.is_empty() => None,
            _ => self.seek(base, env, args),
        }
    }

    fn seek(&mut self, base: &'p Rulebase, env: &Env, args: &[Cell]) -> Option<RuleId> {
        loop {
            if let Some(sifting) = &self.sifting {
                self.lists[0] = sifting.apply(self.lists[0]);
            }
            let Some(&id) = self.front().first() else {
                let (layer, later) = self.later.split_first()?;
                self.later = later;
                self.open(layer, base, env, args);
                continue;
            };
            let fits = |(&part, &arg): (&Cell, &Cell)| match part.is_constant() && arg.is_constant() {
                true => part == arg,
                false => {
                    part.is(Tag::Var)
                        || arg.is(Tag::Var)
                        || arg.is_compound() && outermost(base, env, id, part) == Some(env.header(arg))
                }
            };
            if base.head_args(id).iter().zip(args).all(fits) {
                self.is_peeked = true;
                return Some(id);
            }
            self.skip();
        }
    }

    #[inline]
    pub fn next(&mut self, base: &'p Rulebase, env: &Env, args: &[Cell]) -> Option<RuleId> {
        self.peek(base, env, args).inspect(|_| self.skip())
    }

    /// After `peek`: are so many left that narrowing them may pay?
    #[inline]
    pub fn are_many(&self) -> bool {
        self.lists[0].len() > 4 * FEW
    }

    #[inline]
    fn open(&mut self, layer: &'p RuleSet, base: &Rulebase, env: &Env, args: &[Cell]) {
        if layer.rules.len() <= FEW {
            (self.lists, self.sifting) = ([&layer.rules[..], &[]], None);
        } else {
            self.open_by_index(layer, base, env, args);
        }
    }

    #[inline(never)]
    fn open_by_index(&mut self, layer: &'p RuleSet, base: &Rulebase, env: &Env, args: &[Cell]) {
        let mut selection = layer.select(base, env, args);
        let is_long = self.heeds_bounds && selection.stretch.len() > FEW;
        self.sifting = if is_long { selection.narrow(base, env, args) } else { None };
        self.lists = [&selection.list[selection.stretch], selection.unkeyed];
    }

    #[inline]
    fn skip(&mut self) {
        self.is_peeked = false;
        let front = self.front();
        *front = &front[1..];
    }

    /// The list whose first rule comes first.
    #[inline]
    fn front(&mut self) -> &mut &'p [RuleId] {
        let second = match self.lists {
            [[first, ..], [second, ..]] => second < first,
            [first, _] => first.is_empty(),
        };
        &mut self.lists[usize::from(second)]
    }
}
