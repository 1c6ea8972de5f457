//! The one operator table, shared by the reader and the writer.

/// The priority of a whole clause.
pub(crate) const CLAUSE_PRIORITY: u16 = 1200;
/// The highest priority of an argument or list item without parentheses.
pub(crate) const ARGUMENT_PRIORITY: u16 = 999;

/// An operator between two operands, with the highest priority that each may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Infix {
    pub priority: u16,
    pub left: u16,
    pub right: u16,
}

/// An operator before its operand, with the highest priority that the operand may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Prefix {
    pub priority: u16,
    pub operand: u16,
}

pub(crate) fn infix(name: &str) -> Option<Infix> {
    let xfx = |priority| Infix { priority, left: priority - 1, right: priority - 1 };
    let xfy = |priority| Infix { right: priority, ..xfx(priority) };
    let yfx = |priority| Infix { left: priority, ..xfx(priority) };
    Some(match name {
        ":-" | "-->" | "=>" => xfx(1200),
        ";" | "|" => xfy(1100),
        "->" | "*->" => xfy(1050),
        "," => xfy(1000),
        "::" => xfx(950),
        "=" | "\\=" | "!=" | "==" | "\\==" | "=.." | "=@=" | "\\=@=" | "@<" | "@=<" | "@>" | "@>=" => {
            xfx(700)
        }
        "is" | "=:=" | "=\\=" | "<" | "=<" | "<=" | ">" | ">=" | "as" => xfx(700),
        "#=" | "#<>" | "#<" | "#=<" | "#>" | "#>=" => xfx(700),
        ".=." | ".<>." | ".<." | ".=<." | ".>." | ".>=." => xfx(700),
        "+" | "-" | "/\\" | "\\/" | "xor" => yfx(500),
        "*" | "/" | "//" | "mod" | "rem" | "div" | "rdiv" | "<<" | ">>" => yfx(400),
        "**" => xfx(200),
        "^" | ":" => xfy(200),
        _ => return None,
    })
}

pub(crate) fn prefix(name: &str) -> Option<Prefix> {
    let fx = |priority| Prefix { priority, operand: priority - 1 };
    let fy = |priority| Prefix { priority, operand: priority };
    Some(match name {
        ":-" | "?-" => fx(1200),
        "dynamic" | "discontiguous" | "multifile" | "initialization" | "table" | "table_once" => fx(1150),
        "pred" | "show" | "abducible" => fx(1150),
        "not" | "\\+" => fy(900),
        "-" | "+" | "\\" => fy(200),
        _ => return None,
    })
}

/// May this character be part of a name such as `#=<`?
pub(crate) fn is_symbol_char(c: char) -> bool {
    "+-*/\\^<>=~:.?@#&$".contains(c)
}
