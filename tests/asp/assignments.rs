//! `&assign` against the equilibrium models of Here-and-There with constraints (Cabalar et al.,
//! definitions 1 and 2, and formula 7), found by trying every valuation.

use fastrand::Rng;

use crate::{answer_sets, answers, load, sorted, subsets};

/// The first three are integers. The others are propositions, which are true if they have a value.
const NAMES: [&str; 5] = ["x", "y", "z", "p", "q"];
const INTEGERS: usize = 3;
const GREATEST: i64 = 2;
const RELATIONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

type Valuation = [Option<i64>; NAMES.len()];

/// A constant, plus a variable if there is one.
#[derive(Clone, Copy)]
struct Expr(Option<usize>, i64);

enum Atom {
    Proposition(usize),
    Compare(usize, &'static str, Expr),
}

enum Head {
    Atom(Atom),
    Choice(usize),
    /// With no alternative the rule is a constraint.
    Assign(Vec<(usize, Expr, Expr)>),
}

struct Rule {
    head: Head,
    /// Each atom with whether it is under `not`.
    body: Vec<(bool, Atom)>,
}

impl Expr {
    fn random(rng: &mut Rng) -> Self {
        if rng.bool() {
            Self(None, rng.i64(0..=GREATEST))
        } else {
            Self(Some(rng.usize(..INTEGERS)), rng.i64(-2..=2) / 2)
        }
    }

    fn value(self, valuation: &Valuation) -> Option<i64> {
        Some(self.0.map_or(Some(0), |var| valuation[var])? + self.1)
    }

    fn text(self) -> String {
        self.0.map_or(self.1.to_string(), |var| format!("{} + {}", NAMES[var], self.1))
    }
}

impl Atom {
    fn random(rng: &mut Rng) -> Self {
        match rng.u8(..3) {
            0 => Self::Proposition(rng.usize(INTEGERS..NAMES.len())),
            _ => Self::Compare(rng.usize(..INTEGERS), RELATIONS[rng.usize(..6)], Expr::random(rng)),
        }
    }

    fn holds(&self, valuation: &Valuation) -> bool {
        match *self {
            Self::Proposition(name) => valuation[name].is_some(),
            Self::Compare(var, relation, expr) => {
                valuation[var].zip(expr.value(valuation)).is_some_and(|(a, b)| {
                    let truths = [a == b, a != b, a < b, a <= b, a > b, a >= b];
                    RELATIONS.iter().zip(truths).any(|(&name, truth)| name == relation && truth)
                })
            }
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Proposition(name) => NAMES[*name].to_owned(),
            Self::Compare(var, relation, expr) => {
                format!("&sum {{ {} }} {relation} {}", NAMES[*var], expr.text())
            }
        }
    }
}

impl Rule {
    fn random(rng: &mut Rng) -> Self {
        let assignment = |rng: &mut Rng| {
            let low = Expr::random(rng);
            (rng.usize(..INTEGERS), low, if rng.bool() { low } else { Expr::random(rng) })
        };
        let head = match rng.u8(..12) {
            0 | 1 => Head::Atom(Atom::random(rng)),
            2 => Head::Choice(rng.usize(INTEGERS..NAMES.len())),
            3 => Head::Assign(Vec::new()),
            roll => Head::Assign((0..[1, 1, 2, 3][roll as usize % 4]).map(|_| assignment(rng)).collect()),
        };
        let least = usize::from(matches!(&head, Head::Assign(none) if none.is_empty()));
        Self {
            head,
            body: (0..rng.usize(least..=2)).map(|_| (rng.u8(..3) == 0, Atom::random(rng))).collect(),
        }
    }

    /// Does the implication hold in the world `here`, whose future is `there`?
    fn holds_in(&self, here: &Valuation, there: &Valuation) -> bool {
        let assigns = |&(var, low, high): &(usize, Expr, Expr)| {
            let range = |world: &Valuation| Some(low.value(world)?..=high.value(world)?);
            let fits = |world| {
                range(world).is_none_or(|range| world[var].is_some_and(|value| range.contains(&value)))
            };
            range(there).is_some() && fits(here) && fits(there)
        };
        !self.body.iter().all(|(negated, atom)| if *negated { !atom.holds(there) } else { atom.holds(here) })
            || match &self.head {
                Head::Atom(atom) => atom.holds(here),
                Head::Choice(name) => here[*name] == there[*name],
                Head::Assign(alternatives) => alternatives.iter().any(assigns),
            }
    }

    fn text(&self) -> String {
        let head = match &self.head {
            Head::Atom(atom) => atom.text(),
            Head::Choice(name) => format!("{{ {} }}", NAMES[*name]),
            Head::Assign(alternatives) if alternatives.is_empty() => String::new(),
            Head::Assign(alternatives) => {
                let text = |(var, low, high): &(usize, Expr, Expr)| {
                    format!("{} := {} .. {}", NAMES[*var], low.text(), high.text())
                };
                format!("&assign {{ {} }}", alternatives.iter().map(text).collect::<Vec<_>>().join("; "))
            }
        };
        let goal =
            |(negated, atom): &(bool, Atom)| format!("{}{}", if *negated { "not " } else { "" }, atom.text());
        format!("{head} :- {}.\n", self.body.iter().map(goal).collect::<Vec<_>>().join(", "))
    }
}

fn valuations() -> Vec<Valuation> {
    (0..NAMES.len()).fold(vec![[None; NAMES.len()]], |valuations, name| {
        let values = (0..=if name < INTEGERS { GREATEST } else { 0 }).map(Some).chain([None]);
        let with = |value| {
            valuations
                .iter()
                .map(move |known| std::array::from_fn(|at| if at == name { value } else { known[at] }))
        };
        values.flat_map(with).collect()
    })
}

fn equilibrium_models(rules: &[Rule]) -> Vec<String> {
    let is_stable = |there: &Valuation| {
        let defined = (0..NAMES.len()).filter(|&name| there[name].is_some()).map(|name| 1 << name).sum();
        subsets(defined).all(|kept| {
            let here = std::array::from_fn(|name| there[name].filter(|_| kept >> name & 1 == 1));
            rules.iter().all(|rule| rule.holds_in(&here, there)) == (kept == defined)
        })
    };
    let words = |valuation: Valuation| {
        let word = |name: usize| {
            valuation[name].map(|value| {
                if name < INTEGERS { format!("{}={value}", NAMES[name]) } else { NAMES[name].to_owned() }
            })
        };
        sorted((0..NAMES.len()).filter_map(word).collect()).join(" ")
    };
    sorted(valuations().into_iter().filter(is_stable).map(words).collect())
}

#[test]
fn answer_sets_are_the_equilibrium_models() {
    let bounds: String = NAMES[..INTEGERS]
        .iter()
        .map(|name| format!(":- &sum {{ {name} }} < 0. :- &sum {{ {name} }} > {GREATEST}.\n"))
        .collect();
    let mut with_values = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let rules: Vec<Rule> = (0..rng.usize(1..=6)).map(|_| Rule::random(&mut rng)).collect();
        let text =
            format!("#include \"lc.lp\".\n{bounds}{}", rules.iter().map(Rule::text).collect::<String>());
        let found = answer_sets(&text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(found, equilibrium_models(&rules), "seed {seed}:\n{text}");
        if seed % 5 == 0 {
            let verified = answers(load(&text).unwrap().own_query().unwrap().verify(true));
            assert_eq!(verified.unwrap_or_else(|error| panic!("{text}\n{error}")).len(), found.len());
        }
        with_values += usize::from(found.iter().any(|words| words.contains('=')));
    }
    assert!(with_values > 250, "only {with_values} programs have values");
}
