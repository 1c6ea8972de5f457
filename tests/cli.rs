//! The command, as a script calls it.
#![cfg(feature = "cli")]

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const BIRDS: &str = "\
#pred flies(X) :: '@(X) can fly'.
bird(tweety). bird(polly). bird(sam). penguin(sam).
flies(X) :- bird(X), not penguin(X).
count(0).
count(N) :- count(M), N is M + 1.
above(N) :- M is N + 1, above(M).
?- flies(X).
";

/// A folder that holds `birds.pl`.
struct Folder(TempDir);

#[derive(Debug)]
struct Outcome {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::write(folder.0.path().join("birds.pl"), BIRDS).unwrap();
        folder
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The arguments are parted at spaces.
    fn spawn(&self, arguments: &str) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_scasp"));
        command.args(arguments.split_whitespace()).current_dir(&self.0).env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn run(&self, arguments: &str, input: &str) -> Outcome {
        let mut child = self.spawn(arguments);
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }
}

fn run(arguments: &str) -> Outcome {
    Folder::new().run(arguments, "")
}

fn piped(arguments: &str, input: &str) -> Outcome {
    Folder::new().run(arguments, input)
}

impl Outcome {
    #[track_caller]
    fn has(&self, status: i32, out: &[&str], err: &[&str]) {
        assert_eq!(self.status, status, "{self:#?}");
        for (mut text, parts) in [(&*self.out, out), (&*self.err, err)] {
            for part in parts {
                text =
                    text.split_once(part).unwrap_or_else(|| panic!("no `{part}` in its place: {self:#?}")).1;
            }
        }
        assert!(!self.out.contains('\x1b') && !self.err.contains('\x1b'), "colour in a pipe: {self:#?}");
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

#[test]
fn one_answer_in_the_layout_that_scripts_scrape() {
    let outcome = run("birds.pl");
    outcome.has(
        0,
        &["QUERY:?- flies(X).\n\n\tANSWER:\t1 (in ", " ms)\n\nMODEL:\n{ ", "\n\nBINDINGS:\nX = tweety\n"],
        &[],
    );
    assert!(!outcome.out.contains("polly") && outcome.err.is_empty(), "{outcome:#?}");
    assert!(run("birds.pl --query=flies(sam)").out.ends_with("\n\nno models\n\n"));
}

#[test]
fn the_number_of_answers() {
    for (arguments, answers) in [
        ("-s0 birds.pl", 2),
        ("birds.pl -n2 --query=bird(X)", 2),
        ("-s 5 birds.pl --query count(N)", 5),
        ("--dcc --forall=prev --prev_forall --all_c_forall -a -d -w birds.pl -s0", 2),
    ] {
        assert_eq!(run(arguments).out.matches("ANSWER:").count(), answers, "{arguments}");
    }
}

#[test]
fn programs_from_standard_input_and_from_nowhere() {
    piped("birds.pl - -s0", "bird(woody).").has(0, &["X = woody"], &[]);
    run("--query=X#=2/3 -r=2").has(0, &["X = 0.67\n"], &[]);
}

#[test]
fn explanations() {
    run("birds.pl --tree --verify").has(
        0,
        &["JUSTIFICATION_TREE:\nflies(tweety) :-\n    bird(tweety)"],
        &["verified 1"],
    );
    run("birds.pl --tree --human").has(0, &["tweety can fly, because"], &[]);
    run("birds.pl --why-not --query=flies(sam)").has(0, &["WHY_NOT:", "penguin(sam)", "no models"], &[]);
    run("birds.pl --stats").has(0, &["X = tweety"], &["calls", "flies/1", "birds.pl:3"]);
    run("birds.pl --code").has(0, &["not flies("], &[]);
}

#[test]
fn json_has_standard_output_to_itself() {
    let outcome = piped("--json=- -s0 -", "p(1). p(2). ?- p(X), write(seen(X)), nl.");
    outcome.has(0, &[], &["seen(1)\nseen(2)\n"]);
    assert_eq!(outcome.json()["answers"].as_array().unwrap().len(), 2);
    assert_eq!(outcome.json()["status"], "exhausted");
    assert_eq!(run("--json=- birds.pl").json()["status"], "more");
}

#[test]
fn documents_in_files_leave_the_text_on_standard_output() {
    let folder = Folder::new();
    folder.run("--html birds.pl --json=out.json", "").has(0, &["X = tweety"], &["wrote birds.html"]);
    assert!(folder.read("birds.html").contains("tweety can fly"));
    assert!(serde_json::from_str::<Value>(&folder.read("out.json")).unwrap()["answers"][0].is_object());
}

#[test]
fn a_program_is_never_written_over() {
    let folder = Folder::new();
    folder.run("--json birds.pl other.pl", "").has(2, &[], &["names a program"]);
    assert_eq!(folder.read("birds.pl"), BIRDS);
}

#[test]
fn errors_in_the_program_have_status_one() {
    piped("-", "a b.\nc(.\n?- a.").has(1, &[], &["stdin:1:3: error", "hint:", "stdin:2:3: error"]);
    run("nowhere.pl").has(1, &[], &["cannot read `nowhere.pl`"]);
    run("birds.pl --query=flies(").has(1, &[], &["query:1:7: error"]);
    piped("-", "p.").has(1, &[], &["no query", "--query"]);
    let at_run_time = piped("- --json=-", "?- X is 1 / 0.");
    at_run_time.has(1, &[], &["zero"]);
    assert_eq!(at_run_time.json()["status"], "unknown");
}

#[test]
fn wrong_calls_have_status_two() {
    for (arguments, words) in [
        ("birds.pl --tre", "--tree"),
        ("birds.pl -sall", "invalid value"),
        ("birds.pl --memory=2", "500M"),
        ("birds.pl --json=- --html=-", "same output"),
        ("birds.pl --json=no/such/folder.json", "cannot write"),
        ("--code", "no program"),
    ] {
        run(arguments).has(2, &[], &[words]);
    }
}

#[test]
fn a_limit_gives_unknown_and_status_three() {
    let outcome = run("birds.pl --query=above(0) --timeout=0.1");
    outcome.has(3, &[], &["unknown:", "above/1"]);
    assert!(!outcome.out.contains("no models"));
}

#[test]
fn the_time_limit_holds_while_a_program_is_printed() {
    let folder = Folder::new();
    let program = "#dialect asp. n(1..3000). :- n(X), n(Y), n(Z), X + Y + Z < 0.";
    fs::write(folder.0.path().join("wide.lp"), program).unwrap();
    for option in ["--emit=smtlib", "--code"] {
        let output = folder.spawn(&format!("wide.lp {option} --timeout=0.1")).wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stdout), (Some(3), &b""[..]), "{option}");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for arguments in ["birds.pl -s0 --query=count(N)", "birds.pl --query=count(N),write(N),nl,fail"] {
        let folder = Folder::new();
        let mut child = folder.spawn(arguments);
        assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().take(20).count(), 20);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]), "{arguments}");
    }
}

#[test]
fn help_and_completions() {
    run("--help").has(0, &["Usage: scasp", "--why-not", "Exit status"], &[]);
    run("--completions=bash").has(0, &["--why-not", "complete -F"], &[]);
}

#[test]
fn the_repl_works_from_a_pipe() {
    let entries = "% a comment\nflies(X),\n  bird(X).\n;\n:why\n;\nflies(sam).\n:whynot\n:list flies\nhalt.\nbird(sam).";
    let outcome = piped("-i birds.pl", entries);
    let out = ["X = tweety", "X = polly", "flies(polly) :-", "no models", "penguin(sam)", "not flies("];
    outcome.has(0, &out, &["no more answers"]);
    assert!(!outcome.out.contains("?- bird(sam)"));
}

#[test]
fn a_typo_in_the_repl_loses_nothing() {
    let entries = "[birds].\n:add bird(woody).\nflies(woody).\n:add bird(.\n:load nowhere\nflies(X Y).\n:relaod\n\
                   :why\n:reload\nflies(woody).\n:undo\nflies(woody).\n";
    let out = ["ANSWER", "flies(woody) :-", "ANSWER", "no models"];
    piped("", entries).has(1, &out, &["added-2:1:6: error", "nowhere", "query:1:9: error", "`:reload`?"]);
}

#[test]
fn the_repl_saves_the_answers_that_it_showed() {
    let folder = Folder::new();
    folder.run("-i birds.pl", ":run\n:html one.html\n;\n:html two.html\n").has(0, &[], &["wrote one.html"]);
    assert!(!folder.read("one.html").contains("polly") && folder.read("two.html").contains("polly can fly"));
}

#[test]
fn help_is_a_command_unless_the_program_defines_it() {
    let outcome = piped("", "help.\n:add help.\nhelp.\nexit\nhelp.\n");
    outcome.has(0, &[":load FILE", "QUERY:?- help.", "ANSWER"], &[]);
    assert_eq!(outcome.out.matches("ANSWER").count(), 1);
}

#[test]
fn the_options_of_other_releases() {
    let inert = "--no-color --trace_fails -f --no_dcc --collapse 3 --variant --raw -v2 --nmr=true --no-tree";
    let outcome = run(&format!("{inert} birds.pl"));
    outcome.has(0, &["X = tweety"], &[]);
    assert_eq!(outcome.err, "");
    run("-m birds.pl").has(0, &["X = tweety"], &["`-m` is ignored"]);
    piped("- --no_nmr", "p. :- p. ?- p.").has(0, &["ANSWER"], &["not checked"]);
    piped("- --no-olon", "p. :- p. ?- p.").has(0, &["no models"], &["not checked"]);
}

#[test]
fn the_layout_of_ciao() {
    let menu = "dish(soup). dish('Fish Pie'). #pred dish(X) :: '@(X) is a dish'. ?- dish(X).";
    let outcome = piped("- -s0", menu);
    outcome.has(0, &["X = soup\n\n\n\tANSWER:\t2"], &[]);
    assert!(outcome.out.ends_with("X = 'Fish Pie'\n\n"));
    piped("- -s0 --layout=ciao", menu).has(0, &["{ dish(Fish Pie) }", "X = Fish Pie\n"], &[]);
    let english = ["soup is a dish", "\n\nMODEL:\n{ dish(soup) }\n\nBINDINGS:\nX equal soup\n"];
    piped("- --layout=ciao --human --query=not(dish(X))", menu).has(
        0,
        &["X not equal soup, Fish Pie\n"],
        &[],
    );
    piped("- --layout=ciao --human --tree", menu).has(0, &english, &[]);
}

#[test]
fn output_and_rounding() {
    let program = r#"?- format("~w is ~d~t~12|~2f~n", ['B o', 40, 0.5]), print('B o'), writeln('!')."#;
    piped("-", program).has(0, &["B o is 40   0.50\n'B o'!\n"], &[]);
    piped("-", "?- format(\"~d\", [a]).").has(1, &[], &["stdin:1", "needs an integer"]);
    let outcome = piped("- -s0 -r=3", "?- member(A, [2, 3]), X is sqrt(A).");
    outcome.has(0, &["X = 1.414", "X = 1.732"], &["`sqrt(2)` is irrational"]);
    assert_eq!(outcome.err.matches("warning").count(), 1);
    assert_eq!(piped("-", "?- X is sqrt(4).").err, "");
}

#[test]
fn templates_of_library_scasp() {
    let program =
        ":- pred rows('P') :: '@(P) can row'. #pred (late(X)-[gap(X, N)]) :: '@(X) is late by @(N)'.
        rows(al). gap(k, 8). late(X) :- rows(_), (gap(X, _) ; lost(X)). lost(j).";
    piped("- --human --tree --query=late(k)", program).has(
        0,
        &["k is late by 8, because", "al can row"],
        &[],
    );
    piped("- --human --tree --query=late(j)", program).has(0, &["late holds for j, because"], &[]);
}

#[test]
fn dates_in_english() {
    let program = "ok(D) :- D #=< date(2026, 2, 10) + months(1). ?- ok(date(2026, 4, 1)).";
    piped("- --human --why-not", program).has(
        0,
        &["1 April 2026 is after 10 February 2026 + months(1)"],
        &[],
    );
    piped("- --human --query=ok(D)", program).has(0, &["D is on or before 10 March 2026"], &[]);
}

#[test]
fn answers_as_csv() {
    let program = "o('=1+1', -2.5, date(2026,3,1)). o('Li, \"Bo\"', 1/3, [a]). o(_, N, f(N)) :- N #> 1. ?- o(Who, Sum, Due).";
    let rows = "Who,Sum,Due\n'=1+1,-2.5,2026-03-01\n\"Li, \"\"Bo\"\"\",0.333333333333333,[a]\n,Sum #> 1,\"f(Sum), Sum #> 1\"\n";
    assert_eq!(piped("- --csv=-", program).out, rows);
}

#[test]
fn a_table_is_never_written_over() {
    let folder = Folder::new();
    fs::write(folder.0.path().join("t.csv"), "a\n1\n").unwrap();
    let outcome = folder.run("- --csv=./t.csv", "#facts p(a) from 't.csv'. ?- p(X).");
    assert_eq!((outcome.status, &*folder.read("t.csv")), (2, "a\n1\n"), "{outcome:?}");
}

#[test]
fn check_gives_every_warning_once_and_runs_nothing() {
    let program = "i(a, '12'). i(b, 3). i(b, 3). r(T) :- i(Persn, S), S > 5, write(Person).
                   t(N) :- aggregate_all(count, i(_, _), N). ?- write(ran), r(1).";
    let outcome = piped("- --check", program);
    assert_eq!((outcome.status, &*outcome.out), (0, ""));
    for words in
        ["`'12'` is text", "stands twice", "`T` occurs", "`Persn` occurs", "`Person` occurs", "5 warnings"]
    {
        assert_eq!(outcome.err.matches(words).count(), 1, "{words}: {outcome:?}");
    }
    assert_eq!(piped("-", program).err.matches("occurs only once").count(), 1);
}

#[test]
fn limits_hold_while_loading_and_while_writing() {
    let folder = Folder::new();
    fs::write(
        folder.0.path().join("big.pl"),
        (0..400_000).map(|at| format!("p(n{at}, X, X).\n")).collect::<String>(),
    )
    .unwrap();
    for limit in ["--timeout=0.01", "--memory=2M"] {
        let outcome = folder.run(&format!("big.pl --query=true {limit}"), "");
        assert!(outcome.status == 3 && outcome.err.contains("while the program was loading"), "{outcome:?}");
    }
    let doubled = "d(0, a). d(N, f(T, T)) :- N > 0, M is N - 1, d(M, T). #show none/0. ?- d(25, T).";
    let outcome = piped("- --memory=10M", doubled);
    assert!(
        outcome.status == 3 && outcome.err.contains("while an answer was being written"),
        "{}",
        outcome.err
    );
    piped("- --memory=10M --json=cut.json", doubled).has(3, &[], &["`cut.json` is incomplete"]);
}

#[test]
fn an_atom_that_keeps_doubling_ends_at_the_memory_limit() {
    // These few steps would take 256 MiB.
    let program = "p(_, 0). p(A, N) :- N > 0, atom_concat(A, A, B), M is N - 1, p(B, M). ?- p(a, 27), fail.";
    piped("- --memory=10M", program).has(3, &[], &["memory limit of 10 MiB"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_while_answers_are_written_leaves_a_whole_document() {
    let folder = Folder::new();
    for _ in 0..5 {
        let mut child = folder.spawn("birds.pl --query=count(N) -s0 --json=-");
        let (mut reader, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        while text.len() < 10_000 {
            assert!(reader.read_line(&mut text).unwrap() > 0);
        }
        assert!(
            Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
        );
        std::io::Read::read_to_string(&mut reader, &mut text).unwrap();
        assert_eq!(serde_json::from_str::<Value>(&text).unwrap()["status"], "unknown");
        assert_eq!(child.wait().unwrap().code(), Some(3));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_runaway_query_ends_within_the_address_limit() {
    let folder = Folder::new();
    let script = "ulimit -v 400000; exec \"$0\" birds.pl '--query=above(0)'";
    let mut shell = Command::new("sh");
    let output =
        shell.args(["-c", script, env!("CARGO_BIN_EXE_scasp")]).current_dir(&folder.0).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(3) && message.contains("the system's limits"), "{message}");
}

#[test]
fn a_what_if_lists_its_changes() {
    let outcome = run("birds.pl --query=flies(sam) --what-if=penguin(sam) --what-if=bird(sam) -s0 --json=-");
    let document: Value = serde_json::from_str(&outcome.out).unwrap();
    assert_eq!(document["answers"].as_array().unwrap().len(), 1);
    assert_eq!(document["answers"][0]["changes"][0]["remove"]["functor"], "penguin");
    run("birds.pl --query=flies(sam) --what-if=bird(sam) --why-not").has(0, &["REASONS:", "no models"], &[]);
    run("birds.pl --what-if=bird(B)").has(1, &[], &["matches several facts"]);
}

#[test]
fn the_repl_finds_a_change_and_makes_it() {
    let entries = "flies(sam).\n:whatif penguin(sam)\n:remove penguin(_)\nflies(sam).\n:undo\nflies(sam).\n";
    let out = ["no models", "remove penguin(sam)", "ANSWER", "no models"];
    piped("-i birds.pl", entries).has(0, &out, &["removed", "restored penguin(_)."]);
    let entries = ":add #abducible bird(B).\n:ask flies(pip)\nyes\nflies(sam).\n";
    piped("-i birds.pl", entries).has(0, &["QUESTION: bird(pip)", "VERDICT: yes", "no models"], &[]);
}

#[test]
fn an_interview_asks_again_and_may_be_broken_off() {
    let folder = Folder::new();
    fs::write(folder.0.path().join("open.pl"), "#abducible bird(pip). #abducible penguin(pip).").unwrap();
    let call = "birds.pl open.pl --ask --query=flies(pip) --json=end.json";
    let out = [
        "QUESTION: bird(pip)",
        "QUESTION: bird(pip)",
        "QUESTION: penguin(pip)",
        "VERDICT: depends\npenguin(pip)",
    ];
    folder.run(call, "perhaps\nyes\n").has(0, &out, &["cannot read the reply `perhaps`"]);
    assert_eq!(serde_json::from_str::<Value>(&folder.read("end.json")).unwrap()["turn"], "depends");
}
