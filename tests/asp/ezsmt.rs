//! The spellings of EZSMT, and of EZCSP, which it reads.

use crate::{assert_answer_sets, assert_refused};

#[test]
fn a_decimal_in_quotes_is_a_number() {
    assert_answer_sets(r#"&logic(lra). &sum { depth } > "2.5". &sum { depth } < "1.5"."#, &[]);
    assert_answer_sets(
        r#"&logic(lra). rate("-0.5"). &sum { R * x } = "1.25" :- rate(R). #show."#,
        &["x=-5/2"],
    );
    assert_answer_sets(r#"&dom { "0.5".."2.5" } = x."#, &["x=1", "x=2"]);
    assert_answer_sets(r#"&sum { "depth" } = 2."#, &[r#""depth"=2"#]);
}

#[test]
fn integers_and_rationals_share_a_constraint() {
    let boxes = "&logic(lira). &type { boxes } = int. &sum { 2*litres } = 5. &sum { boxes; -litres } > 0.";
    assert_answer_sets(
        &format!("{boxes} &sum {{ boxes }} <= 3. three :- &sum {{ boxes }} = 3."),
        &["boxes=3 litres=5/2 three"],
    );
    assert_answer_sets(&format!("{boxes} &minimize {{ boxes; litres }}."), &["boxes=3 litres=5/2"]);
    assert_answer_sets("&logic(lira). &type { n } = int. &sum { 2 * n(1) } = 1.", &[]);
}

#[test]
fn the_built_in_atoms_may_be_declared() {
    let declared = "#theory lin { t { - : 1, unary }; &sum/0 : t, {<=, >=}, t, any }.";
    assert_answer_sets(&format!("{declared} &sum {{ gap }} >= 2. &sum {{ gap }} <= 2."), &["gap=2"]);
    assert_refused("#theory odd { t { + : 2, binary, left; * : 1, binary, left } }.", "another precedence");
}

#[test]
fn required_posts_a_constraint() {
    assert_answer_sets("cspdomain(fd). cspvar(gap, 0, 3). required(gap >= 4).", &[]);
    assert_answer_sets(
        "cspdomain(fd). cspvar(x, 0, 1). { a }. required(x > 0) :- a.",
        &["x=0", "x=1", "a x=1"],
    );
    assert_answer_sets("cspdomain(q). cspvar(x). required(2 * x == 1).", &["x=1/2"]);
    assert_answer_sets(
        "cspdomain(fd). cspvar(x, 0, 9). required(x < 1 \\/ x > 7 /\\ x != 9).",
        &["x=0", "x=8"],
    );
    assert_answer_sets("cspdomain(fd). cspvar(x, 0, 2). required((x^2 > 0) xor (x > 1)).", &["x=1"]);
    assert_answer_sets("cspdomain(fd). cspvar(x, -9, 9). required(abs(x) == 2 ^ 3).", &["x=-8", "x=8"]);
}

#[test]
fn required_takes_lists() {
    let declared = "cspdomain(fd). cspvar(v(1..2), 1, 2).";
    assert_answer_sets(&format!("{declared} required(sum([v/1], >=, 4))."), &["v(1)=2 v(2)=2"]);
    assert_answer_sets(
        &format!("{declared} required(all_different([v/1]))."),
        &["v(1)=1 v(2)=2", "v(1)=2 v(2)=1"],
    );
    assert_refused(&format!("{declared} required(circuit([v/1]))."), "`circuit/1` is not supported");
}

#[test]
fn without_cspdomain_those_names_are_free() {
    assert_answer_sets("required(milk). cspvar(x).", &["cspvar(x) required(milk)"]);
    assert_refused("required(x > 1).", "cspdomain(fd)");
}
