//! What kind of file a table is.

use std::path::Path;

use crate::syntax::Diagnostic;
use crate::syntax::encoding::has_utf16_form;

fn extension(name: &str) -> String {
    Path::new(name).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(in crate::syntax) fn is_json(name: &str, text: &str) -> bool {
    match &*extension(name) {
        "json" | "jsonl" | "ndjson" => true,
        "csv" | "tsv" | "tab" => false,
        _ => text.trim_start().starts_with(['[', '{']),
    }
}

/// Why these bytes are no table, if they would not be read as what their author saw.
pub(in crate::syntax) fn refusal(name: &str, bytes: &[u8]) -> Option<Diagnostic> {
    const ZIP: &[u8] = b"PK\x03\x04";
    const OLE: &[u8] = b"\xd0\xcf\x11\xe0";
    let is_workbook =
        matches!(&*extension(name), "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" | "fods" | "numbers");
    let (cause, hint) = if is_workbook || bytes.starts_with(ZIP) || bytes.starts_with(OLE) {
        ("is a workbook", "save the sheet as CSV, and name that file")
    } else if bytes.trim_ascii().is_empty() {
        ("is empty", "a table starts with the names of its columns")
    } else if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        ("has the encoding UTF-32", "save it as CSV in UTF-8")
    } else if !has_utf16_form(bytes) && std::str::from_utf8(bytes).is_err() && !is_western(bytes) {
        ("has an encoding other than UTF-8, UTF-16 and Windows-1252, or mixes two", "save it as CSV in UTF-8")
    } else {
        return None;
    };
    Some(Diagnostic::error(format!("`{name}` {cause}")).hint(hint))
}

/// Could it be Windows-1252? Western text has no long run of accents, nothing that reads as UTF-8, and
/// no sign in the middle of a word, which is how the letters of the Mac and of DOS would look.
fn is_western(bytes: &[u8]) -> bool {
    let is_misplaced = |three: &[u8]| match *three {
        [_, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d, _] => true,
        [before, 0x80 | 0x82..=0x89 | 0x8b | 0x91 | 0xa1..=0xa5, _] if before.is_ascii_lowercase() => true,
        [before, 0x8a | 0x8e | 0x9f | 0xb3 | 0xb9, after] => {
            before.is_ascii_lowercase() && after.is_ascii_lowercase()
        }
        _ => false,
    };
    !bytes.windows(3).any(is_misplaced)
        && !bytes.windows(4).any(|four| four.iter().all(|byte| !byte.is_ascii()))
        && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
}
