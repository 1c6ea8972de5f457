//! The options of s(CASP) for SWI-Prolog and for Ciao, in all their spellings, as ours.

use std::ffi::OsString;
use std::path::Path;

/// They choose an algorithm, a trace or a detail of the output, and so change no answer.
const INERT: [&str; 29] = [
    "dcc",
    "prev-forall",
    "all-c-forall",
    "c-forall",
    "sasp-forall",
    "auto",
    "plaindual",
    "variant",
    "assume",
    "css",
    "script",
    "unicode",
    "raw",
    "bind",
    "txt",
    "quiet",
    "machine",
    "verbose",
    "trace-fails",
    "tracefails",
    "trace-dcc",
    "zeno-warn",
    "update",
    "strata",
    "forall",
    "collapse",
    "unknown",
    "undef",
    "server",
];
/// Those whose value may be the next argument.
const VALUED: [&str; 3] = ["forall", "collapse", "unknown"];
/// They would change the answers, each in this way.
const IGNORED: [(&str, &str); 5] = [
    ("zeno-halt", "a descent through earlier instants is always reported, but some end only at `--timeout`"),
    ("minimal", "answers are not narrowed to the minimal models"),
    ("compiled", "the files are read as source, and not as the output of `--code`"),
    ("co", "a positive loop does not support itself"),
    ("forget", "no predicate is forgotten"),
];
/// Ours that the others also let `--no-name` and `--name=false` switch off.
const SWITCHES: [&str; 11] =
    ["interactive", "code", "human", "tree", "pos", "mid", "short", "long", "warning", "ec", "incremental"];
/// Ours that are on unless `--no-name` is given.
const DEFAULTS: [&str; 3] = ["nmr", "olon", "color"];

/// The arguments without what we ignore, and a warning for each of those that matters.
pub fn translated(arguments: impl Iterator<Item = OsString>) -> (Vec<OsString>, Vec<String>) {
    let (mut arguments, mut result, mut warnings) = (arguments, Vec::<OsString>::new(), Vec::new());
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy().into_owned();
        if text == "--" || text == "--query" {
            result.push(argument);
            result.extend(arguments.by_ref().take(if text == "--" { usize::MAX } else { 1 }));
            continue;
        }
        let Some(option) = long_form(&text).strip_prefix("--") else {
            result.push(argument);
            continue;
        };
        let (name, value) =
            option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)));
        let name = name.replace('_', "-");
        let negated = name.strip_prefix("no-").or_else(|| name.strip_prefix("no"));
        let (name, is_on) =
            (negated.unwrap_or(&name), negated.is_none() != matches!(value, Some("false" | "off")));
        if INERT.contains(&name) {
            let takes_next = value.is_none() && VALUED.contains(&name);
            let next = takes_next.then(|| arguments.next()).flatten();
            if matches!(name, "unknown" | "undef")
                && (value == Some("error") || next.is_some_and(|next| next == "error"))
            {
                warnings.push(format!(
                    "`--{name}=error` is ignored: a predicate without rules is false, with a warning"
                ));
            }
        } else if let Some((_, effect)) = IGNORED.iter().find(|(ignored, _)| *ignored == name) {
            warnings.extend(is_on.then(|| format!("`{text}` is ignored: {effect}")));
        } else if (SWITCHES.contains(&name) || DEFAULTS.contains(&name))
            && matches!(value, None | Some("true" | "false" | "on" | "off"))
        {
            let by_default = DEFAULTS.contains(&name);
            let own = OsString::from(format!("--{}{name}", if by_default { "no-" } else { "" }));
            result.retain(|earlier| *earlier != own);
            result.extend((is_on != by_default).then_some(own));
        } else {
            result.push(if name == "help-all" { "--help".into() } else { argument });
        }
    }
    (result, warnings)
}

/// What to do instead, if the arguments set a constant as clingo's do. Ciao's `-c` takes no value.
pub fn constant_advice(arguments: &[OsString]) -> Option<String> {
    let texts: Vec<_> =
        arguments.iter().map(|argument| argument.to_string_lossy()).take_while(|text| text != "--").collect();
    texts.iter().enumerate().find_map(|(at, text)| {
        let setting = match &**text {
            _ if at > 0 && texts[at - 1] == "--query" => return None,
            "-c" | "--const" => texts.get(at + 1)?,
            _ => text.strip_prefix("--const=").or_else(|| text.strip_prefix("-c"))?,
        };
        let is_name = |name: &str| name.starts_with(char::is_alphabetic) && !Path::new(setting).exists();
        let (name, value) = setting.split_once('=').filter(|(name, _)| is_name(name))?;
        Some(format!(
            "no option sets a constant: write `#const {name} = {value}. [override]` in one of the files"
        ))
    })
}

/// The long option for a short one that is not ours.
fn long_form(text: &str) -> &str {
    match text {
        "-m" => "--minimal",
        "-c" => "--compiled",
        "-no" => "--no-nmr",
        "-j" | "-j0" | "--justification" => "--tree",
        "-f0" | "-d0" | "-v0" | "-v1" | "-v2" | "-v3" | "-v4" | "-v5" | "-v6" => "--verbose",
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn translate(line: &str) -> (String, usize) {
        let (arguments, warnings) = translated(line.split(' ').map(OsString::from));
        (arguments.join(" ".as_ref()).into_string().unwrap(), warnings.len())
    }

    #[test]
    fn a_constant_belongs_in_a_file() {
        let advice = |line: &str| constant_advice(&line.split(' ').map(OsString::from).collect::<Vec<_>>());
        for line in ["-c k=4 p.lp", "p.lp -ck=4", "--const k=4", "--const=k=4"] {
            assert!(advice(line).is_some_and(|advice| advice.contains("#const k = 4.")), "{line}");
        }
        assert!(
            ["-c p.pl", "-c --tree=true", "--query -c(X),X=1"].into_iter().all(|line| advice(line).is_none())
        );
    }

    #[test]
    fn each_spelling_becomes_ours() {
        for (line, ours, warnings) in [
            ("--no_nmr --noolon p.pl", "--no-nmr --no-olon p.pl", 0),
            ("--nmr=false --tree=true --human --no-human", "--no-nmr --tree", 0),
            ("-no --nmr --no-color", "--no-color", 0),
            ("--forall prev --collapse=3 --trace_fails --no-dcc -v3 p.pl", "p.pl", 0),
            ("-m --no-compiled --unknown error --unknown=fail p.pl", "p.pl", 2),
            (
                "--query --no-tree --why-not --nonsense -- --raw",
                "--query --no-tree --why-not --nonsense -- --raw",
                0,
            ),
        ] {
            assert_eq!(translate(line), (ours.to_owned(), warnings), "{line}");
        }
    }
}
