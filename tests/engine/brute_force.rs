//! Stable models by their definition. Atoms are plain text, and nothing here comes from the solver.

use std::collections::BTreeSet;
use std::fmt;

pub type Model = BTreeSet<String>;

/// Its variables are `X`, `Y` and `Z`, and no atom holds another capital.
#[derive(Clone, Default)]
pub struct Rule {
    /// `None` in a global constraint.
    pub head: Option<String>,
    pub positive: Vec<String>,
    pub negative: Vec<String>,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let negative = self.negative.iter().map(|atom| format!("not {atom}"));
        let body: Vec<String> = self.positive.iter().cloned().chain(negative).collect();
        let neck = if body.is_empty() { "" } else { " :- " };
        writeln!(f, "{}{neck}{}.", self.head.as_deref().unwrap_or_default(), body.join(", "))
    }
}

impl Rule {
    fn instances(self, variable: char, domain: &[&str]) -> Vec<Rule> {
        let instance = |value: &&str| {
            let put = |atom: &String| atom.replace(variable, value);
            Rule {
                head: self.head.as_ref().map(put),
                positive: self.positive.iter().map(put).collect(),
                negative: self.negative.iter().map(put).collect(),
            }
        };
        if self.to_string().contains(variable) { domain.iter().map(instance).collect() } else { vec![self] }
    }
}

/// A rule over sets of atoms, one bit for each.
struct Bits {
    head: u128,
    positive: u128,
    negative: u128,
}

/// The least model of the reduct by `assumed`.
fn least_model(rules: &[Bits], assumed: u128) -> u128 {
    let mut model = 0;
    loop {
        let applies = |rule: &&Bits| rule.positive & !model == 0 && rule.negative & assumed == 0;
        match rules.iter().filter(applies).fold(model, |model, rule| model | rule.head) {
            same if same == model => return model,
            larger => model = larger,
        }
    }
}

/// The variables range over `domain`. An atom `-p` may not hold together with `p`.
pub fn stable_models(rules: &[Rule], domain: &[&str]) -> Vec<Model> {
    let ground = "XYZ".chars().fold(rules.to_vec(), |rules, variable| {
        rules.into_iter().flat_map(|rule| rule.instances(variable, domain)).collect()
    });
    let mut atoms = vec!["false".to_owned()];
    let mut set = |members: &[String]| {
        let place = |atom: &String| {
            atoms.iter().position(|known| known == atom).unwrap_or_else(|| {
                atoms.push(atom.clone());
                atoms.len() - 1
            })
        };
        members.iter().map(place).fold(0, |set, place| set | 1u128 << place)
    };
    let bits = |rule: &Rule| Bits {
        head: set(rule.head.as_slice()).max(1),
        positive: set(&rule.positive),
        negative: set(&rule.negative),
    };
    let rules: Vec<Bits> = ground.iter().map(bits).collect();

    // A stable model is fixed by which negated atoms it holds, and holds only derivable ones.
    let open = rules.iter().fold(0, |set, rule| set | rule.negative) & least_model(&rules, 0);
    let subsets = std::iter::successors(Some(open), |&subset| subset.checked_sub(1).map(|next| next & open));
    let stable = subsets.filter_map(|guess| Some(least_model(&rules, guess)).filter(|m| m & open == guess));
    let named = |model: u128| -> Model {
        let members = atoms.iter().enumerate().filter(|(place, _)| model >> place & 1 == 1);
        members.map(|(_, atom)| atom.clone()).collect()
    };
    let is_consistent = |model: &Model| {
        !model.contains("false") && !model.iter().any(|atom| model.contains(&format!("-{atom}")))
    };
    stable.map(named).filter(is_consistent).collect()
}

#[test]
fn it_knows_the_three_kinds_of_loop() {
    let rule = |head: &str, positive: &[&str], negative: &[&str]| Rule {
        head: Some(head.to_owned()),
        positive: positive.iter().map(|&atom| atom.to_owned()).collect(),
        negative: negative.iter().map(|&atom| atom.to_owned()).collect(),
    };
    let count = |rules: &[Rule]| stable_models(rules, &["a", "b"]).len();
    assert_eq!(count(&[rule("p(X)", &[], &["q(X)"]), rule("q(X)", &[], &["p(X)"])]), 4);
    assert_eq!(count(&[rule("p", &[], &["p"])]), 0);
    assert_eq!(stable_models(&[rule("p", &["q"], &[]), rule("q", &["p"], &[])], &[]), [Model::new()]);
}
