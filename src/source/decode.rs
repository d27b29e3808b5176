//! From the bytes of a file, as any editor may have saved it, to text with plain line ends.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// Decodes UTF-8, UTF-16 or Windows-1252 (which includes the letters of Latin-1). A byte-order
/// mark is dropped. `None` means that the bytes are not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let body = &bytes[Encoding::for_bom(bytes).map_or(0, |(_, mark)| mark)..];
    let text = match utf16(bytes) {
        Some(encoding) => encoding.decode_without_bom_handling_and_without_replacement(body)?,
        None => eight_bit(body),
    };
    (!text.contains('\0')).then(|| with_plain_line_ends(&text).into_owned())
}

/// The byte order, if the bytes are UTF-16.
pub(super) fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match Encoding::for_bom(bytes) {
        Some((encoding, _)) => [UTF_16LE, UTF_16BE].into_iter().find(|it| *it == encoding),
        None => unmarked_utf16(bytes),
    }
}

/// Scripts are mostly ASCII, so in UTF-16 most characters have a zero byte on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes.chunks_exact(2).take(512);
    let zeros = |side: usize| units.clone().filter(|unit| unit[side] == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find_map(|(side, encoding)| (zeros(side) * 2 > units.len()).then_some(encoding))
}

/// UTF-8, or else Windows-1252. The choice is made for each line, so that one pasted in from an
/// older file does not spoil the rest.
fn eight_bit(bytes: &[u8]) -> Cow<'_, str> {
    fn line(bytes: &[u8]) -> Cow<'_, str> {
        str::from_utf8(bytes)
            .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
    }
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => {
            let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
            Cow::Owned(lines.map(line).collect())
        }
    }
}

/// Turns CRLF and CR into LF, and drops a leading byte-order mark.
pub(super) fn with_plain_line_ends(text: &str) -> Cow<'_, str> {
    with_newlines(text.trim_start_matches('\u{feff}'))
}

/// Turns CRLF and CR into LF.
pub fn with_newlines(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Cow::Borrowed(text)
    }
}
