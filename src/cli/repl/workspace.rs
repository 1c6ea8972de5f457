//! The program of a session. A change that does not load leaves it as it was.

use std::collections::HashSet;
use std::path::PathBuf;

use scasp::Program;

use super::command;
use crate::console;
use crate::failure::{Failure, Status};
use crate::inputs::Inputs;

pub struct Workspace {
    pub inputs: Inputs,
    /// `None` while the files named at the start have errors: there is nothing to answer from.
    program: Option<Program>,
    all_warnings: bool,
}

impl Workspace {
    pub fn new(inputs: Inputs, program: Option<Program>, all_warnings: bool) -> Self {
        console::diagnostics(program.iter().flat_map(Program::warnings), all_warnings);
        Self { inputs, program, all_warnings }
    }

    pub fn program(&self) -> Result<&Program, Failure> {
        let broken =
            || Failure::wrong_call("the program has errors, and is not loaded", "mend them, then `:reload`");
        self.program.as_ref().ok_or_else(broken)
    }

    pub fn predicates(&self) -> Vec<(String, usize)> {
        let mut predicates: Vec<_> = self.program.iter().flat_map(Program::predicates).collect();
        predicates
            .sort_by(|a, b| a.0.trim_start_matches('-').cmp(b.0.trim_start_matches('-')).then(a.cmp(b)));
        predicates
    }

    pub fn load(&mut self, names: &str) -> Result<String, Failure> {
        let files: Vec<_> = command::file_names(names).into_iter().map(find_file).collect();
        if files.is_empty() {
            return Err(Failure::wrong_call("there is no file to load", "write `:load FILE`"));
        }
        let mut inputs = self.inputs.clone();
        // A name that was mistyped at the start must not block every later load.
        inputs.files.retain(|file| self.program.is_some() || file.exists());
        for file in files {
            if !inputs.files.contains(&file) {
                inputs.files.push(file);
            }
        }
        self.switch_to(inputs)?;
        Ok(self.summary())
    }

    pub fn reload(&mut self) -> Result<String, Failure> {
        self.switch_to(self.inputs.clone())?;
        Ok(self.summary())
    }

    pub fn add(&mut self, clause: &str) -> Result<String, Failure> {
        if clause.is_empty() {
            return Err(Failure::wrong_call("there is no clause to add", "write `:add bird(sam).`"));
        }
        let mut inputs = self.inputs.clone();
        let is_complete = command::is_complete(&format!(":add {clause}"));
        inputs.added.push(if is_complete { clause.into() } else { format!("{clause}\n.") });
        self.switch_to(inputs)?;
        Ok("added".into())
    }

    pub fn remove(&mut self, fact: &str) -> Result<String, Failure> {
        if fact.is_empty() {
            return Err(Failure::wrong_call("there is no fact to remove", "write `:remove bird(sam).`"));
        }
        match self.add(&format!("#remove {fact}")) {
            // The directive is not what was typed, so it is not quoted.
            Err(Failure::Program(error)) if matches!(error.diagnostics(), [only] if only.message.contains("no such fact")) =>
            {
                let cause = format!("no fact matches `{}`", fact.trim_end_matches('.'));
                Err(Failure::Refused(
                    Status::Error,
                    cause,
                    "`:remove` takes away facts, and no rule; `:list NAME` shows them".into(),
                ))
            }
            outcome => outcome.map(|_| "removed".into()),
        }
    }

    pub fn undo(&mut self) -> Result<String, Failure> {
        let mut inputs = self.inputs.clone();
        let nothing = || {
            Failure::wrong_call(
                "there is nothing to take back",
                "`:undo` takes back an `:add` or a `:remove`",
            )
        };
        let clause = inputs.added.pop().ok_or_else(nothing)?;
        self.switch_to(inputs)?;
        Ok(match clause.strip_prefix("#remove ") {
            Some(fact) => format!("restored {}", fact.replace("\n.", ".")),
            None => format!("removed {clause}"),
        })
    }

    /// The rules and duals of the predicate `name` or `name/arity`. Without a name: which there are.
    pub fn list(&self, name: &str, english: bool) -> Result<String, Failure> {
        let (program, predicates) = (self.program()?, self.predicates());
        let name = name.split(['/', '(']).next().unwrap_or_default().trim_end_matches('.');
        if name.is_empty() {
            return Ok(predicates.iter().map(|(name, arity)| format!("{name}/{arity}\n")).collect());
        }
        if predicates.iter().any(|(known, _)| known == name) {
            return Ok(program.code(Some(name), english));
        }
        let distance = |known: &&String| strsim::damerau_levenshtein(known, name);
        let hint = match predicates.iter().map(|(known, _)| known).min_by_key(distance) {
            Some(near) if distance(&near) <= 2 => format!("did you mean `{near}`?"),
            _ => "`:list` names all predicates".into(),
        };
        Err(Failure::wrong_call(format!("`{name}` has no rules"), hint))
    }

    fn summary(&self) -> String {
        let files = console::counted(self.inputs.files.len(), "file");
        format!("loaded {files} with {}", console::counted(self.predicates().len(), "predicate"))
    }

    /// Shows only the warnings that are new.
    fn switch_to(&mut self, inputs: Inputs) -> Result<(), Failure> {
        let program = inputs.load()?;
        let seen: HashSet<_> =
            self.program.iter().flat_map(Program::warnings).map(ToString::to_string).collect();
        let new = program.warnings().iter().filter(|warning| !seen.contains(&warning.to_string()));
        console::diagnostics(new, self.all_warnings);
        (self.inputs, self.program) = (inputs, Some(program));
        Ok(())
    }
}

/// Prolog's users leave out the ending.
fn find_file(name: String) -> PathBuf {
    let with_ending = |ending| command::expand_home(&format!("{name}{ending}"));
    ["", ".pl", ".lp", ".asp"]
        .map(with_ending)
        .into_iter()
        .find(|path| path.is_file())
        .unwrap_or(with_ending(""))
}
