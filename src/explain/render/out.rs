//! A buffer in front of a writer, which knows its column.

use std::io::{self, Write};

const CHUNK_BYTES: usize = 64 << 10;

/// Renderers append to `text` and call `spill` between items. The first error waits for `close`.
pub(super) struct Out<'a> {
    pub text: String,
    sink: &'a mut dyn Write,
    outcome: io::Result<()>,
    spilled: usize,
    line_start: usize,
}

impl<'a> Out<'a> {
    pub fn new(sink: &'a mut dyn Write) -> Self {
        Self { text: String::new(), sink, outcome: Ok(()), spilled: 0, line_start: 0 }
    }

    /// What `write` produces, as a string.
    pub fn collect(write: impl FnOnce(&mut Out)) -> String {
        let mut bytes = Vec::new();
        let mut out = Out::new(&mut bytes);
        write(&mut out);
        out.close().expect("a vector takes every write");
        String::from_utf8(bytes).expect("only strings were written")
    }

    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// Makes `write!` work, without a result to check.
    pub fn write_fmt(&mut self, arguments: std::fmt::Arguments) {
        let _ = std::fmt::Write::write_fmt(&mut self.text, arguments);
    }

    pub fn new_line(&mut self, indent: usize) {
        self.spill();
        self.text.push('\n');
        self.line_start = self.spilled + self.text.len();
        self.text.extend(std::iter::repeat_n(' ', indent));
    }

    /// The bytes since the last `new_line`.
    pub fn column(&self) -> usize {
        self.spilled + self.text.len() - self.line_start
    }

    pub fn spill(&mut self) {
        if self.text.len() >= CHUNK_BYTES {
            self.drain();
        }
    }

    pub fn close(mut self) -> io::Result<()> {
        self.drain();
        self.outcome.and_then(|()| self.sink.flush())
    }

    fn drain(&mut self) {
        if self.outcome.is_ok() {
            self.outcome = self.sink.write_all(self.text.as_bytes());
        }
        self.spilled += self.text.len();
        self.text.clear();
    }
}
