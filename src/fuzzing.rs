//! The inner stages, for the targets in `fuzz/`. Each function panics if its stage breaks a promise.

use crate::Settings;
use crate::source::{self, Diagnostic, Sources};
pub use crate::syntax::invariants::{lay_out, lex, parse};

/// Makes a short run speculate on everything, send small jobs to other domains, and cut their
/// results into small chunks.
pub fn stress(settings: &mut Settings) {
    (settings.speculate, settings.stress_speculation) = (Some(true), true);
    settings.scale_down = 5000;
}

/// Decoded text has plain line ends, and is the same when it is saved as UTF-16.
pub fn decode(bytes: &[u8]) {
    let Some(text) = source::decode(bytes) else { return };
    assert!(!text.contains(['\r', '\0']));
    let saved =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    assert_eq!(source::decode(&saved).as_ref(), Some(&text));

    // Any stretch of it can be shown in a message.
    let mut sources = Sources::default();
    let span = source::Span::new(sources.add("main.m", &text), text.len() / 3..text.len() / 2);
    assert!(Diagnostic::error("wrong").at(span).render(&sources, false).contains("main.m:"));
}
