//! From a name to its definition, and to its other occurrences.

use super::protocol::{PositionParams, ReferenceParams, Reply};
use super::workspace::Workspace;
use crate::check::index::Usage;
use crate::source::Span;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// An alias leads to what it stands for, and the path in an `%include` to that file.
pub fn definition(workspace: &Workspace, params: PositionParams) -> Reply {
    let (document, cursor) = workspace.check_at(&params)?;
    let included = || {
        let (_, file) = document.index.includes.iter().find(|(path, _)| path.encloses(cursor))?;
        Some(Span::new(*file, 0..0))
    };
    let declared = document.name_at(cursor).map(|(_, it)| document.declaration(it.meaning));
    Ok(json!(declared.or_else(included).and_then(|span| document.location(span))))
}

/// The occurrences of what a name means, under any alias.
pub fn references(workspace: &Workspace, params: ReferenceParams) -> Reply {
    let (document, cursor) = workspace.check_at(&params.at)?;
    let Some((_, wanted)) = document.name_at(cursor) else { return Ok(Value::Null) };
    let declaration = document.place(document.declaration(wanted.meaning));
    let with_declarations = params.context.is_none_or(|context| context.include_declaration);
    let mut found = BTreeMap::new();
    for document in document.with_dependents(wanted.meaning) {
        for (name, occurrence) in &document.index.occurrences {
            if document.place(document.declaration(occurrence.meaning)) == declaration
                && (with_declarations
                    || matches!(occurrence.usage, Usage::Reference | Usage::Alias))
            {
                found.extend(document.location(*name).map(|it| (document.place(*name), it)));
            }
        }
    }
    Ok(found.into_values().collect())
}

pub fn highlights(workspace: &Workspace, params: PositionParams) -> Reply {
    let (document, cursor) = workspace.check_at(&params)?;
    let Some((name, wanted)) = document.name_at(cursor) else { return Ok(Value::Null) };
    let binder = document.binder(name, wanted.meaning);
    let same = document.bindings().filter(|it| it.0.file == document.file && it.1 == binder);
    Ok(same.map(|(name, _)| json!({"range": document.range(name)})).collect())
}
