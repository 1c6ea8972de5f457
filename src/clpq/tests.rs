//! Examples, and seeded comparisons with a naive decision procedure.

use fastrand::Rng;

use super::facets::{Standing, Vertex};
use super::{Linear, Row, Store, Var};
use crate::term::Number;
use crate::term::Relation::{self, Eq, Ge, Gt, Le, Lt, Ne};

/// `Σ coefficients[i] · variable i  relation  value`.
fn row(coefficients: &[i64], relation: Relation, value: i64) -> Row {
    let mut expr = Linear::default();
    for (&coefficient, var) in coefficients.iter().zip(0..) {
        expr.add_term(var, &coefficient.into());
    }
    Row::comparing(expr, relation, &value.into())
}

fn projected(var_count: usize, rows: &[Row], onto: &[Var]) -> Vec<Vec<Row>> {
    Store::of(var_count, rows).unwrap().project(onto, &mut || false).unwrap()
}

/// Decides by splitting every `#<>` and eliminating every variable, with no shortcut.
fn has_solution(rows: &[Row]) -> bool {
    let Some(var) = rows.iter().flat_map(|row| row.expr.vars()).max() else {
        return rows.iter().all(|row| row.relation.accepts(row.expr.constant.sign()));
    };
    let (with, mut rest): (Vec<_>, Vec<_>) =
        rows.iter().cloned().map(Row::monic).partition(|row| row.expr.coefficient(var).is_some());
    let minus = |a: &Row, b: &Row, relation| {
        let mut expr = a.expr.clone();
        expr.add_scaled(&b.expr, &Number::from(-1));
        Row { expr, relation }
    };
    if let Some(equation) = with.iter().find(|row| row.relation == Eq) {
        rest.extend(with.iter().map(|row| minus(row, equation, row.relation)));
    } else if let Some(at) =
        rows.iter().position(|row| row.relation == Ne && row.expr.coefficient(var).is_some())
    {
        return [Lt, Gt].into_iter().any(|side| {
            let mut rows = rows.to_vec();
            rows[at].relation = side;
            has_solution(&rows)
        });
    } else {
        for low in with.iter().filter(|row| matches!(row.relation, Gt | Ge)) {
            for high in with.iter().filter(|row| matches!(row.relation, Lt | Le)) {
                let row = minus(low, high, if low.is_strict() || high.is_strict() { Gt } else { Ge }).monic();
                if !rest.contains(&row) {
                    rest.push(row);
                }
            }
        }
    }
    has_solution(&rest)
}

fn allows(rows: &[Row], more: impl IntoIterator<Item = Row>) -> bool {
    has_solution(&rows.iter().cloned().chain(more).collect::<Vec<_>>())
}

/// Small coefficients, so that rows often meet in a point.
fn random_row(rng: &mut Rng, var_count: usize) -> Row {
    let mut coefficients = vec![0; var_count];
    for _ in 0..rng.usize(1..=3) {
        coefficients[rng.usize(..var_count)] = rng.choice([-2, -1, -1, 1, 1, 2]).unwrap();
    }
    let relation = rng.choice([Eq, Ne, Ne, Ne, Lt, Gt, Le, Le, Le, Le, Ge, Ge, Ge, Ge]).unwrap();
    row(&coefficients, relation, rng.choice([-1, 0, 0, 0, 1, 2]).unwrap())
}

fn random_system(rng: &mut Rng, var_count: usize) -> Vec<Row> {
    let mut rows: Vec<_> = (0..rng.usize(1..=8)).map(|_| random_row(rng, var_count)).collect();
    while Store::of(var_count, &rows).is_none() {
        rows.pop();
    }
    rows
}

#[test]
fn posts_undos_and_questions_agree_with_elimination() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let var_count = rng.usize(1..=4);
        let mut store = Store::of(var_count, []).unwrap();
        let (mut rows, mut fixed, mut marks) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..14 {
            marks.push((store.mark(), rows.len(), fixed.len()));
            let posted = if rng.u8(..8) == 0 {
                let (var, value) = (rng.u32(..var_count as Var), rng.i64(-1..=1).into());
                rows.push(Row::comparing(Linear::var(var), Eq, &value));
                store.post(rows[rows.len() - 1].clone())
            } else {
                rows.push(random_row(rng, var_count));
                store.post(rows[rows.len() - 1].clone())
            };
            assert_eq!(posted, has_solution(&rows), "{rows:?}");
            if !posted || rows.len() > 7 {
                let back = if rng.u8(..3) == 0 { rng.usize(..marks.len()) } else { marks.len() - 1 };
                let (mark, row_count, fixed_count) = marks.split_off(back)[0];
                store.undo(mark);
                rows.truncate(row_count);
                fixed.truncate(fixed_count);
            }
            fixed.extend(std::iter::from_fn(|| store.next_fixed()));
            for var in 0..var_count as Var {
                let reports: Vec<_> =
                    fixed.iter().filter(|report| report.0 == var).map(|r| r.1.clone()).collect();
                assert_eq!(reports, Vec::from_iter(store.value_of(&Linear::var(var))), "{rows:?}");
            }
            let (var, value) = (rng.u32(..var_count as Var), rng.i64(-2..=2).into());
            let is_possible = allows(&rows, [Row::comparing(Linear::var(var), Eq, &value)]);
            let is_enclosed =
                !store.enclosure(var).places(&[&value], |&value| Some(value.clone())).is_empty();
            assert!(is_enclosed || !is_possible, "{rows:?} {var} {value}");
            let mark = store.mark();
            assert_eq!(store.retire(var, &value), is_possible, "{rows:?} {var} {value}");
            store.undo(mark);
            let question = random_row(rng, var_count);
            assert_eq!(
                store.entails(&question),
                !allows(&rows, [question.opposite()]),
                "{rows:?} {question:?}"
            );
            let expr = question.expr;
            let can_be =
                |relation, value: &Number| allows(&rows, [Row::comparing(expr.clone(), relation, value)]);
            let inf = store.inf(&expr);
            match &inf {
                Some(inf) => assert!(!can_be(Lt, inf) && can_be(Lt, &(inf + &"1/9999".parse().unwrap()))),
                None => assert!(can_be(Lt, &Number::from(-9999)), "{rows:?} {expr:?}"),
            }
            assert_eq!(store.value_of(&expr), inf.filter(|inf| !can_be(Ne, inf)), "{rows:?} {expr:?}");
        }
    }
}

#[test]
fn a_projection_is_exact_disjoint_and_irredundant() {
    for seed in 0..1200 {
        let rng = &mut Rng::with_seed(seed);
        let var_count = rng.usize(2..=4);
        let rows = random_system(rng, var_count);
        let mut onto: Vec<_> = (0..var_count as Var).collect();
        rng.shuffle(&mut onto);
        onto.truncate(rng.usize(1..=3));
        let pieces = projected(var_count, &rows, &onto);
        for piece in &pieces {
            assert!(has_solution(piece), "{rows:?}");
            for at in 0..piece.len() {
                assert_eq!(piece[at].expr.terms.last().unwrap().1, Number::ONE);
                let mut changed = piece.clone();
                changed[at] = piece[at].opposite();
                assert!(has_solution(&changed), "{rows:?} gives the redundant {piece:?}");
            }
        }
        for _ in 0..20 {
            let point: Vec<Number> =
                onto.iter().map(|_| rng.choice([-2, -1, 0, 0, 0, 1, 1, 2]).unwrap().into()).collect();
            let at = |(var, value)| Row::comparing(Linear::var(var), Eq, value);
            let holders = pieces.iter().filter(|piece| allows(piece, (0..).zip(&point).map(at))).count();
            let expected = allows(&rows, onto.iter().copied().zip(&point).map(at));
            assert_eq!(holders, usize::from(expected), "{rows:?} onto {onto:?} at {point:?}: {pieces:?}");
        }
    }
}

#[test]
fn a_vertex_tells_the_facets() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let var_count = rng.usize(1..=3);
        let mut rows: Vec<_> = (0..rng.usize(2..=9)).map(|_| random_row(rng, var_count)).collect();
        rows.retain(|row| matches!(row.relation, Le | Ge) && !row.expr.terms.is_empty());
        while !has_solution(&rows) {
            rows.pop();
        }
        let (mut vertex, mut left) = (Vertex::of(&rows, var_count), Vec::new());
        for (at, row) in rows.iter().enumerate() {
            let others = [&left[..], &rows[at + 1..]].concat();
            let expected = match (allows(&others, [row.opposite()]), allows(&others, [row.with(Eq)])) {
                (true, _) => Standing::Facet,
                (false, true) => Standing::Touching,
                (false, false) => Standing::Clear,
            };
            assert_eq!(vertex.judge(at), expected, "row {at} of {rows:?}");
            left.extend((expected == Standing::Facet).then(|| row.clone()));
        }
    }
}

#[test]
fn a_projection_does_not_depend_on_the_order_of_posting() {
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let mut rows = random_system(rng, 4);
        rows.retain(|row| row.relation != Ne && !row.is_strict());
        let first = projected(4, &rows, &[2, 0, 3]);
        rng.shuffle(&mut rows);
        assert_eq!(projected(4, &rows, &[2, 0, 3]), first, "{rows:?}");
        assert_eq!(projected(3, &first[0], &[0, 1, 2]), first, "{rows:?}");
    }
}

#[test]
fn larger_systems_keep_a_planted_solution() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let point: Vec<Number> = (0..10).map(|_| rng.i64(-5..=5).into()).collect();
        let value = |expr: &Linear| {
            expr.terms
                .iter()
                .fold(expr.constant.clone(), |sum, (var, rate)| &sum + &(rate * &point[*var as usize]))
        };
        let mut store = Store::of(point.len(), []).unwrap();
        for _ in 0..30 {
            let expr = random_row(rng, point.len()).expr;
            let limit = &value(&expr) + &rng.i64(0..3).into();
            assert!(store.post(Row::comparing(expr, Le, &limit)));
        }
        for row in &store.project(&[0, 1, 2], &mut || false).unwrap()[0] {
            assert!(row.relation.accepts(value(&row.expr).sign()) && store.entails(row));
        }
        assert!(point.iter().zip(0..).all(|(value, var)| store.retire(var, value)));
    }
}

#[test]
fn a_cycle_of_inequalities_is_an_equality() {
    let mut store = Store::of(3, &[row(&[1, -1], Le, 0), row(&[0, 1, -1], Le, 0)]).unwrap();
    let epoch = store.equality_epoch();
    assert!(!store.entails(&row(&[1, 0, -1], Lt, 0)));
    assert_eq!(store.equality_epoch(), epoch);
    assert!(store.post(row(&[1, 0, -1], Ge, 0)));
    assert_ne!(store.equality_epoch(), epoch);
    assert_eq!(store.next_fixed(), None);
    assert_eq!(
        store.project(&[0, 1, 2], &mut || false).unwrap(),
        [[row(&[-1, 1], Eq, 0), row(&[-1, 0, 1], Eq, 0)]]
    );
    assert!(!store.post(row(&[1, -1], Ne, 0)));
}

#[test]
fn fixing_one_variable_can_equate_two_others() {
    for var in 0..3 {
        let mut store = Store::of(3, &[row(&[1, 1, -1], Eq, 0)]).unwrap();
        let epoch = store.equality_epoch();
        assert!(store.retire(var, &Number::ZERO));
        assert_ne!(store.equality_epoch(), epoch);
    }
}

#[test]
fn undo_forgets_variables_and_restores_pending_reports() {
    let mut store = Store::of(1, &[row(&[2], Eq, 6)]).unwrap();
    let mark = store.mark();
    let var = store.new_var();
    assert!(store.post(Row::comparing(Linear::var(var), Eq, &Number::ONE)));
    assert_eq!(store.next_fixed(), Some((0, 3.into())));
    store.undo(mark);
    assert_eq!((store.next_fixed(), store.next_fixed(), store.new_var()), (Some((0, 3.into())), None, 1));
}

#[test]
fn holes_split_a_projection_only_where_they_must() {
    assert_eq!(
        projected(1, &[row(&[1], Ge, 0), row(&[1], Ne, 0), row(&[1], Ne, -1)], &[0]),
        [[row(&[1], Gt, 0)]]
    );
    let below_five = [row(&[1, -1], Le, 0), row(&[0, 1], Le, 5), row(&[0, 1], Ne, 5)];
    assert_eq!(projected(2, &below_five, &[0]), [[row(&[1], Lt, 5)]]);
    let between = |relation| [row(&[1, 0, -1], relation, 0), row(&[0, 1, -1], Ge, 0), row(&[0, 0, 1], Ne, 0)];
    assert_eq!(projected(3, &between(Lt), &[0, 1]), [[row(&[-1, 1], Gt, 0)]]);
    assert_eq!(projected(3, &between(Le), &[0, 1]).len(), 2);
}

#[test]
fn a_corner_that_a_hole_removes_needs_no_row() {
    let cone = [row(&[1], Le, 0), row(&[1, 1], Ge, 0), row(&[2, 1], Ne, 0)];
    let without_corner = [&cone[..], &[row(&[0, 1], Gt, 0)]].concat();
    assert_eq!(projected(2, &without_corner, &[0, 1]), [cone]);
}

#[test]
fn a_long_chain_is_projected_and_pulled_tight() {
    let mut store = Store::of(1, &[row(&[1], Ge, 0)]).unwrap();
    for last in 0..5000 {
        let next = store.new_var();
        let gap = row(&[-1, 1], if last % 3 == 0 { Eq } else { Ge }, 2);
        assert!(store.post(Row { expr: gap.expr.renamed(|var| [last, next][var as usize]), ..gap }));
    }
    assert_eq!(store.inf(&Linear::var(5000)), Some(10_000.into()));
    assert_eq!(
        store.project(&[0, 5000], &mut || false).unwrap(),
        [[row(&[1], Ge, 0), row(&[-1, 1], Ge, 10_000)]]
    );
    assert!(store.entails(&Row::comparing(Linear::var(5000), Ge, &10_000.into())));
    assert!(store.retire(5000, &10_000.into()));
    let fixed = std::iter::from_fn(|| store.next_fixed());
    assert_eq!(fixed.filter(|(var, value)| *value == Number::from(2 * i64::from(*var))).count(), 5001);
}

#[test]
fn a_long_band_is_projected_in_few_steps_to_the_same_extremes() {
    const LAST: Var = 120;
    let mut rng = Rng::with_seed(9);
    for _ in 0..4 {
        let mut rows = vec![row(&[1], Ge, 0), row(&[1], Le, 50)];
        for next in 1..=LAST {
            let back = rng.u32(2..5).min(next);
            let gaps = [(1, Ge, rng.i64(0..3)), (1, Lt, rng.i64(4..9)), (back, Gt, 3 * i64::from(back))];
            for (back, relation, gap) in gaps {
                let gap = row(&[-1, 1], relation, gap);
                rows.push(Row { expr: gap.expr.renamed(|var| [next - back, next][var as usize]), ..gap });
            }
        }
        let (mut store, kept, mut polls) = (Store::of(LAST as usize + 1, &rows).unwrap(), [0, 60, LAST], 0);
        let pieces = store.project(&kept, &mut || (polls += 1, false).1).unwrap();
        assert!(polls < 50 * LAST, "{polls}");
        let mut shadow = Store::of(3, &pieces[0]).unwrap();
        for _ in 0..10 {
            let aim = row(&[rng.i64(-3..4), rng.i64(-3..4), rng.i64(1..4) * rng.i64(-1..2)], Ge, 0).expr;
            assert_eq!(shadow.inf(&aim), store.inf(&aim.renamed(|var| kept[var as usize])));
        }
    }
}

#[test]
fn a_projection_can_be_interrupted() {
    let rows = [row(&[1, 0], Ge, 0), row(&[0, 1], Ge, 0), row(&[1, 1], Ge, -1)];
    assert_eq!(Store::of(2, &rows).unwrap().project(&[0, 1], &mut || true), None);
}
