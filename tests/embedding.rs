//! What a program that embeds the library relies on: threads, cancellation and saved programs.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, thread};

use scasp::{Dialect, Loader, Program, SearchError, Term, UnknownKind, Var};

fn values(program: &Program) -> Vec<String> {
    let answers = program.query("p(X)").run().unwrap();
    answers.map(|answer| answer.unwrap().binding("X").unwrap().to_string()).collect()
}

#[test]
fn a_search_moves_between_threads() {
    let mut answers = Program::from_text("p(1). p(2). p(3).").unwrap().query("p(X)").run().unwrap();
    answers.next().unwrap().unwrap();
    assert_eq!(thread::spawn(move || answers.count()).join().unwrap(), 2);
}

#[test]
fn a_test_stops_searching_and_instantiating() {
    for text in ["p(N) :- M is N + 1, p(M).", "#dialect asp. q(0). q(N + 1) :- q(N). p(0) :- q(-1)."] {
        let asked = AtomicUsize::new(0);
        let query = Program::from_text(text).unwrap().query("p(0)");
        let end = query.cancel_when(move || asked.fetch_add(1, Ordering::Relaxed) > 20).run().unwrap().next();
        let Some(Err(SearchError::Unknown(unknown))) = end else { panic!("{text}: {end:?}") };
        assert_eq!(unknown.kind, UnknownKind::Cancelled);
    }
}

#[test]
fn a_fact_may_hold_variables() {
    let program = Program::from_text(":- dynamic same/2. p(X) :- same(X, 7).").unwrap();
    let var = Term::Var(Var::new(u32::MAX, Some("Any")));
    let query = program.query("p(X)").fact(Term::compound("same", vec![var.clone(), var]));
    assert_eq!(query.run().unwrap().next().unwrap().unwrap().binding("X"), Some(&7.into()));
}

#[test]
fn a_saved_program_outlives_its_files() {
    for dialect in [Dialect::Scasp, Dialect::Asp] {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("sub")).unwrap();
        for (name, text) in [
            ("main.pl", "p(1). #include \"sub/a\". #include \"b\". #include \"b\". p(5)."),
            ("sub/a.pl", "#include \"../main\". #include \"b\". p(3)."),
            ("sub/b.pl", "p(2)."),
            ("b.pl", "p(4)."),
        ] {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let loader = Loader::new().file(folder.path().join("main.pl")).file(folder.path().join("b.pl"));
        let program = loader.text("more", "p(6).").dialect(dialect).load().unwrap();
        folder.close().unwrap();
        let restored = Program::from_bytes(&program.to_bytes()).unwrap();
        assert_eq!(values(&restored), values(&program));
        assert_eq!(values(&restored).len(), 6);
        assert_eq!(restored.to_bytes(), program.to_bytes());
    }
}

const FORMAT_1: &str = r##"{"scasp": 1, "dialect": "scasp", "texts": [
    {"name": "main.pl", "text": "#include 'part'. p(2).", "origin": null},
    {"name": "part.pl", "text": "p(1).", "origin": [0, "part"]}]}"##;

#[test]
fn format_1_is_read_for_ever() {
    assert_eq!(values(&Program::from_bytes(FORMAT_1.as_bytes()).unwrap()), ["1", "2"]);
}

#[test]
fn other_bytes_are_refused() {
    let refusal = |text: &str| Program::from_bytes(text.as_bytes()).unwrap_err().to_string();
    for damaged in ["", "[]", "p(1).", &FORMAT_1[..60], &FORMAT_1.replace("[0, ", "[7, ")] {
        assert!(refusal(damaged).contains("no saved program"), "{damaged}");
    }
    assert!(refusal(r#"{"scasp": 99}"#).contains("later release"));
}
