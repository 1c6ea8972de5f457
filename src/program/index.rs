//! Finds the rules whose heads could match a call. An argument is indexed when a call first binds it.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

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
}

struct Index {
    buckets: Buckets,
    /// Bucket `i` is `rules[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    /// `None` if the set's own list is in that order.
    rules: Option<Vec<RuleId>>,
    /// The rules that no key rules out.
    unkeyed: Vec<RuleId>,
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
            return Self { buckets, starts, rules: None, unkeyed };
        }
        let mut rules = vec![0; all.len() - unkeyed.len()];
        for (bucket, rule) in all.iter().rev().filter_map(|&rule| Some((bucket_of(rule)?, rule))) {
            starts[bucket] -= 1;
            rules[starts[bucket] as usize] = rule;
        }
        Self { buckets, starts, rules: Some(rules), unkeyed }
    }

    #[inline]
    fn get<'a>(&'a self, all: &'a [RuleId], key: Cell) -> [&'a [RuleId]; 2] {
        let rules = self.rules.as_deref().unwrap_or(all);
        match self.buckets.of(key).and_then(|bucket| self.starts.get(bucket..bucket + 2)) {
            Some(&[start, end]) => [&rules[start as usize..end as usize], &self.unkeyed],
            _ => [&[], &self.unkeyed],
        }
    }
}

impl RuleSet {
    pub fn new(arity: usize) -> Self {
        Self {
            rules: Vec::new(),
            general: Vec::new(),
            indexes: (0..arity).map(|_| Default::default()).collect(),
        }
    }

    /// Two ordered lists that hold every rule which could match, as short as the indexes can make them.
    fn select(&self, base: &Rulebase, env: &Env, args: &[Cell]) -> [&[RuleId]; 2] {
        let mut best: [&[RuleId]; 2] = [&self.rules, &[]];
        for (position, &arg) in args.iter().enumerate().filter(|(_, arg)| !arg.is(Tag::Var)) {
            for whole in [false, true] {
                let size = best[0].len() + best[1].len();
                if size <= FEW {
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
                if found[0].len() + found[1].len() < size {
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
}

impl<'p> Candidates<'p> {
    #[inline]
    pub fn new(base: &'p Rulebase, predicate: PredId) -> Self {
        Self { lists: [&[], &[]], later: &base.predicate(predicate).layers }
    }

    /// The next rule whose head does not plainly clash with the resolved arguments. It stays the next.
    #[inline]
    pub fn peek(&mut self, base: &'p Rulebase, env: &Env, args: &[Cell]) -> Option<RuleId> {
        loop {
            let Some(&id) = self.front().first() else {
                let (layer, later) = self.later.split_first()?;
                *self = Self { lists: layer.select(base, env, args), later };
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
                return Some(id);
            }
            self.skip();
        }
    }

    #[inline]
    pub fn next(&mut self, base: &'p Rulebase, env: &Env, args: &[Cell]) -> Option<RuleId> {
        self.peek(base, env, args).inspect(|_| self.skip())
    }

    #[inline]
    fn skip(&mut self) {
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
