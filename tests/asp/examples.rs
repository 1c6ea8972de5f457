//! The programs in `examples/asp`.

use scasp::{Answer, Loader, Program};

use crate::{answers, solutions, words};

fn example(name: &str) -> Loader {
    Loader::new().file(format!("{}/examples/asp/{name}.lp", env!("CARGO_MANIFEST_DIR")))
}

fn own_answers(loader: Loader) -> Vec<Answer> {
    answers(loader.load().unwrap().own_query().unwrap()).unwrap()
}

fn program(name: &str) -> Program {
    example(name).load().unwrap()
}

#[test]
fn the_light_is_on_after_noon() {
    let found: Vec<String> = own_answers(example("light")).iter().map(words).collect();
    assert_eq!(found, (12..24).map(|hour| format!("hour={hour} light_on switch")).collect::<Vec<_>>());
}

#[test]
fn queens() {
    assert_eq!(own_answers(example("queens")).len(), 92);
    assert_eq!(own_answers(example("default_queens")).len(), 4);
    assert_eq!(own_answers(example("default_queens").text("more", "&assign { column(1) := 4 }.")).len(), 18);
}

#[test]
fn breakfast_is_late_only_if_it_must_be() {
    let [only] = &own_answers(example("breakfast"))[..] else { panic!("not one answer set") };
    assert_eq!(words(only), "first(coffee) ready(coffee,V1) ready(toast,5) start(coffee,0) start(toast,3)");
    let toast_first = own_answers(example("breakfast").text("more", ":- first(coffee)."));
    assert!(!toast_first.is_empty() && toast_first.iter().all(|answer| words(answer).contains("late")));
}

#[test]
fn fred_could_have_left_at_these_times() {
    let expected =
        ["John=bus Fred=car T=50", "John=car Fred=car T#=<50 T#>=30", "John=car Fred=carpool T#=<30 T#>=20"];
    assert_eq!(solutions(program("commute").own_query().unwrap()), expected);
}

#[test]
fn ram_reaches_the_dentist() {
    let dentist = program("dentist");
    let plan = "First=atm Second=home Arrival#=<60 Arrival#>=55 Dollars#=49/20*Arrival+130";
    assert_eq!(solutions(dentist.own_query().unwrap()), [plan]);
    assert_eq!(solutions(dentist.query("at(3, T), T <= 55, withdraw(D)")), ["T=55 D=1059/4"]);
    assert!(solutions(dentist.query("at(3, T), T < 55")).is_empty());
}
