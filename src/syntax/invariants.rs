//! The invariants of the lexer, the layout and the parser on any text at all, for tests and
//! fuzzing.

use super::layout::Layout;
use super::token::{Kind, Token};
use super::{Arena, Folders, Options, Repair, lexer, parse_expression, parse_script};
use crate::source::{Diagnostic, FileId, Sources};

/// Tokens come in the order of the text, and each is a part of it.
pub fn lex(text: &str) {
    with_tokens(text, |tokens, sources| {
        for token in tokens {
            assert!(token.column > 0 && !token.span.range().is_empty(), "{token:?}");
            assert!(sources.text(token.span).contains(token.text), "{token:?}");
        }
        for (first, next) in tokens.iter().zip(tokens.iter().skip(1)) {
            assert!(first.line <= next.line, "{first:?} {next:?}");
            assert!(first.span.file != next.span.file || first.span.end <= next.span.start);
        }
    });
}

/// The offside rule only adds ends, takes away `;` and markers, and tells what each `=` means.
pub fn lay_out(text: &str) {
    with_tokens(text, |tokens, _| {
        let is_kept =
            |token: &&Token| !matches!(token.kind, Kind::End | Kind::Semicolon | Kind::Marker);
        let mut written = tokens.iter().filter(is_kept).map(|token| token.span);
        let mut layout = Layout::new(tokens);
        while layout.next < tokens.len() {
            let start = layout.next;
            if layout.declaration().is_err() {
                return;
            }
            assert!(layout.next > start);
            for token in layout.output.iter().filter(is_kept) {
                assert_eq!(Some(token.span), written.next());
            }
        }
        assert_eq!(written.next(), None);
    });
}

/// As a script and as an expression, the text yields a tree or else an error that names its place.
pub fn parse(text: &str) {
    let ((mut sources, file), arena) = (source(text), Arena::default());
    let options = Options::default();
    let refusals = [
        parse_expression(&arena, &sources, file, options).err(),
        parse_script(&arena, &mut sources, file, options, Folders::default()).err(),
    ];
    // Repair finds a tree, but changes no error.
    for repair in [Repair::AfterErrors, Repair::AndRunOns] {
        let (arena, options) = (Arena::default(), Options { repair, ..options });
        let (mut sources, file) = source(text);
        let repaired = parse_script(&arena, &mut sources, file, options, Folders::default());
        let errors = repaired.map_or_else(|errors| errors, |script| script.damage.errors);
        assert_eq!(errors, refusals[1].clone().unwrap_or_default());
    }
    for errors in refusals.into_iter().flatten() {
        assert!(errors.iter().any(Diagnostic::is_error));
        for error in errors {
            let shown = error.render(&sources, false);
            assert!(shown.contains("┌─"), "{shown}");
        }
    }
}

fn with_tokens(text: &str, examine: impl FnOnce(&[Token], &Sources)) {
    let ((mut sources, file), arena) = (source(text), Arena::default());
    examine(&lexer::script(&arena, &mut sources, file, Folders::default()).tokens, &sources);
}

/// The script is in no real folder, so a relative path in it leads to no file.
fn source(text: &str) -> (Sources, FileId) {
    let mut sources = Sources::default();
    let file = sources.add("no such folder/main.m", text);
    (sources, file)
}
