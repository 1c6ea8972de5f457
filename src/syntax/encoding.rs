//! From bytes to text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or Windows-1252, and makes every line end a line feed.
pub(super) fn decode(bytes: Vec<u8>) -> String {
    let text = match Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| bare_utf16(&bytes)) {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

pub(super) fn has_utf16_form(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff") || bare_utf16(bytes).is_some()
}

/// Without a byte-order mark, UTF-16 shows in the zero halves of its ASCII characters.
fn bare_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(512)];
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (high_first, low_first) = (zeros(0), zeros(1));
    let likely = bytes.len().is_multiple_of(2) && high_first.max(low_first) * 8 > start.len();
    likely.then_some(if high_first > low_first { UTF_16BE } else { UTF_16LE })
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "café('€').\n";
        let utf16 = |mark: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("{mark}{text}").encode_utf16().flat_map(order).collect()
        };
        for mark in ["", "\u{feff}"] {
            assert_eq!(decode(format!("{mark}{text}").into()), text);
            assert_eq!(decode(utf16(mark, u16::to_le_bytes)), text);
            assert_eq!(decode(utf16(mark, u16::to_be_bytes)), text);
        }
        assert_eq!(decode(b"caf\xe9('\x80').\n".into()), text);
    }

    #[test]
    fn line_ends_become_line_feeds() {
        assert_eq!(decode(b"a.\r\nb.\rc.\n".into()), "a.\nb.\nc.\n");
    }
}
