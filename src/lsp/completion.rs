//! The names that could stand at the cursor. The editor narrows them to what has been typed.
//!
//! A letter is put at the cursor, so that there is a name there even if nothing has been typed, and
//! the checker tells what was in scope when it met that name.

use super::document::Document;
use super::hover::{Summary, markdown};
use super::protocol::{PositionParams, Reply};
use super::uri;
use super::workspace::Workspace;
use crate::check::index::{CursorContext, Meaning};
use crate::check::{Entity, Purpose, Type};
use crate::library::WORDS;
use crate::source::Span;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// The protocol's `CompletionItemKind`.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Function = 3,
    Constructor = 4,
    Variable = 6,
    Keyword = 14,
    Type = 22,
}

/// The order in which names are offered.
#[derive(Clone, Copy)]
enum Rank {
    Local,
    Script,
    Library,
    Language,
}

pub fn complete(workspace: &Workspace, params: PositionParams) -> Reply {
    let path = uri::to_path(&params.text_document.uri);
    let (sources, file) = workspace.load(&path)?;
    let offset = params.position.offset(sources.file(file));
    let (before, after) = sources.file(file).text().split_at(offset);
    let mut workspace = workspace.clone();
    workspace.suppose(&path, &format!("{before}x{after}"));
    let (sources, file) = workspace.load(&path)?;
    let cursor = Span::new(file, offset..offset + 1);
    let document =
        Document::new(&workspace, sources, file, Purpose::Names { cursor: Some(cursor) });
    // In a comment, a string or prose, the letter is no part of a name.
    let kind = document.find_token(|token| token.span.encloses(cursor).then_some(token.kind));
    Ok(if kind.is_some_and(|kind| kind.is_identifier()) {
        items(&document, cursor)
    } else {
        json!([])
    })
}

fn items(document: &Document, cursor: Span) -> Value {
    let (locals, wants_types) = match &document.index.context {
        Some(CursorContext::Expression(locals)) => (&locals[..], Some(false)),
        Some(CursorContext::Type) => (&[][..], Some(true)),
        None => (&[][..], None),
    };
    let mut offered = BTreeMap::new();
    for word in WORDS {
        let kind = if word.type_ == Some("type") { Kind::Type } else { Kind::Keyword };
        offered.insert(word.text, (Rank::Language, kind, Summary::of_word(word)));
    }
    let globals = document.script.names().map(|(name, entity)| (name, Meaning::Global(entity)));
    let locals = locals.iter().map(|(name, span)| (name, Meaning::Local(*span)));
    // A local comes last, to replace a top-level name that it hides.
    for (name, meaning) in globals.chain(locals) {
        if !document.declaration(meaning).encloses(cursor) {
            let (rank, kind) = classify(document, meaning);
            offered.insert(name, (rank, kind, Summary::of(document, name, meaning)));
        }
    }
    offered.retain(|name, (_, kind, _)| {
        name.starts_with(char::is_alphabetic)
            && wants_types.is_none_or(|wanted| wanted == (*kind == Kind::Type))
    });
    let item = |(name, (rank, kind, summary)): (&str, (Rank, Kind, Summary))| {
        let mut item = json!({
            "label": name,
            "kind": kind as u8,
            "detail": summary.signature,
            "sortText": format!("{}{name}", rank as u8),
        });
        if !summary.text.is_empty() {
            item["documentation"] = json!({"kind": "markdown", "value": markdown(&summary.text)});
        }
        item
    };
    offered.into_iter().map(item).collect()
}

fn classify(document: &Document, meaning: Meaning) -> (Rank, Kind) {
    let Meaning::Global(entity) = meaning else { return (Rank::Local, Kind::Variable) };
    let in_library = document.sources.file(document.declaration(meaning).file).in_library();
    let kind = match entity {
        Entity::Value(id) if matches!(document.script.value(id).type_, Type::Function(..)) => {
            Kind::Function
        }
        Entity::Value(_) => Kind::Variable,
        Entity::Constructor(_) => Kind::Constructor,
        Entity::Type(_) => Kind::Type,
    };
    (if in_library { Rank::Library } else { Rank::Script }, kind)
}
