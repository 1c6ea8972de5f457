//! The texts that were read, and places in them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{fs, io};

use super::declared_operators::Operators;
use super::encoding::decode;
use super::pieces::{self, Piece};
use super::prolog::is_solver_module;
use super::{Diagnostic, Input, Location};

/// What `#include` appends to a name, in the order tried.
const EXTENSIONS: [&str; 4] = ["", ".pl", ".lp", ".asp"];
/// How many bytes lie between two stored character counts.
const BLOCK: usize = 256;

/// A range of bytes in one of the `Sources`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

/// Cloning is cheap: the texts are shared.
#[derive(Clone, Default)]
pub(crate) struct Sources {
    files: Vec<Arc<Source>>,
    /// As the texts declared them. They hold for every later text, such as a query.
    pub(super) operators: Arc<Operators>,
    /// One for each input and included file. These come first in `files`, before any added text.
    origins: Arc<Vec<Origin>>,
    /// While a saved program is read: its texts, which stand in for the file system.
    saved: Option<Arc<[SavedText]>>,
}

/// The number of the text that first included a file, and the name it used. `None` for an input.
type Origin = Option<(u32, String)>;

/// One text of a program. In the order of reading, these are enough to read the program again.
#[derive(Debug)]
pub(crate) struct SavedText {
    pub name: String,
    pub text: String,
    pub origin: Origin,
}

/// One decoded text, whose lines end in line feeds.
pub(crate) struct Source {
    /// Empty if it is kept in `pieces`.
    pub text: String,
    pub(super) pieces: Vec<Piece>,
    name: Arc<str>,
    /// What its includes are relative to.
    folder: PathBuf,
    /// The canonical path, by which a file is read once.
    identity: Option<PathBuf>,
    /// Built when a place is first asked for.
    index: OnceLock<Index>,
}

struct Index {
    line_starts: Vec<u32>,
    /// The number of characters before each block, so that a long line is not scanned.
    block_starts: Vec<usize>,
}

impl Source {
    pub(super) fn unnamed(text: String) -> Self {
        let (pieces, name, folder, identity, index) = Default::default();
        Self { text, pieces, name, folder, identity, index }
    }

    fn piece_at(&self, offset: u32) -> Option<&Piece> {
        self.pieces[..self.pieces.partition_point(|piece| piece.start <= offset)].last()
    }

    /// A text that holds the span, and the span in that text.
    pub(super) fn around(&self, span: Span) -> (&str, Span) {
        match self.piece_at(span.start) {
            Some(piece) => (
                &piece.opened().text,
                Span { start: span.start - piece.start, end: span.end - piece.start, ..span },
            ),
            None => (&self.text, span),
        }
    }

    pub(super) fn at(&self, span: Span) -> &str {
        let (text, span) = self.around(span);
        &text[span.start as usize..span.end as usize]
    }

    fn line_and_column(&self, offset: u32) -> (usize, usize) {
        if let Some(piece) = self.piece_at(offset) {
            let (line, column) = piece.opened().line_and_column(offset - piece.start);
            return (piece.lines_before + line, column + if line == 1 { piece.columns_before } else { 0 });
        }
        let line_starts = &self.index().line_starts;
        let line = line_starts.partition_point(|&start| start <= offset);
        (line, self.chars_before(offset) - self.chars_before(line_starts[line - 1]) + 1)
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
            let totals = self.text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
                *total += count_chars(block);
                Some(*total)
            });
            Index {
                line_starts: std::iter::once(0).chain(breaks).collect(),
                block_starts: std::iter::once(0).chain(totals).collect(),
            }
        })
    }

    fn chars_before(&self, offset: u32) -> usize {
        let (offset, block) = (offset as usize, offset as usize / BLOCK);
        self.index().block_starts[block] + count_chars(&self.text.as_bytes()[block * BLOCK..offset])
    }
}

fn count_chars(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

impl Sources {
    /// Adds a text that is no file, and gives its number. It includes relative to the working folder.
    pub fn add(&mut self, name: &str, text: String) -> u32 {
        self.push(name, text, PathBuf::new(), None)
    }

    /// Reads and decodes an input, and gives its number; `None` for a file that was read before.
    pub fn load(&mut self, input: &Input) -> Result<Option<u32>, Diagnostic> {
        let file = match input {
            Input::File(path) => self.load_file(path)?,
            Input::Bytes { name, bytes } => Some(self.add(name, checked(name, bytes.clone())?)),
            Input::Saved(texts) => {
                self.saved = Some(Arc::clone(texts));
                self.load_saved(&None)
            }
        };
        Ok(self.note_origin(file, None))
    }

    /// Like `load`, for the file that the directive at `directive` names.
    pub fn include(&mut self, name: &str, directive: Span) -> Result<Option<u32>, Diagnostic> {
        let origin = Some((directive.file, name.to_owned()));
        let file = if self.saved.is_some() { self.load_saved(&origin) } else { self.find(name, directive)? };
        Ok(self.note_origin(file, origin))
    }

    /// Like `include`, for `use_module`: the solver's own module is never read.
    pub(super) fn import(&mut self, name: &str, directive: Span) -> Result<Option<u32>, Diagnostic> {
        let path = self.files[directive.file as usize].folder.join(name);
        if self.saved.is_none() && is_solver_module(&path) { Ok(None) } else { self.include(name, directive) }
    }

    /// The text of the table that a directive names. It is read once for each file and name that ask for it.
    pub(super) fn table(&mut self, name: &str, directive: Span) -> Result<u32, Diagnostic> {
        let origin = Some((directive.file, name.to_owned()));
        if let Some(file) = self.origins.iter().position(|known| *known == origin) {
            return Ok(file as u32);
        }
        let file = match self.saved {
            Some(_) => self.load_saved(&origin),
            None => {
                let path = self.files[directive.file as usize].folder.join(name.trim_start_matches("./"));
                let bytes = contents(&path).map_err(|error| {
                    error.hint("the name is relative to the file that holds the directive")
                })?;
                let name = path.display().to_string();
                super::table::refusal(&name, &bytes).map_or(Ok(()), Err)?;
                Some(self.add(&name, checked(&name, bytes)?))
            }
        };
        if let Some(source) = file.and_then(|file| Arc::get_mut(&mut self.files[file as usize]))
            && super::table::is_json(name, &source.text)
        {
            source.pieces = pieces::cut(&std::mem::take(&mut source.text));
        }
        self.note_origin(file, origin)
            .ok_or_else(|| Diagnostic::error(format!("the saved program lacks `{name}`")))
    }

    /// The names of the inputs, the included files and the tables.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files[..self.origins.len()].iter().map(|source| &*source.name)
    }

    /// For each of those, the text that first asked for it.
    pub(super) fn includers(&self) -> impl Iterator<Item = Option<u32>> {
        self.origins.iter().map(|origin| origin.as_ref().map(|(file, _)| *file))
    }

    /// The inputs, the included files and the tables.
    pub fn save(&self) -> impl ExactSizeIterator<Item = SavedText> {
        self.files.iter().zip(self.origins.iter()).map(|(source, origin)| SavedText {
            name: source.name.to_string(),
            text: std::iter::once(source.text.clone()).chain(source.pieces.iter().map(Piece::text)).collect(),
            origin: origin.clone(),
        })
    }

    fn note_origin(&mut self, file: Option<u32>, origin: Origin) -> Option<u32> {
        file.inspect(|_| Arc::make_mut(&mut self.origins).push(origin))
    }

    /// If the next saved text has another origin, the file that is asked for here was read before.
    fn load_saved(&mut self, origin: &Origin) -> Option<u32> {
        let texts = self.saved.clone()?;
        let next = texts.get(self.files.len()).filter(|next| next.origin == *origin)?;
        Some(self.add(&next.name, next.text.clone()))
    }

    fn find(&mut self, name: &str, directive: Span) -> Result<Option<u32>, Diagnostic> {
        let folder = &self.files[directive.file as usize].folder;
        let name = name.trim_start_matches("./");
        let mut candidates = EXTENSIONS.iter().map(|extension| folder.join(format!("{name}{extension}")));
        let loaded = match candidates.find(|path| path.is_file()) {
            Some(path) => self.load_file(&path),
            None => Err(Diagnostic::error(format!("cannot find the included file `{name}`")).hint(format!(
                "looked for `{}`, also with `.pl`, `.lp` and `.asp` added",
                folder.join(name).display()
            ))),
        };
        loaded.map_err(|error| error.at(self, directive))
    }

    /// The whole of one text. It can be held while more are added.
    pub fn file(&self, file: u32) -> Arc<Source> {
        Arc::clone(&self.files[file as usize])
    }

    pub fn text(&self, span: Span) -> &str {
        self.files[span.file as usize].at(span)
    }

    /// Takes logarithmic time.
    pub fn locate(&self, span: Span) -> Location {
        let source = &self.files[span.file as usize];
        let (line, column) = source.line_and_column(span.start);
        Location { file: Arc::clone(&source.name), line, column }
    }

    fn load_file(&mut self, path: &Path) -> Result<Option<u32>, Diagnostic> {
        let identity = fs::canonicalize(path).ok();
        if identity.is_some() && self.files.iter().any(|source| source.identity == identity) {
            return Ok(None);
        }
        let name = path.display().to_string();
        let bytes = contents(path)?;
        let folder = path.parent().map(Path::to_owned).unwrap_or_default();
        Ok(Some(self.push(&name, checked(&name, bytes)?, folder, identity)))
    }

    fn push(&mut self, name: &str, text: String, folder: PathBuf, identity: Option<PathBuf>) -> u32 {
        let source = Source { name: name.into(), folder, identity, ..Source::unnamed(text) };
        self.files.push(Arc::new(source));
        self.files.len() as u32 - 1
    }
}

fn contents(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    fs::read(path).map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "there is no such file".to_owned(),
            io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
            _ => error.to_string(),
        };
        Diagnostic::error(format!("cannot read `{}`: {cause}", path.display()))
    })
}

/// Decodes a text, if spans can address it.
fn checked(name: &str, bytes: Vec<u8>) -> Result<String, Diagnostic> {
    Some(decode(bytes)).filter(|text| text.len() < u32::MAX as usize).ok_or_else(|| {
        Diagnostic::error(format!("`{name}` is larger than 4 GiB")).hint("split it into several files")
    })
}
