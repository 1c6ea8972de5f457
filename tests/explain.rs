//! Whole programs, and the explanations that they get.

#[path = "explain/questions.rs"]
mod questions;

use scasp::{Detail, Ending, Format, Length, Loader, Report, Step, Style};
use serde_json::{Value, json};

/// The report of a query's first answer, or of why it has none.
fn report(program: &str, query: &str, format: Format, set: impl FnOnce(&mut Style)) -> String {
    let program = Loader::new().text("law.pl", program).load().unwrap();
    let mut answers = program.query(query).detail(Detail::Justification).run().unwrap();
    let mut style = Style::default();
    style.tree = true;
    set(&mut style);
    let mut report = Report::new(Vec::new(), format, style, &answers).unwrap();
    let ending = match answers.step().unwrap() {
        Step::Answer(answer) => report.answer(&answer).map(|()| Ending::More),
        Step::Undecided(answer) => report.undecided(&answer).map(|()| Ending::Unknown("waits".into())),
        Step::Exhausted => report.why_not(&answers.why_not().unwrap().unwrap()).map(|()| Ending::Exhausted),
        Step::Unknown(unknown) => panic!("{unknown}"),
    };
    String::from_utf8(report.finish(ending.unwrap()).unwrap()).unwrap()
}

/// The lines under one marker of the text.
fn section(marker: &str, program: &str, query: &str, set: impl FnOnce(&mut Style)) -> String {
    let text = report(program, query, Format::Text, set);
    let (_, rest) = text.split_once(&format!("\n\n{marker}:\n")).unwrap_or_else(|| panic!("{text}"));
    rest.split("\n\n").next().unwrap().trim_end().to_owned()
}

fn tree(program: &str, query: &str, set: impl FnOnce(&mut Style)) -> String {
    section("JUSTIFICATION_TREE", program, query, set)
}

#[track_caller]
fn assert_lines(found: String, expected: &[&str]) {
    assert_eq!(found.lines().collect::<Vec<_>>(), expected, "\n{found}\n");
}

fn logic(_: &mut Style) {}

fn english(style: &mut Style) {
    style.english = true;
}

const BENEFIT: &str = "\
eligible(P) :- adult(P), not rich(P).
adult(P) :- age(P, A), A #>= 18.
rich(P) :- income(P, Kind, Sum), Kind \\= gift, Sum #> 2000.
age(ann, 30). age(bo, 12). age(cy, 40).
income(ann, wage, 900). income(cy, rent, 2500).
#pred eligible(P) :: '@(P:applicant) is   eligible'.
#pred age(P, A) :: '@(P) is @(A) years old'.
#pred not rich(P) :: '@(P) is of modest means'.
#pred income(P, K, S) :: '@(P) gets @(S) as @(K)'.
";

#[test]
fn the_text_keeps_the_layout_that_scripts_read() {
    let program = "flies(X) :- bird(X), not ab(X). bird(tweety). ab(sam).";
    let text = report(program, "flies(X)", Format::Text, logic);
    let (head, rest) = text.split_once("(in ").unwrap();
    assert_eq!(head, "QUERY:?- flies(X).\n\n\tANSWER:\t1 ");
    assert_eq!(
        rest.split_once(" ms)").unwrap().1,
        "\n\nJUSTIFICATION_TREE:\nflies(tweety) :-\n    bird(tweety),\n    not ab(tweety).\n\n\
         MODEL:\n{ flies(tweety),  bird(tweety),  not ab(tweety) }\n\nBINDINGS:\nX = tweety\n\n"
    );
    assert!(report(program, "flies(sam)", Format::Text, logic).ends_with("\n\nno models\n\n"));
}

#[test]
fn the_tree_shows_comparisons_and_regions() {
    assert_lines(
        tree(BENEFIT, "eligible(ann)", logic),
        &[
            "eligible(ann) :-",
            "    adult(ann) :-",
            "        age(ann,30),",
            "        30 #>= 18.",
            "    not rich(ann) :-",
            r"        not income(ann,Kind,Sum) | (Kind,Sum) \= (wage,900),",
            "        income(ann,wage,900),",
            r"        wage \= gift,",
            "        900 #=< 2000.",
        ],
    );
}

#[test]
fn english_uses_templates_and_words() {
    assert_lines(
        tree(BENEFIT, "eligible(ann)", english),
        &[
            "the applicant ann is eligible, because",
            "    adult holds for ann, because",
            "        ann is 30 years old, and",
            "        30 is at least 18.",
            "    ann is of modest means, because",
            "        ann gets 900 as wage (the only such case),",
            "        but 900 is at most 2000.",
        ],
    );
    let text = report(BENEFIT, "eligible(Who), age(Who, _)", Format::Text, english);
    assert!(
        text.starts_with("QUERY:I would like to know if\n     an applicant Who is eligible, and\n"),
        "{text}"
    );
    assert!(text.ends_with("BINDINGS:\nWho is ann\n\n"), "{text}");
}

#[test]
fn the_most_specific_template_wins() {
    let program = "says(a, b). says(a, a). says(law, may(a)). says(b, may(c)). -says(c, d). -may(e).
        #pred says(X, Y) :: '@(X) says @(Y)'.
        #pred says(X, X) :: '@(X) says its own name'.
        #pred says(law, may(X)) :: 'the law lets @(X) act'.
        #pred may(X) :: '@(X) may act'.
        #pred -may(X) :: '@(X) must not act'.";
    let query = "says(a,b), says(a,a), says(law,may(a)), says(b,may(c)), -says(c,d), -may(e), not -says(a,b)";
    assert_lines(
        tree(program, query, |style| (style.english, style.length) = (true, Length::Short)),
        &[
            "a says b.",
            "a says its own name.",
            "the law lets a act.",
            "b says \"c may act\".",
            "it is not the case that c says d.",
            "e must not act.",
            "it may be the case that a says b.",
        ],
    );
}

#[test]
fn the_length_chooses_the_lines() {
    assert_lines(
        tree(BENEFIT, "adult(ann)", |style| style.length = Length::Short),
        &["adult(ann) :-", "    age(ann,30),", "    30 #>= 18."],
    );
    let positive = tree(BENEFIT, "eligible(ann)", |style| style.positive_only = true);
    assert!(!positive.contains("not ") && positive.contains("\n    income(ann,wage,900)"), "{positive}");
    assert_lines(
        tree(BENEFIT, "not adult(bo)", |style| style.length = Length::Long),
        &[
            "not adult(bo) :-",
            "    rule_fails('law.pl:2') :-  % adult(P) :- age(P, A), A #>= 18.",
            r"        not age(bo,A) | A \= 12,",
            "        age(bo,12),  % law.pl:4",
            "        12 #< 18.",
        ],
    );
}

#[test]
fn a_short_tree_does_not_say_why_there_are_no_further_instances() {
    let program =
        "risky :- firm(F), banned(F). firm(F) :- trade(F). firm(F) :- calling(F). trade(a). calling(b).
        #show firm/1, trade/1, calling/1, banned/1.";
    assert_lines(
        tree(program, "not risky", |style| style.length = Length::Short),
        &[
            "not risky :-",
            r"    not firm(F) | {F \= a, F \= b},",
            "    firm(a) :-",
            "        trade(a).",
            "    not banned(a),",
            "    firm(b) :-",
            "        calling(b).",
            "    not banned(b).",
        ],
    );
    assert!(tree(program, "not risky", logic).contains("\n        not trade(F)"));
}

#[test]
fn helpers_and_repeats_are_left_out() {
    let program = "#abducible rain.
        wet :- rain. cold :- wet. snow(no).
        grim(X) :- X = today, (sun ; wet), cold, not (snow(S), S = yes). sun :- snow(yes).";
    assert_lines(
        tree(program, "grim(D)", logic),
        &[
            "grim(today) :-",
            "    wet :-",
            "        abduced(rain).",
            "    cold :-",
            "        proved(wet).",
            r"    not snow(S) | S \= no,",
            "    snow(no),",
            r"    no \= yes.",
        ],
    );
}

#[test]
fn a_condition_is_said_once_in_a_branch() {
    let program = "late(T) :- after(T). after(T) :- T #> 9, T #=< 17.5.";
    assert_lines(
        tree(program, "late(T)", logic),
        &["late(T) | {T #> 9, T #=< 17.5} :-", "    after(T) :-", "        T #> 9,", "        T #=< 17.5."],
    );
    assert_eq!(section("BINDINGS", program, "late(T)", logic), "T #> 9, T #=< 17.5");
    assert_eq!(section("BINDINGS", program, "late(T)", english), "T is greater than 9 and at most 17.5");
    assert_eq!(section("BINDINGS", program, "X is 2/3", |style| style.decimals = Some(3)), "X = 0.667");
}

#[test]
fn why_not_names_each_rule_and_what_stopped_it() {
    assert_lines(
        section("WHY_NOT", BENEFIT, "eligible(bo)", logic),
        &[
            "not eligible(bo) :-",
            "    rule_fails('law.pl:1') :-  % eligible(P) :- adult(P), not rich(P).",
            "        not adult(bo) :-",
            "            rule_fails('law.pl:2') :-  % adult(P) :- age(P, A), A #>= 18.",
            r"                not age(bo,A) | A \= 12,",
            "                age(bo,12),",
            "                12 #< 18.  % this stops the rule",
        ],
    );
    assert_lines(
        section("WHY_NOT", "owns(ann, gun). minor(ann).\n:- owns(P, gun), minor(P).", "minor(ann)", english),
        &[
            "the constraint at law.pl:2 is violated, because  % :- owns(P, gun), minor(P).",
            "    owns holds for ann and gun, and",
            "    minor holds for ann.",
        ],
    );
}

fn why_not(program: &str, query: &str, set: impl FnOnce(&mut Style)) -> String {
    section("WHY_NOT", program, query, set)
}

const WEATHER: &str = "#abducible rain.\nwet :- rain.\ndry :- not rain.";

#[test]
fn why_not_tells_a_collection_once_and_as_it_was_written() {
    let program = "peak(tor, 7). peak(fell, 9).
        many :- setof(P, H^peak(P, H), L), length(L, 3).
        low(L) :- setof(P, peak(P, 3), L).
        alone :- setof(P, H^peak(P, H), [tor]).
        top :- aggregate_all(max(H, P), peak(P, H), max(7, tor)).";
    for (query, told) in [
        ("many", "setof(P,H^peak(P,H),[fell,tor])"),
        ("low(L)", "not setof(P,peak(P,3),_)"),
        ("alone", "not setof(P,H^peak(P,H),[tor])"),
        ("top", "not aggregate_all(max(H,P),peak(P,H),max(7,tor))"),
    ] {
        let text = why_not(program, query, logic);
        assert!(text.contains(told) && !text.contains("_bag") && !text.contains("_pair"), "{text}");
    }
    assert!(!why_not(program, "many", logic).contains("bagof"));
    assert!(why_not(program, "low(L)", english).contains("there is no case in which peak holds for P and 3"));
}

#[test]
fn why_not_follows_a_choice_both_ways() {
    assert_lines(
        why_not(WEATHER, "wet, dry", logic),
        &[
            "case(rain) :-",
            "    wet,",
            "    not dry :-  % this stops the rule",
            "        rule_fails('law.pl:3') :-  % dry :- not rain.",
            "            abduced(rain).",
            "case(not rain) :-",
            "    not wet :-",
            "        rule_fails('law.pl:2') :-  % wet :- rain.",
            "            abduced(not rain).",
        ],
    );
    let words = why_not(WEATHER, "wet, dry", english);
    assert!(words.starts_with("if rain holds, the query fails, because\n"), "{words}");
    assert!(words.contains("\n    but there is no evidence that dry holds, because\n"), "{words}");
}

#[test]
fn why_not_says_when_it_tells_one_case_only() {
    let program = "#abducible a(X).\np :- a(X), not a(X).";
    assert!(why_not(program, "p", logic).starts_with("one_case_of_many :-\n    not p :-\n"));
    let words = why_not(program, "p", english);
    assert!(words.starts_with("the query fails whatever is chosen; in one such case it fails, because\n"));
}

#[test]
fn why_not_shows_the_proof_that_a_constraint_rules_out() {
    let program = "#abducible drives. #abducible drinks. #abducible sings.
        party :- drives, drinks.
        :- sings.
        :- drives, drinks.";
    assert_lines(
        why_not(program, "party", logic),
        &[
            "party :-",
            "    abduced(drives),",
            "    abduced(drinks).",
            "constraint_violated('law.pl:4') :-  % :- drives, drinks.",
            "    abduced(drives),",
            "    abduced(drinks).",
        ],
    );
}

#[test]
fn why_not_blames_each_of_the_constraints_that_clash() {
    assert_lines(
        why_not("#abducible a. #abducible b. ok.\n:- a.\n:- b.\n:- not a.", "ok", logic),
        &[
            "constraint_violated('law.pl:4') :-  % :- not a.",
            "    abduced(not a).",
            "constraint_violated('law.pl:2') :-  % :- a.",
            "    abduced(a).",
        ],
    );
}

const LIAR: &str = "#abducible lies.\nliar :- lies, not liar.";

#[test]
fn why_not_shows_how_an_odd_loop_defeats_itself() {
    assert_lines(
        why_not(LIAR, "lies", logic),
        &[
            "abduced(lies).",
            "constraint_violated('law.pl:2') :-  % liar :- lies, not liar.",
            "    abduced(lies),",
            "    supposed(not liar),",
            "    self_defeating(liar).",
        ],
    );
    assert_lines(
        why_not(LIAR, "lies", english),
        &[
            "it is assumed that lies holds.",
            "but the rule at law.pl:2 leads to a contradiction, because  % liar :- lies, not liar.",
            "    it is assumed that lies holds, and",
            "    it is supposed that there is no evidence that liar holds, and",
            "    it would follow that liar holds, which is self-defeating.",
        ],
    );
}

#[test]
fn json_marks_the_forms_of_a_why_not() {
    let read = |program, query| {
        let result: Value = serde_json::from_str(&report(program, query, Format::Json, logic)).unwrap();
        result["why_not"]["children"].clone()
    };
    let case = &read(WEATHER, "wet, dry")[0];
    assert_eq!(case["node"]["case"], true);
    assert_eq!([0, 1].map(|at| case["children"][at]["node"]["stops"] == true), [false, true]);
    let instance = &read(LIAR, "lies")[1]["children"];
    assert_eq!(instance[1]["node"]["supposed"], true);
    assert_eq!(instance[2]["node"]["self_defeating"], true);
}

#[test]
fn a_false_loop_is_an_argument_in_a_circle() {
    let words = why_not("p :- q.\nq :- p.", "p", english);
    assert!(words.ends_with("there is no evidence that p holds, except by arguing in a circle."), "{words}");
}

#[test]
fn but_marks_what_stops_a_rule_and_not_what_narrows_it() {
    let program = "p :- open, q(X), r(X, Y), X \\= Z, s(Y, Z). open. q(1). q(2). r(1, a). s(b, b).";
    assert_lines(
        tree(program, "not p", english),
        &[
            "there is no evidence that p holds, because",
            "    open holds, and",
            "    there is no evidence that q holds for anything other than 1 and 2, and",
            "    q holds for 1, and",
            "    r holds for 1 and a (the only such case),",
            "    but there is no evidence that s holds for a and anything other than 1.",
            "    q holds for 2,",
            "    but there is no evidence that r holds for 2 and anything.",
        ],
    );
}

#[test]
fn the_cases_of_a_comparison_are_alternatives() {
    assert_lines(
        tree("odd :- X #> 3, X #< 2.", "not odd", logic),
        &["not odd :-", "    X #=< 3 ;", "    X #> 3,", "    X #>= 2."],
    );
}

#[test]
fn a_contradiction_is_not_called_a_constraint() {
    let reasons = section("WHY_NOT", "guilty.\n-guilty.", "guilty", english);
    assert!(reasons.starts_with("the rule at law.pl:2 leads to a contradiction, because"), "{reasons}");
}

#[test]
fn json_has_the_tree_with_its_sources() {
    let read =
        |query| -> Value { serde_json::from_str(&report(BENEFIT, query, Format::Json, logic)).unwrap() };
    let yes = read("eligible(P)");
    let answer = &yes["answers"][0];
    assert_eq!(yes["status"], "more");
    assert_eq!(answer["bindings"]["P"], json!({"truth": true, "value": {"type": "atom", "value": "ann"}}));
    let [adult, rich] = [0, 1].map(|at| &answer["tree"]["children"][0]["children"][at]["node"]);
    assert_eq!((&adult["source_file"], &adult["source_line"]), (&json!("law.pl"), &json!(2)));
    assert_eq!((&rich["truth"], &rich["value"]["functor"]), (&json!("unlikely"), &json!("rich")));

    let no = read("eligible(cy)");
    assert_eq!((&no["status"], &no["answers"]), (&json!("exhausted"), &json!([])));
    assert_eq!(no["why_not"]["children"][0]["children"][0]["node"]["value"]["functor"], "rule_fails");

    let waiting = read("X * Y #= 6");
    assert_eq!((&waiting["status"], &waiting["answers"]), (&json!("unknown"), &json!([])));
    assert_eq!(waiting["undecided"][0]["residual"][0]["functor"], "#=");
}

#[test]
fn rules_are_listed_in_english() {
    let program = "#abducible rain. dry(X) :- not rain, X #> 2 ; aggregate_all(sum(N), dry(N), X).";
    let code = scasp::Program::from_text(program).unwrap().code(None, true);
    for words in [
        "it may be assumed that rain holds.",
        "there is no evidence that rain holds, and\n    X is greater than 2.",
    ] {
        assert!(code.contains(words), "{code}");
    }
}

const MARKUP: &str =
    "said('</script><!-- <b>'). heard(X) :- said(X).\n#pred heard(X) :: '<i>@(X)</i> was heard'.";

#[test]
fn a_page_holds_the_programs_text_as_data_only() {
    let page = report(MARKUP, "heard(X)", Format::Html, logic);
    assert!(page.contains(r"\u003ci>\u003c/script>\u003c!-- \u003cb>\u003c/i> was heard"));
    assert!(["<b>", "<i>", "<!--", "src=", "href="].iter().all(|markup| !page.contains(markup)));
    assert_eq!(page.matches("<script").count(), page.matches("</script>").count());
}

#[test]
#[ignore = "needs chromium"]
fn a_page_works_in_a_browser() {
    let folder = tempfile::tempdir().unwrap();
    let program = format!("{MARKUP} down(0) :- heard(_). down(N) :- N > 0, M is N - 1, down(M).");
    let page = report(&program, "down(20000)", Format::Html, english);
    let script = format!("<script>{}</script></body>", include_str!("explain/page_check.js"));
    let file = folder.path().join("page.html");
    std::fs::write(&file, page.replace("</body>", &script)).unwrap();
    let is_root = std::process::Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let output = std::process::Command::new("chromium")
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-sync",
            "--dump-dom",
        ])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(&file)
        .output()
        .expect("chromium is on the PATH");
    let document = String::from_utf8_lossy(&output.stdout);
    assert!(
        document.contains("<body>passed"),
        "{:.400}",
        document.split_once("<body").map_or("", |(_, body)| body)
    );
}

#[test]
fn the_model_ties_its_variables_to_the_query() {
    let program = "#abducible on(T). #abducible off(T). p(T) :- on(A), A #< 10, off(T), T #< A.";
    let model = section("MODEL", program, "p(T)", logic);
    assert!(model.contains("on(A) | {A #< 10, A #> T}"), "{model}");
}
