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
    /// A key's range in `rules`.
    ranges: FxHashMap<Cell, (u32, u32)>,
    rules: Vec<RuleId>,
    /// The rules that no key rules out.
    unkeyed: Vec<RuleId>,
}

impl Index {
    fn new(rules: &[RuleId], key: impl Fn(RuleId) -> Option<Cell>) -> Self {
        let mut ranges: FxHashMap<Cell, (u32, u32)> = FxHashMap::default();
        let mut unkeyed = Vec::new();
        for &rule in rules {
            match key(rule) {
                Some(key) => ranges.entry(key).or_default().1 += 1,
                None => unkeyed.push(rule),
            }
        }
        let mut total = 0;
        for range in ranges.values_mut() {
            (*range, total) = ((total, total), total + range.1);
        }
        let mut keyed = vec![0; total as usize];
        for &rule in rules {
            if let Some(range) = key(rule).and_then(|key| ranges.get_mut(&key)) {
                keyed[range.1 as usize] = rule;
                range.1 += 1;
            }
        }
        Self { ranges, rules: keyed, unkeyed }
    }

    fn get(&self, key: Cell) -> [&[RuleId]; 2] {
        let (start, end) = self.ranges.get(&key).copied().unwrap_or_default();
        [&self.rules[start as usize..end as usize], &self.unkeyed]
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
                        let rule = base.rule(id);
                        let part = rule.args(rule.head())[position];
                        if whole {
                            part.is_constant().then_some(part)
                        } else {
                            outermost(env, &rule.code, part)
                        }
                    })
                });
                let found = index.get(if arg.is_compound() && !whole { env.header(arg) } else { arg });
                if found[0].len() + found[1].len() < size {
                    best = found;
                }
            }
        }
        best
    }
}

#[inline]
fn outermost(env: &Env, code: &[Cell], part: Cell) -> Option<Cell> {
    match part.tag() {
        Tag::Var => None,
        Tag::Struct => Some(code[part.at()]),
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
            let rule = base.rule(id);
            let fits = |(&part, &arg): (&Cell, &Cell)| match part.is_constant() && arg.is_constant() {
                true => part == arg,
                false => {
                    part.is(Tag::Var)
                        || arg.is(Tag::Var)
                        || arg.is_compound() && outermost(env, &rule.code, part) == Some(env.header(arg))
                }
            };
            if rule.args(rule.head()).iter().zip(args).all(fits) {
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
