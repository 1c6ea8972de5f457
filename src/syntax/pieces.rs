//! A JSON table, kept compressed. Its text is needed for as long as the program is, to cite a row or to save the
//! program, and most of it is the same field names over and over.
//!
//! It is cut into pieces between its objects, so that each row lies in one piece.

use std::sync::OnceLock;

use super::source::Source;

/// A piece ends with the first object that takes it past this length.
const LENGTH: usize = 32 << 10;

pub(super) struct Piece {
    /// Where it starts: the byte, and the lines and the characters of its own line before it.
    pub start: u32,
    pub lines_before: usize,
    pub columns_before: usize,
    length: usize,
    compressed: Box<[u8]>,
    /// Filled once a place in it is asked for.
    opened: OnceLock<Source>,
}

impl Piece {
    pub fn text(&self) -> String {
        let bytes = lz4_flex::decompress(&self.compressed, self.length).expect("it was compressed here");
        String::from_utf8(bytes).expect("it was cut between characters")
    }

    pub fn opened(&self) -> &Source {
        self.opened.get_or_init(|| Source::unnamed(self.text()))
    }
}

/// There is at least one, and only the last may hold no object.
pub(super) fn cut(text: &str) -> Vec<Piece> {
    let (mut pieces, mut start, mut lines_before, mut columns_before) = (Vec::new(), 0, 0, 0);
    while pieces.is_empty() || start < text.len() {
        let own = &text[start..start + length_of_first(&text.as_bytes()[start..])];
        let (compressed, opened) = (lz4_flex::compress(own.as_bytes())[..].into(), OnceLock::new());
        pieces.push(Piece {
            start: start as u32,
            lines_before,
            columns_before,
            length: own.len(),
            compressed,
            opened,
        });
        start += own.len();
        lines_before += own.bytes().filter(|&byte| byte == b'\n').count();
        columns_before = match own.rsplit_once('\n') {
            Some((_, last)) => last.chars().count(),
            None => columns_before + own.chars().count(),
        };
    }
    pieces
}

fn length_of_first(text: &[u8]) -> usize {
    let (mut at, mut depth, mut is_quoted) = (0, 0_isize, false);
    while let Some(&byte) = text.get(at) {
        at += 1;
        match (byte, is_quoted) {
            (b'\\', true) => at += 1,
            (b'"', _) => is_quoted = !is_quoted,
            (b'{', false) => depth += 1,
            (b'}', false) if depth == 1 && at > LENGTH => return at,
            (b'}', false) => depth -= 1,
            _ => {}
        }
    }
    text.len()
}
