//! The operators in force: the standard table, as changed by `op/3` directives.

use rustc_hash::FxHashMap;

use super::prolog::is_query_mark;
use crate::term::operators::{self, Infix, Prefix};

/// An entry of `None` removes a standard operator.
#[derive(Clone, Default)]
pub(super) struct Operators {
    infix: FxHashMap<String, Option<Infix>>,
    prefix: FxHashMap<String, Option<Prefix>>,
}

impl Operators {
    pub fn infix(&self, name: &str) -> Option<Infix> {
        // `a**b**c` is read as `a^b^c` is. It is still written with parentheses, for other systems.
        let standard = || operators::infix(if name == "**" { "^" } else { name });
        self.infix.get(name).copied().unwrap_or_else(standard)
    }

    pub fn prefix(&self, name: &str) -> Option<Prefix> {
        // `? goal` is read, but written as `?(goal)`.
        let mark = || is_query_mark(name).then_some(Prefix { priority: 1149, operand: 1148 });
        self.prefix.get(name).copied().unwrap_or_else(|| operators::prefix(name).or_else(mark))
    }

    /// Gives `None` unless `shape` is that of a prefix or an infix operator.
    pub fn declare(&mut self, priority: u16, shape: &str, name: &str) -> Option<()> {
        let side = |letter| if letter == b'y' { priority } else { priority.saturating_sub(1) };
        match (shape, shape.as_bytes()) {
            ("xfx" | "xfy" | "yfx", &[left, _, right]) => {
                let operator = Infix { priority, left: side(left), right: side(right) };
                self.infix.insert(name.to_owned(), (priority > 0).then_some(operator));
            }
            ("fx" | "fy", &[_, operand]) => {
                let operator = Prefix { priority, operand: side(operand) };
                self.prefix.insert(name.to_owned(), (priority > 0).then_some(operator));
            }
            _ => return None,
        }
        Some(())
    }
}
