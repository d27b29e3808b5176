//! The bytes that have arrived on a stream, handed over in small chunks so that a program holds
//! little of its input and never waits for more than it needs.

use super::Fault;
use super::decode::Decoder;

/// The most characters or bytes in a chunk.
const CHUNK_LENGTH: usize = 128;
/// The most characters in a line that is read whole.
pub const MAX_LINE_LENGTH: usize = 16 << 20;

const NEWLINE: u32 = '\n' as u32;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// What one read returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    Text,
    Bytes,
    /// A whole line of text, which ends in `\n` however it was saved.
    Line,
}

/// What a program sees of the line ends in the text that it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineEnds {
    /// CRLF and CR become LF.
    Lf,
    /// Every carriage return is data.
    Keep,
}

/// How a run reads text.
#[derive(Clone, Copy, Default)]
pub struct TextOptions {
    /// `None` keeps carriage returns, and warns of the first that ends a line.
    pub line_ends: Option<LineEnds>,
    /// Whether the user's locale is one in which `mira` reads and writes Latin-1.
    pub latin1_locale: bool,
}

#[derive(Default)]
pub struct InputBuffer {
    bytes: Vec<u8>,
    start: usize,
    pub ended: bool,
    pub decoder: Decoder,
    /// The decoded start of a line whose end has not arrived.
    partial_line: Vec<u32>,
    previous: Previous,
    /// How many lines have been taken.
    lines: u64,
    /// "CRLF" or "CR", if the program has been handed such a line end since this was last cleared.
    pub kept_line_end: Option<&'static str>,
}

/// The last character that was decoded, as far as it affects the next.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Previous {
    #[default]
    Newline,
    KeptReturn,
    /// It became a newline at once, so a line feed after it is dropped.
    ConvertedReturn,
    Other,
}

impl InputBuffer {
    /// Appends `bytes`. An empty slice marks the end of the stream.
    pub fn receive(&mut self, bytes: &[u8]) {
        self.bytes.drain(..self.start);
        self.start = 0;
        self.bytes.extend_from_slice(bytes);
        self.ended = bytes.is_empty();
    }

    pub fn len(&self) -> usize {
        self.bytes.len() - self.start
    }

    /// The unread bytes, less the LF of a CRLF that has been read as far as its CR.
    pub fn waiting(&self) -> &[u8] {
        let unread = &self.bytes[self.start..];
        let rest =
            unread.strip_prefix(b"\n").filter(|_| self.previous == Previous::ConvertedReturn);
        rest.unwrap_or(unread)
    }

    /// The next unit, which is empty at the end, or `None` if that needs more bytes.
    ///
    /// A chunk stops at a newline, so a prompt can go on from where its program left off.
    pub fn take(
        &mut self,
        unit: Unit,
        options: TextOptions,
        name: &str,
    ) -> Result<Option<Vec<u32>>, Fault> {
        let mut codes = std::mem::take(&mut self.partial_line);
        match unit {
            Unit::Bytes => self.take_bytes(&mut codes),
            Unit::Text => self.take_text(&mut codes, CHUNK_LENGTH, options),
            Unit::Line => {
                let options = TextOptions { line_ends: Some(LineEnds::Lf), ..options };
                self.take_text(&mut codes, MAX_LINE_LENGTH, options);
            }
        }
        if codes.last() == Some(&NEWLINE) {
            self.lines += 1;
        } else if unit == Unit::Line && codes.len() >= MAX_LINE_LENGTH {
            let (line, limit) = (self.lines + 1, MAX_LINE_LENGTH >> 20);
            return Err(Fault::System(format!("line {line} of {name} is over {limit} MiB")));
        } else if !self.ended && (unit == Unit::Line || codes.is_empty()) {
            self.partial_line = codes;
            return Ok(None);
        } else if codes.is_empty() && self.lines == 0 && self.previous == Previous::KeptReturn {
            self.kept_line_end = Some("CR");
        }
        Ok(Some(codes))
    }

    fn take_bytes(&mut self, codes: &mut Vec<u32>) {
        // The prompt may have read its own line as far as the CR of a CRLF.
        if let Some(&first) = self.bytes.get(self.start) {
            self.start += usize::from(self.previous == Previous::ConvertedReturn && first == b'\n');
            self.previous = Previous::Other;
        }
        let window = &self.bytes[self.start..][..self.len().min(CHUNK_LENGTH)];
        let chunk = window.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        codes.extend(chunk.iter().map(|&byte| u32::from(byte)));
        self.start += chunk.len();
    }

    /// Decodes as far as a newline, or `most` characters, or the last whole character.
    fn take_text(&mut self, codes: &mut Vec<u32>, most: usize, options: TextOptions) {
        while codes.len() < most {
            if self.decoder.passes_ascii() {
                self.take_ascii(codes, most - codes.len());
            }
            let bytes = &self.bytes[self.start..];
            let Some((character, length)) = (codes.len() < most)
                .then(|| self.decoder.next(bytes, self.ended, options.latin1_locale))
                .flatten()
            else {
                return;
            };
            self.start += length;
            if let Some(character) = self.translate(character, options.line_ends) {
                codes.push(character.into());
                if character == '\n' {
                    return;
                }
            }
        }
    }

    /// The fast path: copies ASCII as far as a line end.
    fn take_ascii(&mut self, codes: &mut Vec<u32>, most: usize) {
        let window = &self.bytes[self.start..][..self.len().min(most)];
        let is_special = |byte: &u8| matches!(byte, b'\n' | b'\r' | 0x80..);
        let plain = &window[..window.iter().position(is_special).unwrap_or(window.len())];
        if !plain.is_empty() {
            // There is usually a newline to follow.
            codes.reserve(plain.len() + 1);
            codes.extend(plain.iter().map(|&byte| u32::from(byte)));
            self.start += plain.len();
            self.previous = Previous::Other;
        }
    }

    /// Converts line ends, and drops a byte-order mark at the start of any line, which is where
    /// joining files leaves one.
    fn translate(&mut self, character: char, line_ends: Option<LineEnds>) -> Option<char> {
        use Previous::*;
        let (result, previous) = match (character, self.previous) {
            (BYTE_ORDER_MARK, Newline | ConvertedReturn) | ('\n', ConvertedReturn) => {
                (None, Newline)
            }
            ('\n', previous) => {
                if previous == KeptReturn {
                    self.kept_line_end = Some("CRLF");
                }
                (Some('\n'), Newline)
            }
            ('\r', _) if line_ends == Some(LineEnds::Lf) => (Some('\n'), ConvertedReturn),
            ('\r', _) => (Some('\r'), KeptReturn),
            _ => (Some(character), Other),
        };
        self.previous = previous;
        result
    }
}
