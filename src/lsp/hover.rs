//! What to say of a name or a symbol: its type, and what it does.

use super::document::Document;
use super::protocol::{PositionParams, Reply};
use super::workspace::Workspace;
use crate::check::index::{Inferred, Meaning, Usage};
use crate::check::{Entity, Subject, TypeKind, description};
use crate::library::{self, Word};
use crate::source::Span;
use serde_json::{Value, json};

pub fn hover(workspace: &Workspace, params: PositionParams) -> Reply {
    let (document, cursor) = workspace.check_at(&params)?;
    let word = document.find_token(|token| {
        let is_under = token.span.range().contains(&cursor.range().start);
        Some((token.span, Summary::of_word(library::word(token.text).filter(|_| is_under)?)))
    });
    let found = word.or_else(|| {
        let (name, occurrence) = document.name_at(cursor)?;
        let mut summary = Summary::of(&document, document.sources.text(name), occurrence.meaning);
        for constructor in constructors(&document, occurrence.meaning) {
            summary.signature += &format!("\n{constructor}");
        }
        Some((name, summary))
    });
    let Some((span, Summary { signature, text, .. })) = found else { return Ok(Value::Null) };
    let value = format!("```miranda\n{signature}\n```\n{}", markdown(&text));
    let contents = json!({"kind": "markdown", "value": value.trim_end()});
    Ok(json!({"contents": contents, "range": document.range(span)}))
}

pub struct Summary {
    /// `map :: (*->**)->[*]->[**]`, or the name alone if nothing is known of its type.
    pub signature: String,
    pub is_certain: bool,
    pub text: String,
}

impl Summary {
    pub fn of_word(word: &Word) -> Summary {
        let type_ = word.type_.map(|type_| format!(" :: {type_}")).unwrap_or_default();
        Summary {
            signature: format!("{}{type_}", word.text),
            is_certain: true,
            text: word.description.into(),
        }
    }

    /// `name` is how `meaning` is spelt where it is asked about.
    pub fn of(document: &Document, name: &str, meaning: Meaning) -> Summary {
        let (subject, declared, span) = match meaning {
            Meaning::Global(entity) => (
                Some(document.script.subject(entity)),
                declared_signature(document, name, entity),
                document.script.declaration(entity).1,
            ),
            Meaning::Local(span) => (local_subject(document, span), None, span),
        };
        let mut paragraphs =
            Vec::from_iter(subject.and_then(|it| description(&document.sources, it)));
        let original = document.sources.text(document.declaration(meaning));
        if original != name {
            paragraphs.push(format!("It is declared as `{original}`, at {}.", document.line(span)));
        }
        let (signature, is_certain) = match (declared, document.index.types.get(&span)) {
            (Some(signature), _) => (signature, true),
            (None, Some(Inferred { type_, is_certain })) => {
                (format!("{name} :: {}", document.script.notation(type_)), *is_certain)
            }
            (None, None) => (name.into(), true),
        };
        if !is_certain {
            paragraphs.push("An error makes this type uncertain.".into());
        }
        Summary { signature, is_certain, text: paragraphs.join("\n\n") }
    }
}

/// A comment near a variable of a pattern is about the definition around it.
fn local_subject(document: &Document, name: Span) -> Option<Subject<'static>> {
    let binder = document.index.occurrences.get(&document.declaration(Meaning::Local(name)))?;
    (binder.usage == Usage::Declaration).then_some(Subject::Declared { name, specification: None })
}

/// The signature of a top-level name. If its type has an error, that is its specification as it is
/// written.
fn declared_signature(document: &Document, name: &str, entity: Entity) -> Option<String> {
    let script = &document.script;
    let (type_, specification) = match entity {
        Entity::Value(id) => (Some(&script.value(id).type_), script.value(id).specification),
        Entity::Constructor(id) => (Some(&script.constructor(id).type_), None),
        Entity::Type(id) => match &script.type_declaration(id).kind {
            TypeKind::Synonym(type_) => (Some(type_), None),
            _ => (None, None),
        },
    };
    if type_.is_none_or(|type_| type_.is_valid()) {
        return Some(script.describe(name, entity));
    }
    Some(format!("{name} :: {}", document.sources.text(specification?)))
}

/// The signatures of the constructors, if `meaning` is an algebraic type.
fn constructors(document: &Document, meaning: Meaning) -> Vec<String> {
    let Meaning::Global(Entity::Type(id)) = meaning else { return Vec::new() };
    let TypeKind::Algebraic(ids) = &document.script.type_declaration(id).kind else {
        return Vec::new();
    };
    let named = ids.iter().map(|id| (&document.script.constructor(*id).shown_name, *id));
    (named.filter(|(name, _)| !name.is_empty()))
        .filter_map(|(name, id)| declared_signature(document, name, Entity::Constructor(id)))
        .collect()
}

/// Plain text as Markdown that shows the same: its lines stay, and so does code in backquotes.
pub fn markdown(text: &str) -> String {
    let line = |line: &str| {
        let has_code = line.matches('`').count().is_multiple_of(2);
        let mut in_code = false;
        let mut escaped = String::new();
        for character in line.trim_start().chars() {
            if character == '`' && has_code {
                in_code = !in_code;
            } else if !in_code && r"\`*_[<>#~&|".contains(character) {
                escaped.push('\\');
            }
            escaped.push(character);
        }
        escaped
    };
    text.lines().map(line).collect::<Vec<_>>().join("  \n")
}
