//! Constraint atoms and mixed predicates.

use fastrand::Rng;
use scasp::{Distinct, Step, UnknownKind};

use crate::{answer_sets, assert_answer_sets, load, solutions, sorted};

#[test]
fn constraint_atoms_stand_in_heads_and_bodies() {
    assert_answer_sets("&dom { 1..2; 40 } = x. big :- &sum { 2*x } > 3.", &["x=1", "big x=2", "big x=40"]);
    assert_answer_sets("&dom { 0..1 } = (x; y). &diff { x - y } <= -1.", &["x=0 y=1"]);
    assert_answer_sets(
        "&dom { 0..1 } = v(1..2). :- &distinct { v(I) : I = 1..2 }. &show { v(1) }.",
        &["v(1)=0", "v(1)=1"],
    );
    assert_answer_sets(
        "&dom { 0..9 } = x. { a }. &sum { x } > 4 :- not a. #minimize { 7 : a }. &minimize { x }.",
        &["x=5"],
    );
    assert_answer_sets(
        "&logic(lra). &sum { 2*x } = 1. &sum { y } >= x / 2. &minimize { y }.",
        &["x=1/2 y=1/4"],
    );
    assert_answer_sets("{ a }. &assign { x := 1..5 } :- a. &minimize { x }.", &[""]);
}

#[test]
fn equal_terms_of_a_constraint_atom_each_count() {
    let items = "#show. item(a, 3). item(b, 3). &dom { 0..9 } = t.";
    assert_answer_sets(&format!("{items} &sum {{ W : item(I, W) }} = t."), &["t=6"]);
    assert_answer_sets(&format!("{items} &sum {{ W : item(_, W) }} = t."), &["t=3"]);
    assert_answer_sets("&dom { 0..4 } = x. &sum { x; x } = 4.", &["x=2"]);
    assert_answer_sets("&dom { 0..1 } = x. &distinct { x; x }.", &[]);
}

#[test]
fn a_head_ignores_a_domain_without_values() {
    assert_answer_sets("{ p }. &dom { } = x :- p. &dom { 1..1 } = x.", &["x=1", "p x=1"]);
    assert_answer_sets("&dom { 2..1 } = x. &sum { x } = 7. q :- &dom { } = x.", &["x=7"]);
    assert_answer_sets("cspdomain(fd). cspvar(x, 2, 1).", &[]);
}

#[test]
fn a_domain_can_name_a_variable_with_a_sign() {
    let named = "#show. v(-a). &dom { 1..1 } = X :- v(X). &sum { X } = 2 :- v(X).";
    assert_answer_sets(named, &["-a=1 a=-2"]);
    assert_answer_sets("#const c = -a. &dom { 1..1 } = c.", &["-a=1"]);
    assert_answer_sets("&dom { 1..1 } = -a.", &["a=-1"]);
}

/// None of these would end if the search went through a domain.
#[test]
fn the_size_of_a_domain_does_not_matter() {
    let within = |rules: &str| format!("&dom {{ 0..1000000000000 }} = (w; x; y; z). {rules}");
    for impossible in [
        "&sum { x } < y. &sum { y } < x.",
        "&sum { 2*x; -2*y } = 1.",
        "&sum { x; y } = 2*z. &sum { x; -y } = 2*w + 1.",
        "&distinct { x; y; z }. &sum { x } <= y. &sum { x } <= z. &sum { y } <= x + 1. &sum { z } <= x + 1.",
    ] {
        assert_answer_sets(&within(impossible), &[]);
    }
    let sparse = "&sum { 3*x; 5*y } = 999999999998. &sum { x; -y } >= 7. &sum { w; z } = 0. &minimize { x }.";
    assert_answer_sets(&within(sparse), &["w=0 x=125000000006 y=124999999996 z=0"]);
}

#[test]
fn a_search_without_bounds_ends() {
    let listing = |text| load(text).unwrap().own_query().unwrap().run().unwrap();
    assert!(matches!(listing("&sum { 7*x; -5*y } = 3. &sum { x } < -9.").step(), Ok(Step::Answer(_))));
    // A thin prism that holds no integer point, and has no end.
    let prism = "&sum { 3*x; -3*z; -y; z } >= 1. &sum { 3*y; -3*z; -x; z } >= 1. &sum { x; y; -2*z } <= 1.";
    match listing(prism).step().unwrap() {
        Step::Unknown(unknown) => assert_eq!(unknown.kind, UnknownKind::Incomplete),
        step => assert!(matches!(step, Step::Exhausted), "{step:?}"),
    }
}

#[test]
fn assignments_are_all_the_integer_points() {
    const RELATIONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (reach, mut text) = (rng.i64(1..=20), String::new());
        let range = || -reach..=reach;
        let mut points: Vec<[i64; 3]> =
            range().flat_map(|x| range().flat_map(move |y| range().map(move |z| [x, y, z]))).collect();
        while points.len() > 200 {
            let ([a, b, c], bound, relation) =
                ([(); 3].map(|()| rng.i64(-6..=6)), rng.i64(-9..=9), rng.usize(..6));
            text += &format!("&sum {{ {a}*x; {b}*y; {c}*z }} {} {bound}.\n", RELATIONS[relation]);
            points.retain(|[x, y, z]| {
                let sum = a * x + b * y + c * z;
                [sum == bound, sum != bound, sum < bound, sum <= bound, sum > bound, sum >= bound][relation]
            });
        }
        if rng.bool() {
            let best = points.iter().map(|[x, y, _]| 2 * x - 3 * y).min();
            points.retain(|[x, y, _]| Some(2 * x - 3 * y) == best);
            text += "&minimize { 2*x; -3*y }.\n";
        }
        text += &format!("&dom {{ {} .. {reach} }} = (x; y; z).", -reach);
        let expected = sorted(points.iter().map(|[x, y, z]| format!("x={x} y={y} z={z}")).collect());
        assert_eq!(answer_sets(&text).unwrap(), expected, "{text}");
    }
}

#[test]
fn mixed_variables_come_as_constraints() {
    let program = load(
        "#csort time(0..10). #mixed at(event, time). event(a; b).
         :- at(a, A), at(b, B), B - A < 7 / 2.
         late :- at(b, T), T > 8.
         {: total([], 0). total([H | T], H + S) <- total(T, S). :}",
    )
    .unwrap();
    let ask = |goal| solutions(program.query(goal).distinct(Distinct::Bindings));
    assert_eq!(ask("not late, at(a, T)"), ["T#=<9/2 T#>=0"]);
    assert_eq!(ask("late, at(a, 6), at(b, T)"), ["T#=<10 T#>=19/2"]);
    assert_eq!(ask("late, at(a, A), at(b, B), total([A, B, 1], 21)"), [""; 0]);
    assert_eq!(ask("at(a, 1), at(a, A), at(b, B), total([A, B], 10), total([A, 2], S)"), ["A=1 B=9 S=3"]);
    assert_eq!(ask("late, not at(b, 9), at(b, T)"), ["T#<>9 T#=<10 T#>8"]);
}

#[test]
fn a_defined_predicate_has_unknowns_of_its_own() {
    let program = load(
        "#csort time(0..10). #mixed at(time).
         {: fits(T) <- Start >= T + 1, Start + Length <= 8, Length >= 2.
            bill(T, M) <- M = 130 + 2.45 * T.
            size([], 0). size([_ | T], N + 1) <- size(T, N). :}",
    )
    .unwrap();
    let ask = |goal| solutions(program.query(goal));
    assert_eq!(ask("at(T), not fits(T)"), ["T#=<10 T#>5"]);
    assert_eq!(ask("fits(T)"), ["T#=<5"]);
    assert_eq!(ask("bill(T, M), T > 0"), ["M#=49/20*T+130 T#>0"]);
    assert_eq!(ask("bill(T, 179), size([a, b], N)"), ["T=20 N=2"]);
    assert!(program.query("size(L, 2)").run().is_err_and(|error| error.to_string().contains("no number")));
}

#[test]
fn a_cycle_through_a_defined_predicate_supports_nothing() {
    let text = "#csort t(0..9). #mixed at(q, t). q(a; b). r(X) :- q(X), at(X, T), d(X, T). {: d(X, T) <- r(X), T < 5. :}";
    let program = load(text).unwrap();
    assert!(solutions(program.query("r(X)")).is_empty());
    assert_eq!(solutions(program.query("q(X), not r(X)")), ["X=a", "X=b"]);
}
