//! The errors and warnings of a script, and the quick fixes that their hints carry.

use super::document::Document;
use super::protocol::{CodeActionParams, Reply, TextEdit};
use super::uri;
use super::workspace::Workspace;
use crate::check::Purpose;
use crate::source::{Diagnostic, FileId, Fix, Span};
use crate::syntax::token::Kind;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// The parameters of `publishDiagnostics`. A document that has been closed has none.
pub fn of(workspace: &Workspace, uri: &str) -> Reply {
    let Some(buffer) = workspace.buffer(uri) else {
        return Ok(json!({"uri": uri, "diagnostics": []}));
    };
    let document = workspace.check_for(&uri::to_path(uri), Purpose::Diagnostics)?;
    let mut shown = Vec::new();
    let mut elsewhere = BTreeMap::new();
    for diagnostic in &document.diagnostics {
        match diagnostic.span().filter(|span| span.file != document.file) {
            None => shown.push(encode(&document, diagnostic)),
            Some(span) if diagnostic.is_error() => {
                let directive = directive(&document, span.file);
                let summary = elsewhere.entry(directive).or_insert_with(|| {
                    let message = format!("{}: {}", document.line(span), diagnostic.message);
                    Diagnostic::error(message).at(directive)
                });
                *summary = summary.clone().secondary(span, &diagnostic.message);
            }
            Some(_) => {}
        }
    }
    shown.extend(elsewhere.values().map(|summary| encode(&document, summary)));
    Ok(json!({"uri": uri, "version": buffer.version, "diagnostics": shown}))
}

/// The path in the document's own `%include` or `%insert` that leads to `file`.
fn directive(document: &Document, file: FileId) -> Span {
    match document.index.includes.iter().find(|(_, included)| *included == file) {
        Some((path, _)) if path.file == document.file => *path,
        Some((path, _)) if path.file < file => directive(document, path.file),
        _ => (document.find_token(|token| {
            let is_path = matches!(token.kind, Kind::Path { .. });
            (is_path && document.path(file).ends_with(token.text)).then_some(token.span)
        }))
        .unwrap_or(Span::new(document.file, 0..0)),
    }
}

fn encode(document: &Document, diagnostic: &Diagnostic) -> Value {
    let label = diagnostic.primary.iter().map(|label| label.message.clone());
    let lines: Vec<_> = std::iter::once(diagnostic.message.clone())
        .chain(label.filter(|label| !label.is_empty()))
        .chain(diagnostic.notes.iter().cloned())
        .chain(diagnostic.hints.iter().map(|hint| format!("hint: {hint}")))
        .collect();
    let related = diagnostic.secondary.iter().filter_map(|label| {
        Some(json!({"location": document.location(label.span)?, "message": label.message}))
    });
    json!({
        "range": document.range(diagnostic.span().unwrap_or(Span::new(document.file, 0..0))),
        "severity": if diagnostic.is_error() { 1 } else { 2 },
        "source": "caulk",
        "message": lines.join("\n"),
        "relatedInformation": related.collect::<Value>(),
    })
}

/// The fixes for the diagnostics on the lines of a range, since the cursor is seldom right on one.
pub fn quick_fixes(workspace: &Workspace, params: CodeActionParams) -> Reply {
    if params.context.only.is_some_and(|kinds| !kinds.iter().any(|kind| kind == "quickfix")) {
        return Ok(json!([]));
    }
    let document =
        workspace.check_for(&uri::to_path(&params.text_document.uri), Purpose::Diagnostics)?;
    let is_near = |span: Span| {
        let range = document.range(span);
        span.file == document.file
            && range.start.line <= params.range.end.line
            && params.range.start.line <= range.end.line
    };
    let near = document.diagnostics.iter().filter(|it| it.span().is_some_and(is_near));
    let fixes =
        near.flat_map(|diagnostic| diagnostic.fixes.iter().map(move |fix| (diagnostic, fix)));
    Ok(fixes.map(|(diagnostic, fix)| action(&document, diagnostic, fix)).collect())
}

fn action(document: &Document, diagnostic: &Diagnostic, fix: &Fix) -> Value {
    let mut changes = BTreeMap::<_, Vec<_>>::new();
    for (span, text) in &fix.edits {
        let edit = TextEdit { range: document.range(*span), new_text: text.clone() };
        changes.entry(document.workspace.uri(document.path(span.file))).or_default().push(edit);
    }
    json!({
        "title": fix.hint.split_whitespace().collect::<Vec<_>>().join(" "),
        "kind": "quickfix",
        "diagnostics": [encode(document, diagnostic)],
        "isPreferred": diagnostic.fixes.len() == 1,
        "edit": {"changes": changes},
    })
}
