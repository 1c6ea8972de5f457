//! Restoring rules against their definitions, by trying every set of rules and every set of atoms: abductive
//! supports (Mellarkod, definition 6.1.4), and with `prefer/2` the views of CR-Prolog.

use fastrand::Rng;

use crate::{answer_sets, sorted, subsets};

const PLAIN: usize = 5;
const RESTORING: usize = 4;

/// Sets of atoms and of restoring rules are bits.
#[derive(Clone, Copy)]
struct Rule {
    head: Option<usize>,
    positive: u32,
    negative: u32,
}

struct Case {
    rules: Vec<Rule>,
    restoring: Vec<Rule>,
    /// The atoms after the plain ones: `prefer(better, worse)`.
    preferences: Vec<(usize, usize)>,
}

#[derive(Clone, Copy)]
struct View {
    atoms: u32,
    applied: u32,
}

fn members(set: u32) -> impl Iterator<Item = usize> + Clone {
    (0..(u32::BITS - set.leading_zeros()) as usize).filter(move |bit| set >> bit & 1 == 1)
}

impl Rule {
    fn random(rng: &mut Rng, head: Option<usize>, most: usize) -> Self {
        let mut atoms =
            |least: usize, most| (0..rng.usize(least..=most)).fold(0, |set, _| set | 1 << rng.usize(..PLAIN));
        Self { head, positive: atoms(0, most / 2), negative: atoms(usize::from(head.is_none()) * 2, most) }
    }

    fn applies(&self, derived: u32, assumed: u32) -> bool {
        self.positive & !derived == 0 && self.negative & assumed == 0
    }
}

impl Case {
    fn random(rng: &mut Rng, preference_count: usize) -> Self {
        let mut preferences: Vec<_> =
            (0..preference_count).map(|_| (rng.usize(..RESTORING), rng.usize(..RESTORING))).collect();
        preferences.sort_unstable();
        preferences.dedup();
        let mut heads: Vec<_> = (0..rng.usize(..4)).map(|_| (Some(rng.usize(..PLAIN)), 2)).collect();
        heads.extend((0..rng.usize(1..=3)).map(|_| (None, 3)));
        heads.extend((0..preferences.len()).map(|at| (Some(PLAIN + at), rng.usize(..3))));
        let rules = heads.into_iter().map(|(head, most)| Rule::random(rng, head, most)).collect();
        let restoring = |_| {
            let (head, most) = (rng.usize(..PLAIN), rng.usize(..3));
            Rule::random(rng, Some(head), most)
        };
        Self { rules, restoring: (0..RESTORING).map(restoring).collect(), preferences }
    }

    fn atom(&self, atom: usize) -> String {
        match atom.checked_sub(PLAIN).map(|at| self.preferences[at]) {
            Some((better, worse)) => format!("prefer(r{better},r{worse})"),
            None => format!("a{atom}"),
        }
    }

    fn text(&self) -> String {
        let text = |rule: &Rule, arrow: &str| {
            let negative = members(rule.negative).map(|atom| format!("not {}", self.atom(atom)));
            let body: Vec<String> =
                members(rule.positive).map(|atom| self.atom(atom)).chain(negative).collect();
            format!(
                "{} {arrow} {}.\n",
                rule.head.map(|head| self.atom(head)).unwrap_or_default(),
                body.join(", ")
            )
        };
        let restoring = self
            .restoring
            .iter()
            .enumerate()
            .map(|(number, rule)| format!("r{number}: {}", text(rule, "+-")));
        self.rules.iter().map(|rule| text(rule, ":-")).chain(restoring).collect()
    }

    /// Each stable model of the rules with some restoring ones.
    fn models(&self) -> Vec<View> {
        let is_stable = |&View { atoms, applied }: &View| {
            let rules = || self.rules.iter().chain(members(applied).map(|number| &self.restoring[number]));
            let step = |derived, _| {
                rules()
                    .filter(|rule| rule.applies(derived, atoms))
                    .fold(0, |set, rule| set | 1 << rule.head.unwrap_or(31))
            };
            (0..=PLAIN + self.preferences.len()).fold(0, step) == atoms
        };
        let all_atoms = 0..1 << (PLAIN + self.preferences.len());
        let pairs = all_atoms
            .flat_map(|atoms| subsets((1 << RESTORING) - 1).map(move |applied| View { atoms, applied }));
        pairs.filter(is_stable).collect()
    }

    /// Is one of the `better` rules preferred to one of the `worse`, by a chain of these atoms?
    fn prefers(&self, atoms: u32, better: u32, worse: u32) -> bool {
        let edges = || members(atoms >> PLAIN).map(|at| self.preferences[at]);
        let step = |below: u32, _| {
            edges()
                .filter(|(from, _)| (below | better) >> from & 1 == 1)
                .fold(0, |set, (_, to)| set | 1 << to)
        };
        (0..RESTORING).fold(0, step) & worse != 0
    }

    fn candidates(&self) -> Vec<View> {
        let mut views = self.models();
        views.retain(|view| {
            members(view.applied).all(|number| self.restoring[number].applies(view.atoms, view.atoms))
                && !self.prefers(view.atoms, view.applied, view.applied)
        });
        let is_dominated = |view: &View| {
            views.iter().any(|other| self.prefers(view.atoms & other.atoms, other.applied, view.applied))
        };
        views.iter().copied().filter(|view| !is_dominated(view)).collect()
    }

    /// The atoms of the views whose rules are minimal.
    fn minimal(&self, views: &[View]) -> Vec<String> {
        let is_minimal = |view: &&View| {
            !views.iter().any(|other| other.applied != view.applied && other.applied & !view.applied == 0)
        };
        let words = |view: &View| sorted(members(view.atoms).map(|atom| self.atom(atom)).collect()).join(" ");
        let mut found = sorted(views.iter().filter(is_minimal).map(words).collect());
        found.dedup();
        found
    }
}

#[test]
fn answer_sets_come_from_the_abductive_supports() {
    let mut restored = 0;
    for seed in 0..500 {
        let case = Case::random(&mut Rng::with_seed(seed), 0);
        let models = case.models();
        assert_eq!(
            answer_sets(&case.text()).unwrap(),
            case.minimal(&models),
            "seed {seed}:\n{}",
            case.text()
        );
        restored += usize::from(!models.is_empty() && models.iter().all(|view| view.applied != 0));
    }
    assert!(restored > 150, "only {restored} programs needed restoring");
}

#[test]
fn preferences_leave_the_minimal_undominated_views() {
    let mut decided = 0;
    for seed in 0..500 {
        let case = Case::random(&mut Rng::with_seed(seed), 1 + seed as usize % 3);
        let expected = case.minimal(&case.candidates());
        assert_eq!(answer_sets(&case.text()).unwrap(), expected, "seed {seed}:\n{}", case.text());
        decided += usize::from(expected != case.minimal(&case.models()));
    }
    assert!(decided > 40, "preferences mattered in only {decided} programs");
}
