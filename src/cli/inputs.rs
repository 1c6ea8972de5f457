//! The parts that a program is loaded from.

use std::io::{self, Read};
use std::path::PathBuf;

use scasp::{Loader, Program};

use crate::interrupt;
use crate::options::Options;

#[derive(Clone)]
pub struct Inputs {
    /// `-` stands for `piped`.
    pub files: Vec<PathBuf>,
    piped: Vec<u8>,
    /// Clauses typed into the REPL.
    pub added: Vec<String>,
    /// It has the options, and no input.
    loader: Loader,
}

impl Inputs {
    pub fn new(options: &Options) -> io::Result<Self> {
        let mut piped = Vec::new();
        if options.files.iter().any(|file| file.as_os_str() == "-") {
            io::stdin().read_to_end(&mut piped)?;
        }
        let loader = options.dialect().into_iter().fold(Loader::new(), Loader::dialect);
        let loader = loader.event_calculus(options.ec).incremental(options.incremental);
        let loader = options.timeout.into_iter().fold(loader, Loader::timeout);
        let loader =
            options.memory.into_iter().fold(loader, Loader::memory).cancel_when(interrupt::is_pending);
        Ok(Self { files: options.files.clone(), piped, added: Vec::new(), loader })
    }

    pub fn load(&self) -> Result<Program, scasp::Error> {
        let mut loader = self.loader.clone();
        for file in &self.files {
            loader =
                if file.as_os_str() == "-" { loader.text("stdin", &*self.piped) } else { loader.file(file) };
        }
        for (index, clause) in self.added.iter().enumerate() {
            loader = loader.text(&format!("added-{}", index + 1), clause.as_str());
        }
        loader.load()
    }
}
