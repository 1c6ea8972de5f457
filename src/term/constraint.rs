//! What an answer may know of its variables.

use std::cmp::Ordering;

use super::Term;

/// A relation between two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    /// `#=`
    Eq,
    /// `#<>`
    Ne,
    /// `#<`
    Lt,
    /// `#=<`
    Le,
    /// `#>`
    Gt,
    /// `#>=`
    Ge,
}

impl Relation {
    /// The operator that writes it, such as `#=<`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Eq => "#=",
            Self::Ne => "#<>",
            Self::Lt => "#<",
            Self::Le => "#=<",
            Self::Gt => "#>",
            Self::Ge => "#>=",
        }
    }

    /// The relation that holds between numbers exactly where this one does not.
    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }

    /// The same relation, read from right to left.
    pub(crate) fn flipped(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            symmetric => symmetric,
        }
    }

    pub(crate) fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Eq => order.is_eq(),
            Self::Ne => order.is_ne(),
            Self::Lt => order.is_lt(),
            Self::Le => order.is_le(),
            Self::Gt => order.is_gt(),
            Self::Ge => order.is_ge(),
        }
    }
}

/// One condition on variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Constraint {
    /// `left \= right`. The left side is a variable, or a list of variables that do not all equal
    /// their partners at once. A variable without a name stands for any term.
    Differs(Term, Term),
    /// A comparison of two arithmetic expressions. A bound on one variable has that variable on the
    /// left and a number or a date on the right.
    Compare(Term, Relation, Term),
    /// The variable is a number, and no comparison says so already. In `D - date(1970,1,1)` it says that `D` is a date.
    Numeric(Term),
    /// The variable is no number. It occurs inside justifications only.
    NonNumeric(Term),
    /// A goal that waits for its variables, such as `X @< Y` or `abs(X) #> 1`. It occurs inside
    /// justifications and models only.
    Waits(Term),
}

/// How many dates a ground expression amounts to: 1 for a date, and 0 for the days between two.
fn dates_in(term: &Term) -> i64 {
    super::deeper(|| match term.as_callable() {
        Some(("+", [left, right])) => dates_in(left) + dates_in(right),
        Some(("-", [left, right])) => dates_in(left) - dates_in(right),
        Some(("min" | "max", [left, _])) => dates_in(left),
        _ => term.as_date().is_some().into(),
    })
}

impl Term {
    /// The comparison that holds where this one fails, if there is one: none between terms that are no numbers.
    pub(crate) fn opposite_comparison(&self) -> Option<Term> {
        const ON_TERMS: [(&str, &str); 4] = [("=", "\\="), ("==", "\\=="), ("@<", "@>="), ("@>", "@=<")];
        const ON_NUMBERS: [(&str, &str); 7] = [
            ("#=", "#<>"),
            ("#<", "#>="),
            ("#>", "#=<"),
            ("=:=", "=\\="),
            ("is", "=\\="),
            ("<", ">="),
            (">", "=<"),
        ];
        let (name, args @ [_, _]) = self.as_callable()? else { return None };
        let has_dates = || args.iter().flat_map(Term::subterms).any(|part| part.as_date().is_some());
        let are_alike =
            || !has_dates() || self.vars().next().is_some() || dates_in(&args[0]) == dates_in(&args[1]);
        let is_arithmetic = |part: &Term| match part.as_callable() {
            _ if part.as_date().is_some() => true,
            Some(("months" | "years", [_])) => has_dates(),
            Some((name, args)) => super::pool::names_function(name) && !args.is_empty(),
            None => !matches!(part, Term::Text(_)),
        };
        let on_numbers = if args.iter().flat_map(Term::subterms).all(is_arithmetic) && are_alike() {
            &ON_NUMBERS[..]
        } else {
            &[]
        };
        let partner = |&(one, other): &(&'static str, &'static str)| {
            (name == one).then_some(other).or((name == other).then_some(one))
        };
        Some(Term::compound(ON_TERMS.iter().chain(on_numbers).find_map(partner)?, args.to_vec()))
    }
}
