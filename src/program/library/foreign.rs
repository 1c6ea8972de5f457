//! The predicates of Prolog that we do not run. To count one as false would flip a negation over it,
//! so reaching it is an error, unless the program has its own.

use crate::program::lower::Advice;

/// In an error, `{}` stands for the predicate.
const PROLOG: &str = "Prolog's {}";
const HIGHER_ORDER: Advice = (PROLOG, "write a rule that walks the list, or pass a whole goal to `call/1`");
const CONTROL: Advice = (PROLOG, "call the goal itself, or make the rules exclude each other with `not`");
const INSPECTION: Advice =
    (PROLOG, "match each form in a rule's head, or use a type test such as `number/1`");
const DATABASE: Advice = (PROLOG, "state facts, or use `#abducible`");
const EXPLANATION: Advice = (PROLOG, "ask the goal itself, with `--tree` or `--json`");
const OTHER: Advice = (PROLOG, "define it in the program");

/// What to write instead, if it is such a predicate.
pub(super) fn advice(name: &str, arity: usize) -> Option<&'static Advice> {
    Some(match (name, arity) {
        ("call", 2..=8) | ("maplist", 2..=5) | ("foldl", 4..=6) => &HIGHER_ORDER,
        ("include" | "exclude" | "predsort" | "convlist", 3) | ("partition", 4) => &HIGHER_ORDER,
        ("phrase", 2 | 3) => &HIGHER_ORDER,
        ("once" | "ignore" | "throw" | "tnot" | "assertion", 1) | ("catch" | "setup_call_cleanup", 3) => {
            &CONTROL
        }
        ("halt", 0 | 1) | ("call_with_time_limit", 2) => &CONTROL,
        ("var" | "nonvar" | "ground" | "callable" | "string" | "float", 1) => &INSPECTION,
        ("functor" | "arg" | "numbervars" | "compare", 3) => &INSPECTION,
        ("copy_term" | "term_variables" | "subsumes_term" | "term_to_atom" | "term_string", 2) => &INSPECTION,
        ("scasp_assert" | "scasp_retract" | "scasp_retractall" | "scasp_abolish", 1) => &DATABASE,
        ("nb_setval" | "nb_getval" | "b_setval" | "b_getval", 2) => &DATABASE,
        ("atom_chars" | "atom_codes" | "char_code" | "number_codes" | "number_chars", 2) => &OTHER,
        ("number_string" | "string_chars" | "string_codes" | "string_length", 2) => &OTHER,
        ("upcase_atom" | "downcase_atom", 2) | ("sub_atom" | "sub_string", 5) => &OTHER,
        ("atomic_list_concat", 2 | 3) | ("string_concat", 3) => &OTHER,
        ("split_string" | "sort" | "nth0" | "nth1" | "findall", 4) => &OTHER,
        ("flatten" | "sumlist" | "keysort" | "max_member" | "min_member", 2) => &OTHER,
        ("pairs_keys" | "pairs_values", 2) | ("pairs_keys_values", 3) => &OTHER,
        ("delete" | "selectchk" | "intersection" | "union" | "aggregate", 3) => &OTHER,
        ("format" | "ansi_format" | "random_between", 3)
        | ("random_member" | "print_message" | "write_term", 2) => &OTHER,
        ("writeq" | "write_canonical" | "portray_clause" | "put_char" | "get_time", 1) => &OTHER,
        ("scasp_model" | "human_justification_tree", 1) | ("scasp_justification", 2) => &EXPLANATION,
        _ => return None,
    })
}
