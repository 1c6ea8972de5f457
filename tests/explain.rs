//! Whole programs, and the explanations that they get.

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
         MODEL:\n{ flies(tweety),  bird(tweety),  not ab(tweety) }\n\nBINDINGS:\nX = tweety\n"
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
            "        there is no evidence that ann gets Sum as Kind, for any Kind and Sum other than (wage,900), and",
            "        ann gets 900 as wage, and",
            "        wage is not gift, and",
            "        900 is at most 2000.",
        ],
    );
    let text = report(BENEFIT, "eligible(Who), age(Who, _)", Format::Text, english);
    assert!(
        text.starts_with("QUERY:I would like to know if\n     an applicant Who is eligible, and\n"),
        "{text}"
    );
    assert!(text.ends_with("BINDINGS:\nWho is ann\n"), "{text}");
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
        &["adult(ann) :-", "    age(ann,30)."],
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
            "                12 #< 18.",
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
