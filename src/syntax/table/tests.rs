//! One table in many spellings, the messages for unclear ones, and a fuzzer.

use std::fs;

use fastrand::Rng;

use crate::{Error, Program};

const PEOPLE: &str = "p(name, born, savings)";
const FACTS: [&str; 3] =
    ["'Zoë O\\'Neil' date(1984,3,12) 4001/2", "'Li, Bo' date(2009,11,30) 17000", "cy date(1975,1,2) -12"];

fn load(head: &str, name: &str, table: &[u8]) -> Result<Program, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), table).unwrap();
    fs::write(folder.path().join("rules.pl"), format!("#facts {head} from '{name}'.")).unwrap();
    Program::from_files([folder.path().join("rules.pl")])
}

fn facts_of(program: &Program) -> Vec<String> {
    let Some((name, arity)) = program.predicates().pop() else { return Vec::new() };
    let vars: Vec<String> = (0..arity).map(|at| format!("X{at}")).collect();
    let answers = program.query(&format!("{name}({})", vars.join(","))).run().unwrap();
    let written = |answer: crate::Answer| {
        answer.bindings().map(|(_, value)| value.to_string()).collect::<Vec<_>>().join(" ")
    };
    answers.map(|answer| written(answer.unwrap())).collect()
}

fn facts(head: &str, name: &str, table: &str) -> Vec<String> {
    facts_of(&load(head, name, table.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{table}")))
}

/// The table of `FACTS`, as some spreadsheet saves it.
fn respelled(rng: &mut Rng) -> Vec<u8> {
    let dates = [
        ["1984-03-12", "2009-11-30", "1975-01-02"],
        ["12/03/1984", "30/11/2009", "02/01/1975"],
        ["3/12/1984", "11/30/2009", "1/2/1975"],
        ["12.03.1984", "30.11.2009", "2.1.1975"],
        ["1984/03/12", "2009/11/30", "1975/1/2"],
        ["12 Mar 1984", "30-Nov-2009", "2nd January 1975"],
        ["March 12, 1984", "Nov. 30, 2009", "Jan 2 1975"],
        ["1984-03-12 00:00:00", "2009-11-30T00:00:00.000Z", "1975-01-02 12:00 AM"],
    ];
    let numbers = [
        ["2000.5", "17000", "-12"],
        ["2,000.50", "17,000", "-12.00"],
        ["2.000,50", "17.000", "-12"],
        ["2\u{a0}000,5 €", "17 000 €", "-12 €"],
        ["£2,000.50", "£17,000.00", "(£12.00)"],
        ["$2000.50", "$ 17,000", "-$12"],
        ["CHF 2'000.50", "CHF 17'000", "CHF -12"],
        ["2.0005E+03", "1.7e4", "-1.2E1"],
    ];
    let (dates, numbers) = (dates[rng.usize(..8)], numbers[rng.usize(..8)]);
    let names = ["Zoë O'Neil", "Li, Bo", "cy"];
    let header =
        [["name", "born", "savings", "note"], [" NAME ", "Born", "Savings ", "Note"]][rng.usize(..2)];
    let mut rows = vec![header];
    rows.extend(
        (0..3).map(|at| [names[at], dates[at], numbers[at], ["", "said \"no\";\nthen yes"][rng.usize(..2)]]),
    );
    rows.insert(rng.usize(1..=4), [["", "", "", ""], ["dee", "", "5", ""]][rng.usize(..2)]);
    let (separator, quotes_all, mut order) =
        ([",", ";", "\t", ", "][rng.usize(..4)], rng.bool(), [0, 1, 2, 3]);
    rng.shuffle(&mut order);
    let cell = |text: &str| match quotes_all || text.contains([separator.as_bytes()[0].into(), '"']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text.to_owned(),
    };
    let lines = rows
        .iter()
        .map(|row| order.map(|at| cell(row[at])).join(separator) + ["", separator][usize::from(quotes_all)]);
    let title = ["", "Applicants, March\n\n", "Exported;today\nname,of the report\n"][rng.usize(..3)];
    let text =
        format!("{title}{}{}", lines.collect::<Vec<_>>().join("\n"), ["", "\n", "\n\n \n"][rng.usize(..3)]);
    let text = text.replace('\n', ["\n", "\r\n", "\r"][rng.usize(..3)]);
    match rng.u8(..5) {
        0 => format!("\u{feff}{text}").into(),
        1 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        3 => text.replace('ë', "e\u{308}").into(),
        _ => text.into(),
    }
}

#[test]
fn every_spelling_gives_the_same_facts() {
    for seed in 0..400 {
        let table = respelled(&mut Rng::with_seed(seed));
        let shown = String::from_utf8_lossy(&table);
        let program =
            load(PEOPLE, "t.csv", &table).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{shown}"));
        assert_eq!(facts_of(&program), FACTS, "seed {seed}\n{shown}");
    }
}

const OBJECTS: [&str; 4] = [
    r#"{"name": "Zo\u00eb O'Neil", "born": "1984-03-12", "savings": 2000.500, "more": [{"name": 1}]}"#,
    r#"{"Savings": "17000", "name": "Li, Bo", "born": "2009-11-30"}"#,
    r#"{"name": "dee", "savings": null}"#,
    r#"{"name": "cy", "born": "1975-01-02", "savings": -1.2e1}"#,
];

#[test]
fn json_gives_them_too() {
    assert_eq!(facts(PEOPLE, "t.json", &format!("[{}]", OBJECTS.join(",\n"))), FACTS);
    assert_eq!(facts(PEOPLE, "t.jsonl", &OBJECTS.join("\n")), FACTS);
    assert_eq!(facts("p(a)", "t.json", r#"[{"a": "17.000", "b": "812,50"}]"#), ["17000"]);
    assert_eq!(facts(PEOPLE, "t", &OBJECTS.join("\n")), FACTS);
    assert_eq!(
        facts("p(a, b)", "t.json", r#"[{"a": 0.1000000000000000000001, "b": true}]"#),
        ["1000000000000000000001/10000000000000000000000 true"]
    );
}

#[test]
fn cells_are_read_by_their_column() {
    for (head, table, wanted) in [
        ("p(a)", "a\n007\n12\n", &["'007'", "'12'"][..]),
        ("p(a:number)", "a\n007\n\"1,234\"\n", &["7", "1234"]),
        ("p(a:number(comma))", "a;b\n1,234;x\n", &["617/500"]),
        ("p(a)", "a,b\n1.234,x\n", &["617/500"]),
        ("p(a, b)", "a;b\n1.234;2,5\n", &["1234 5/2"]),
        ("p(a)", "a,b\n17.000,\"812,50\"\n", &["17000"]),
        ("p(a, b:text)", "a,b\n17.000,\"812,50\"\n", &["17000 '812,50'"]),
        ("p(a)", "a,b\n$1.459,$2.50\n", &["1459/1000"]),
        ("p(a)", "a\n15%\n2.5 %\n", &["3/20", "1/40"]),
        ("p(a)", "a\n\"₹12,34,567\"\n", &["1234567"]),
        ("p(a)", "a\n1,5\n2\n", &["3/2", "2"]),
        ("p(a:date(mdy))", "a\n03/04/2026\n", &["date(2026,3,4)"]),
        ("p(a:date)", "a\n20260301\n2026-03-02 14:30\n", &["date(2026,3,1)", "date(2026,3,2)"]),
        ("p(a)", "a\n'=1+1\n1.2.3\nMay\n", &["'=1+1'", "'1.2.3'", "'May'"]),
        ("p(Date_of_birth, 2024)", "sep=|\ndate of birth|2024\nx|y\n", &["x y"]),
        ("-p(a)", "a,b\nx,1\ny,2\nTotal,3\n", &["x", "y"]),
        ("p(a)", "a,b\nx,1\ntotal,7\n", &["x", "total"]),
        ("p(a, b)", "a,b\nx,1\na,b\ny,2\nPrinted today\n", &["x 1", "y 2"]),
        ("p(a)", "a,b\n", &[]),
    ] {
        assert_eq!(facts(head, "t.csv", table), wanted, "{table}");
    }
}

#[test]
fn what_is_unclear_is_an_error_that_names_the_cause() {
    for (head, name, table, words) in [
        ("p(a)", "t.csv", &b"a\n03/04/2026\n"[..], &["t.csv:2:1", "`a:date(dmy)`"][..]),
        ("p(a)", "t.csv", b"a\n13/04/2026\n04/14/2026\n", &["t.csv:3", "no month 14"]),
        ("p(a)", "t.csv", b"a\n2026-02-30\n", &["February 2026 has 28 days"]),
        ("p(a)", "t.csv", b"a\n13/04/26\n", &["century"]),
        ("p(a:date)", "t.csv", b"a\n46082\n", &["a number, not a date"]),
        ("p(b)", "t.csv", b"a,b\nx,\"1,234\"\n", &["t.csv:2:4", "`b:number(comma)`"]),
        ("p(b)", "t.csv", b"a,b\nx,17.000 EUR\ny,300 EUR\n", &["t.csv:2:3", "`b:number(comma)`"]),
        ("p(b)", "t.csv", b"a;b\nx;1.234\n", &["`b:number(point)`"]),
        ("p(b)", "t.csv", b"a;b\nx;1.5\ny;2,5\n", &["t.csv:3", "point before decimals"]),
        ("p(a)", "t.csv", b"a\n1\n2\nn/a\n", &["t.csv:4", "`a:text`"]),
        ("p(a)", "t.csv", b"a\n$1\n\xa32\n", &["another unit"]),
        ("p(a)", "t.csv", b"a\n15%\n15\n", &["another unit"]),
        ("p(a, b)", "t.csv", b"a,b,c\nx,16,500,\ny,2,\n", &["t.csv:2", "more cells"]),
        ("p(a, b)", "t.csv", b"a,b\nx,\"1\ny,2\n", &["t.csv:2", "not closed"]),
        ("p(a, b)", "t.csv", b"a,b\nx,1\ny;2\n", &["t.csv:3", "one cell"]),
        ("p(a)", "t.csv", b"a,A\n1,2\n", &["two columns"]),
        ("p(height)", "t.csv", b"name,age\n", &["`name`, `age`"]),
        ("p(a)", "t.csv", b"", &["is empty"]),
        ("p(a)", "t.csv", b"a\n\xc8\xe2\xe0\xed\n", &["encoding"]),
        ("p(a)", "t.csv", b"a\nZo\x91\n", &["encoding"]),
        ("p(a)", "t.csv", b"PK\x03\x04\0\0", &["workbook", "as CSV"]),
        ("p(a)", "t.xlsx", b"a\n1\n", &["workbook"]),
        ("p(a)", "t.json", b"[{\"a\": 1},\n{\"a\": 2}", &["t.json:2", "ends before"]),
        ("p(a)", "t.json", b"[{\"a\": 1},\n{\"a\": NaN}]", &["t.json:2"]),
        ("p(a)", "t.json", b"[{\"a\": [1]}]", &["an array"]),
        ("p(a)", "t.json", b"[{\"a\": 1, \"A\": 2}]", &["twice"]),
        ("p(name)", "t.json", b"{\"rows\": []}", &["`rows`"]),
        ("p(a:money)", "t.csv", b"a\n", &["no kind of column"]),
        ("write(a)", "t.csv", b"a\n", &["built in"]),
    ] {
        let error = load(head, name, table).expect_err(&String::from_utf8_lossy(table)).to_string();
        assert!(words.iter().all(|word| error.contains(word)), "{error}");
    }
}

#[test]
fn a_saved_program_holds_its_tables() {
    let rows: String = (0..2000).map(|at| format!("n{at},{at}\n")).collect();
    let head = "q(b) from 't.csv'. #facts p(a, b)";
    let saved = load(head, "t.csv", format!("a,b\n{rows}").as_bytes()).unwrap().to_bytes();
    assert_eq!(String::from_utf8_lossy(&saved).matches("n1999").count(), 1);
    let program = Program::from_bytes(&saved).unwrap();
    assert_eq!(facts_of(&program).len(), 2000);
    let answer =
        program.query("p(n1500, _), q(7)").detail(crate::Detail::Justification).run().unwrap().next();
    let json =
        answer.unwrap().unwrap().justification().unwrap().render(crate::Format::Json, &Default::default());
    assert!(json.contains(r#"t.csv","source_line":1502"#), "{json}");
}

#[test]
fn a_long_json_table_keeps_its_rows_and_their_places() {
    let rows: Vec<String> =
        (0..4000).map(|at| format!(r#"{{"a": {at}, "b": "é}}\"{{", "c": {{}}}}"#)).collect();
    for (table, place) in [
        (rows.join("\n"), "t.json:3501:7".to_owned()),
        (format!("[{}]", rows.join(",")), format!("t.json:1:{}", rows[..3500].join(",").chars().count() + 9)),
    ] {
        let saved = load("p(a)", "t.json", table.as_bytes()).unwrap().to_bytes();
        assert_eq!(facts_of(&Program::from_bytes(&saved).unwrap()).len(), rows.len());
        let error = load("p(a)", "t.json", table.replace("3500", "true").as_bytes()).unwrap_err().to_string();
        assert!(error.contains(&place) && error.contains(r#"{"a": true"#), "{error}");
    }
}

#[test]
fn damaged_tables_give_facts_or_an_error() {
    const PIECES: [&str; 24] = [
        "\"", "\"\"", " \"", ",", ";", "\t", "\n", "\r", ".", "-", "/", ":", "€", "é", "\0", "e999", "0",
        "%", "(", "{", "]", "\\u", "Total", "sep=",
    ];
    let seeds = std::env::var("FUZZ_SEEDS").map_or(3000, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let (name, mut table) = match rng.u8(..4) {
            0 => ("t.json", format!("[{}]", OBJECTS.join(",\n")).into()),
            _ => ("t.csv", respelled(rng)),
        };
        for _ in 0..rng.usize(1..6) {
            let start = rng.usize(..=table.len());
            let end = table.len().min(start + [0, 1, 4, 1000][rng.usize(..4)] * usize::from(rng.bool()));
            let noise = [rng.u8(..)];
            let piece = if rng.u8(..8) == 0 { &noise } else { PIECES[rng.usize(..PIECES.len())].as_bytes() };
            table.splice(start..end, piece.iter().copied());
        }
        match load([PEOPLE, "p(savings:number)", "p(born:date)"][rng.usize(..3)], name, &table) {
            Ok(program) => assert!(facts_of(&program).len() <= table.len(), "seed {seed}"),
            Err(error) => assert!(
                error.diagnostics().iter().all(|it| it.location.is_some() && it.hint.is_some()),
                "{error}"
            ),
        }
    }
}
