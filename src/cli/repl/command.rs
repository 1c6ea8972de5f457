//! What a line of input asks for.

use std::path::PathBuf;

use crate::failure::Failure;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Ask,
    Next,
    Load,
    Reload,
    Add,
    Remove,
    Undo,
    Run,
    List,
    Why,
    WhyNot,
    Minimize,
    Maximize,
    WhatIf,
    Interview,
    Html,
    Tree,
    English,
    Length,
    Stats,
    Help,
    Quit,
}

/// Each command with its name, its arguments and its help.
pub const COMMANDS: [(Command, &str, &str, &str); 20] = [
    (Command::Load, ":load", "FILE...", "add files to the program"),
    (Command::Reload, ":reload", "", "read the files again"),
    (Command::Add, ":add", "CLAUSE.", "add a fact, rule or directive"),
    (Command::Remove, ":remove", "FACT", "take away the facts that match"),
    (Command::Undo, ":undo", "", "take back the last :add or :remove"),
    (Command::Run, ":run", "", "ask the program's own query"),
    (Command::List, ":list", "[NAME]", "show a predicate's rules and its dual, or name all predicates"),
    (Command::Why, ":why", "[GOAL]", "justify the last answer, or the goal"),
    (Command::WhyNot, ":whynot", "[GOAL]", "explain why the last query, or the goal, has no answer"),
    (
        Command::Minimize,
        ":minimize",
        "[EXPR]",
        "give only the answers in which it is least; alone, all again",
    ),
    (Command::Maximize, ":maximize", "[EXPR]", "the same for the greatest"),
    (
        Command::WhatIf,
        ":whatif",
        "FACT, ...",
        "find the changes to these facts that make the last query hold",
    ),
    (Command::Interview, ":ask", "[GOAL]", "answer questions until the last query, or the goal, is decided"),
    (Command::Html, ":html", "FILE", "save the last query's answers as a page"),
    (Command::Tree, ":tree", "[on|off]", "show the justification with each answer"),
    (Command::English, ":english", "[on|off]", "write English rather than logic"),
    (Command::Length, ":length", "short|mid|long", "how much of a justification is told"),
    (Command::Stats, ":stats", "[on|off]", "show where each query's time went"),
    (Command::Help, ":help", "", "show this"),
    (Command::Quit, ":quit", "", "leave; so do `halt.` and Ctrl-D"),
];

/// Names from Prolog and from the command line, and short forms that would be ambiguous.
const SYNONYMS: [(Command, &str); 9] = [
    (Command::Add, ":a"),
    (Command::Reload, ":re"),
    (Command::WhatIf, ":what-if"),
    (Command::WhyNot, ":why-not"),
    (Command::English, ":human"),
    (Command::Load, ":consult"),
    (Command::List, ":listing"),
    (Command::Quit, ":exit"),
    (Command::Help, ":?"),
];

pub fn help() -> String {
    let row = |usage: &str, help: &str| format!("  {usage:<24}{help}\n");
    let commands =
        COMMANDS.iter().map(|(_, name, arguments, help)| row(&format!("{name} {arguments}"), help));
    row("GOAL.", "ask a query, on one line or several")
        + &row(";", "the next answer")
        + &commands.collect::<String>()
        + "Tab completes names. Ctrl-C stops a query. A command may be shortened, as in `:q`.\n"
}

/// The command and the text after it.
pub fn parse(entry: &str) -> Result<(Command, &str), Failure> {
    let entry = entry.trim();
    if entry.starts_with(":-") || entry.starts_with('#') {
        return Err(Failure::wrong_call("this is a clause, not a query", "write `:add` before it"));
    }
    if !entry.starts_with(':') {
        let files = entry.strip_prefix('[').and_then(|rest| rest.strip_suffix("]."));
        return Ok(match (entry, files.filter(|files| !files.contains(['[', ']']))) {
            (";", _) => (Command::Next, ""),
            ("halt" | "quit" | "exit", _) => (Command::Quit, ""),
            ("help" | "?", _) => (Command::Help, ""),
            (_, Some(files)) => (Command::Load, files),
            _ => (Command::Ask, entry),
        });
    }
    let (word, rest) = entry.split_once(char::is_whitespace).unwrap_or((entry, ""));
    Ok((named(word.trim_end_matches('.'))?, rest.trim()))
}

/// `halt.` and `help.` are commands too, unless the program defines them.
pub fn without_period(entry: &str, is_defined: impl Fn(&str) -> bool) -> &str {
    match entry.trim().strip_suffix('.') {
        Some(word @ ("halt" | "quit" | "exit" | "help")) if !is_defined(word) => word,
        _ => entry,
    }
}

fn named(word: &str) -> Result<Command, Failure> {
    let names = || COMMANDS.iter().map(|&(command, name, ..)| (command, name));
    if let Some((command, _)) = names().chain(SYNONYMS).find(|(_, name)| *name == word) {
        return Ok(command);
    }
    let mut candidates: Vec<_> = names().filter(|(_, name)| name.starts_with(word)).collect();
    if let [(command, _)] = candidates[..] {
        return Ok(command);
    }
    if candidates.is_empty() {
        let distance = |&(_, name): &(Command, &str)| strsim::damerau_levenshtein(name, word);
        candidates.extend(names().min_by_key(distance).filter(|nearest| distance(nearest) <= 2));
    }
    let hint = match candidates.iter().map(|(_, name)| *name).collect::<Vec<_>>() {
        near if (1..=3).contains(&near.len()) => format!("did you mean `{}`?", near.join("` or `")),
        _ => "`:help` lists the commands".into(),
    };
    Err(Failure::wrong_call(format!("there is no command `{word}`"), hint))
}

/// Queries and clauses go on until their period. All else is one line.
pub fn is_complete(entry: &str) -> bool {
    match parse(entry) {
        Ok((Command::Ask | Command::Add, text)) if !text.is_empty() => {
            let code = without_comment(text.lines().last().unwrap_or_default()).trim_end();
            // The period of `.=.` and its kin ends nothing.
            code.strip_suffix('.').is_some_and(|before| !before.ends_with(['=', '<', '>']))
        }
        _ => true,
    }
}

pub fn without_comment(line: &str) -> &str {
    let (mut quote, mut escaped) = (None, false);
    for (at, c) in line.char_indices() {
        match (quote, c) {
            _ if escaped => {}
            (None, '%') => return &line[..at],
            (None, '/') if line[at..].starts_with("/*") && line.trim_end().ends_with("*/") => {
                return &line[..at];
            }
            (None, '\'' | '"') => quote = Some(c),
            (Some(open), _) if open == c => quote = None,
            _ => {}
        }
        escaped = !escaped && quote.is_some() && c == '\\';
    }
    line
}

/// Names parted by spaces or commas; one that holds those stands in quotes, or has them escaped.
pub fn file_names(text: &str) -> Vec<String> {
    let (mut names, mut quote) = (vec![String::new()], None);
    let mut chars = text.trim_end_matches('.').chars().peekable();
    while let Some(c) = chars.next() {
        let name = names.len() - 1;
        match (quote, c) {
            (None, '\'' | '"') => quote = Some(c),
            (Some(open), _) if open == c => quote = None,
            (None, ' ' | '\t' | ',') => names.push(String::new()),
            (None, '\\') => names[name].push(chars.next_if(|next| !next.is_alphanumeric()).unwrap_or(c)),
            _ => names[name].push(c),
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

/// No shell has seen the name, so `~` is still in it.
pub fn expand_home(name: &str) -> PathBuf {
    name.strip_prefix("~/")
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)))
        .unwrap_or_else(|| name.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_goes_on_until_its_period() {
        for entry in [
            "p(X).",
            "p('%'). % why",
            "p,\nq. /* so */",
            ":load a",
            ";",
            ":add",
            ":add p.",
            ":oops",
            "p('a).",
        ] {
            assert!(is_complete(entry), "{entry}");
        }
        for entry in ["p(X)", "p, % and.", "X .=.", ":add p :-", "p('\\'', % a."] {
            assert!(!is_complete(entry), "{entry}");
        }
    }

    #[test]
    fn file_names_may_hold_spaces() {
        assert_eq!(file_names("a.pl, 'b c.pl' d\\ e.pl."), ["a.pl", "b c.pl", "d e.pl"]);
    }
}
