//! Prolog's modules. Only the library's names can be private to one, so only those keep a `module:` before them.

use std::path::Path;

use super::{Show, Sources};
use crate::term::{Name, Term};

/// Has the library rules for it, which a program may call?
pub(crate) fn library_exports(name: &str, arity: usize) -> bool {
    match arity {
        1 => {
            matches!(name, "number" | "integer" | "atom" | "atomic" | "compound" | "is_list")
                || is_output(name, arity)
        }
        2 => {
            matches!(name, "member" | "memberchk" | "append" | "length" | "reverse" | "last" | "permutation")
                || matches!(name, "sort" | "msort" | "list_to_set" | "sum_list" | "max_list" | "min_list")
                || matches!(name, "succ" | "dif" | "atom_length" | "atom_number" | "atom_string" | "format")
                || name == "weekday"
        }
        3 => {
            matches!(name, "append" | "nth0" | "nth1" | "select" | "subtract")
                || matches!(name, "numlist" | "between" | "plus" | "atom_concat")
                || matches!(name, "years_between" | "months_between")
        }
        _ => false,
    }
}

pub(crate) fn is_output(name: &str, arity: usize) -> bool {
    matches!((name, arity), ("writeln" | "print" | "format", 1) | ("format", 2))
}

pub(crate) fn is_library_name(name: &str, arity: usize) -> bool {
    library_exports(name, arity) || matches!((name, arity), ("bagof" | "setof", 3))
}

/// The module that a call of a library's name gives, if any, and the call without it.
pub(crate) fn module_and_goal(goal: &Term) -> (Option<&str>, &Term) {
    match goal.as_callable() {
        Some((":", [Term::Atom(module), inner]))
            if inner.as_callable().is_some_and(|(name, args)| is_library_name(name, args.len())) =>
        {
            (Some(module), inner)
        }
        _ => (None, goal),
    }
}

/// `:- module(name, exports).`
pub(crate) struct Header {
    pub file: u32,
    /// Ciao leaves it to the file's name.
    pub name: Option<Name>,
    pub exports: Vec<Show>,
}

/// What the texts say about modules.
#[derive(Default)]
pub(crate) struct Scopes {
    pub headers: Vec<Header>,
    /// Each `dynamic` name and arity, after its file.
    pub declared: Vec<(u32, Name, usize)>,
    /// The names of the files that were asked for again.
    pub(super) repeated: Vec<String>,
}

fn stem(path: &str) -> &str {
    Path::new(path).file_stem().and_then(|stem| stem.to_str()).unwrap_or(path)
}

impl Scopes {
    /// For each file, the place among the headers of the module that it is part of. An input is part of none, since
    /// queries are about it, and nor is a file without a header that several others read.
    pub fn owners(&self, sources: &Sources) -> Vec<Option<usize>> {
        let mut owners: Vec<Option<usize>> = Vec::new();
        for ((name, includer), file) in sources.names().zip(sources.includers()).zip(0..) {
            let is_shared = || self.repeated.iter().any(|asked| stem(asked) == stem(name));
            let own = self.headers.iter().position(|header| header.file == file);
            owners.push(
                includer.and_then(|includer| own.or(owners[includer as usize].filter(|_| !is_shared()))),
            );
        }
        owners
    }
}

impl Header {
    pub fn name(&self, sources: &Sources) -> Name {
        let file = || stem(sources.names().nth(self.file as usize).unwrap_or_default()).into();
        self.name.clone().unwrap_or_else(file)
    }

    pub fn lists(&self, name: &str, arity: usize) -> bool {
        self.exports.iter().any(|listed| !listed.classical && (&*listed.name, listed.arity) == (name, arity))
    }
}
