//! AC(C), on programs of the kinds in Mellarkod's dissertation, whose numbers the tests give.

use scasp::{Distinct, Step};

use crate::{answer_sets, assert_answer_sets, assert_refused, load, solutions};

fn ask(text: &str, goal: &str) -> Vec<String> {
    let program = load(text).unwrap_or_else(|error| panic!("{error}"));
    solutions(program.query(goal).distinct(Distinct::Bindings).verify(true))
}

fn holds(text: &str, goal: &str) -> bool {
    !ask(text, goal).is_empty()
}

/// Example 1.1.3.
#[test]
fn constraints_end_a_recursion_on_unknowns() {
    let stairs = "{: stairs(0, 0). stairs(N, B) <- N >= 1, 2*N <= B, stairs(N - 1, B - 2*N). :}";
    assert_eq!(ask(stairs, "B <= 6, stairs(N, B)"), ["B=0 N=0", "B=2 N=1", "B=6 N=2"]);
    assert_eq!(ask(stairs, "stairs(N, B), 1 < B < 6"), ["N=1 B=2"]);
    assert_eq!(ask(stairs, "stairs(N, 12), not stairs(N, 11)"), ["N=3"]);
    assert!(!holds(stairs, "stairs(_, 7)"));
    let wrapped =
        format!("{stairs} {{ tall }}. stock(6) :- tall. {{: fits(N) <- stock(S), stairs(N, S). :}}");
    assert_eq!(ask(&wrapped, "fits(N)"), ["N=2"]);
    assert!(!holds(&wrapped, "fits(N), not tall"));
}

/// Example 2.2.1.
#[test]
fn a_search_through_endless_answers_finds_the_first() {
    let text = "{: pairs(0, 1). pairs(1, 1). pairs(M, A + B) :- M > 1, pairs(M - 1, A), pairs(M - 2, B). :}";
    let step = load(text).unwrap().query("50 <= P, P <= 60, pairs(M, P)").run().unwrap().step();
    assert!(matches!(step, Ok(Step::Answer(answer)) if answer.binding("M") == Some(&9.into())));
    assert_eq!(ask(text, "pairs(60, P)"), ["P=2504730781961"]);
}

/// Example 5.4.2.
#[test]
fn min_and_max_are_functions_in_defined_rules() {
    let text = "#csort size(0..500). #mixed has(side, size). side(w; h). { thin }.
        big <- has(w, W), has(h, H), not small, roomy(W, H).
        small <- has(w, W), has(h, H), tight(W, H).
        {: roomy(W, H) <- thin, min(W, H * 2) >= 200.
           tight(W, H) <- not thin, max(W, H * 2) <= 100. :}";
    assert_eq!(ask(text, "big, has(w, 200), has(h, H), H <= 100"), ["H=100"]);
    assert!(holds(text, "small, has(w, 100), has(h, 50)"));
    assert!(!holds(text, "small, has(h, 51)"));
    assert!(!holds("{: tall(X) <- max(X, 1) >= 100. :}", "tall(3)"));
}

#[test]
fn the_other_functions_are_known_or_errors() {
    let due = "#csort hour(0..24). stop(quay). #mixed due(stop, hour).";
    let near = format!("{due} :- due(quay, T), abs(T - 12) > 2.");
    assert_eq!(
        [9, 10, 14, 15].map(|hour| holds(&near, &format!("due(quay, {hour})"))),
        [false, true, true, false]
    );
    assert_eq!(ask("{: f(X, X^2 + 1, pow(X, 3)). :}", "f(3, A, B)"), ["A=10 B=27"]);
    assert_answer_sets("p(3^2, max(1, 2)).", &["p(1,max(1,2))"]);
    assert_refused(&format!("{due} :- due(quay, T), sin(T) > 0."), "no function `sin/1`");
    assert_refused("{: p(X) <- cube(X) > 1. :}", "no function `cube/1`");
    assert_refused("{: p(X, Y) <- Y = floor(X). :}", "no function `floor/1`");
    assert_eq!(
        ask(&format!("{due} d(2). :- due(quay, T), d(X), Y = max(X, 3), T != Y."), "due(quay, T)"),
        ["T=3"]
    );
    assert_refused(&format!("{due} d(max(2, 3)). :- due(quay, T), d(X), T != X."), "is a term here");
    assert_refused("d(max(2, 3)). {: big(X) <- X > 1. :} p :- d(X), big(X).", "is a term here");
    assert!(!holds("{: tall(X) <- X >= 100. :}", "tall(tree)"));
}

/// Example 5.5.1.
#[test]
fn a_square_of_an_unknown_asks_for_an_smt_solver() {
    let text = "{: under(X, Y) <- X^2 >= Y, small(X). small(X) <- X * 4 <= 12. :}";
    assert!(holds(text, "under(3, 9)") && !holds(text, "under(3, 10)"));
    assert_refused(&format!("{text} ?- under(X, Y)."), "--smt");
}

/// Example 6.1.1.
#[test]
fn arrows_stand_after_any_head_and_a_restoring_rule_needs_no_body() {
    let text = "#csort time(-100..100). #mixed at(job, time). job(a; b).
        near(X, Y) or far(X, Y) <- job(X), job(Y).
        <- near(X, Y), at(X, T1), at(Y, T2), T1 - T2 > 10.
        <- far(X, Y), not excused(X, Y), at(X, T1), at(Y, T2), T1 - T2 > 50.
        rule: excused(X, Y) +- .";
    assert!(holds(text, "near(a, b), far(b, a)") && !holds(text, "excused(_, _)"));
    let apart = format!("{text} <- at(a, T1), at(b, T2), T1 - T2 < 60.");
    assert_eq!(ask(&apart, "excused(X, Y)"), ["X=a Y=b"]);
    assert_answer_sets("c. { a } <- c. b : c <- a.", &["c", "a b c"]);
}

/// Example 7.2.4.
#[test]
fn lparses_comparisons_compare() {
    let text = "stop(quay; mill). #domain stop(A; B). #csort hour(0..24). #mixed due(stop, hour).
        :- due(quay, T), lt(T, 2).
        :- due(quay, T1), due(B, T2), neq(quay, B), gt(T1 - T2, -20).";
    assert_eq!(ask(text, "due(mill, T)"), ["T#=<24 T#>=22"]);
    assert_answer_sets(&format!("{text} :- due(quay, T), not ge(T, 9)."), &[]);
    assert_answer_sets("#csort t(0..1). gt(1, 2). a :- gt(1, 2). b :- gt(2, 1).", &["a gt(1,2)"]);
    assert_answer_sets("a :- gt(2, 1).", &[""]);
}

/// Example 7.2.6.
#[test]
fn the_steadier_of_the_best_wins() {
    let text = "runner(ann; bo; cy). laps(ann, [60, 62.5, 65]). laps(bo, [50, 62.5, 75]). laps(cy, [70, 71]).
        #csort secs(0..100). #mixed mean(runner, secs). #mixed spread(runner, secs).
        wins(R) :- not -wins(R).
        -wins(R) :- R != S, beats(S, R).
        beats(R, S) :- R != S, mean(R, A), mean(S, B), A < B.
        beats(R, S) :- mean(R, A), mean(S, B), spread(R, C), spread(S, D), R != S, A = B, C < D.
        known(R) :- mean(R, A), average(R, A), spread(R, D), deviation(R, D).
        :- runner(R), not known(R).
        {: average(R, A) <- laps(R, L), total(L, S), size(L, N), A = (S / N).
           deviation(R, D) <- laps(R, L), average(R, M), size(L, N), squares(L, M, Q), D = pow(Q / (N - 1), 0.5).
           total([], 0). total([H | T], H + S) <- total(T, S).
           size([], 0). size([_ | T], 1 + N) <- size(T, N).
           squares([], _, 0). squares([H | T], M, pow(H - M, 2) + S) <- squares(T, M, S). :}
        #show wins/1.";
    assert_eq!(answer_sets(text).unwrap(), ["wins(ann)"]);
    assert_eq!(ask(text, "spread(bo, D)"), ["D=25/2"]);
    assert!(holds(text, "spread(cy, D), 0.7071 < D < 0.7072"));
}
