//! Renaming, in every script that can see the name.
//!
//! No rule here knows how a name can clash or be captured. The edits are tried instead: the scripts
//! are checked again, and each name must have the binder that it had, with no new error.

use super::document::{Document, Place};
use super::protocol::{PositionParams, RenameParams, Reply, TextEdit, refusal};
use super::realign::{Edits, realign};
use super::workspace::Workspace;
use crate::check::index::{Meaning, Usage};
use crate::check::{Entity, TypeDeclaration, TypeKind, ValueId};
use crate::library;
use crate::source::{FileId, Sources, Span};
use crate::syntax::{self, Arena};
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::rc::Rc;

pub fn prepare(workspace: &Workspace, params: PositionParams) -> Reply {
    let (document, cursor) = workspace.check_at(&params)?;
    let (name, _) = subject(&document, cursor)?;
    Ok(json!({"range": document.range(name), "placeholder": document.sources.text(name)}))
}

pub fn rename(workspace: &Workspace, params: RenameParams) -> Reply {
    let (document, cursor) = workspace.check_at(&params.at)?;
    let (name, meaning) = subject(&document, cursor)?;
    let (old, new) = (document.sources.text(name).to_owned(), params.new_name.trim());
    check_spelling(&old, new)?;
    let binder = document.binder(name, meaning);
    let mut spellings = BTreeMap::from([(document.place(binder), new.to_owned())]);
    // `show` finds the function for an abstract type by its name.
    if let Meaning::Global(Entity::Type(id)) = meaning
        && let Some(show) = show_function(document.script.type_declaration(id))
        && binder == document.declaration(meaning)
    {
        let function = document.declaration(Meaning::Global(Entity::Value(show)));
        spellings.insert(document.place(function), format!("show{new}"));
    }
    let documents = document.with_dependents(meaning);
    documents.iter().try_for_each(|document| check_parsed(document, &old, meaning))?;
    let plan = Plan::new(&documents, &spellings);
    plan.verify(workspace, &documents).map_err(|error| {
        refusal(format!("`{old}` cannot be renamed to `{new}`: {}", error.message))
    })?;
    let changes: BTreeMap<_, _> = plan.0.values().map(FileEdits::encode).collect();
    Ok(json!({"changes": changes}))
}

/// The name at the cursor, if it is the user's to change.
fn subject(document: &Document, cursor: Span) -> Reply<(Span, Meaning)> {
    let Some((name, occurrence)) = document.name_at(cursor) else {
        let word =
            document.find_token(|it| library::word(it.text).filter(|_| it.span.encloses(cursor)));
        return Err(refusal(match word {
            Some(word) => format!("`{}` is part of the language", word.text),
            None => "there is no name here that the script declares".into(),
        }));
    };
    if document.sources.file(document.binder(name, occurrence.meaning).file).in_library() {
        let text = document.sources.text(name);
        return Err(refusal(format!("`{text}` is a standard name, and cannot be renamed")));
    }
    Ok((name, occurrence.meaning))
}

fn check_spelling(old: &str, new: &str) -> Reply<()> {
    let (arena, mut sources) = (Arena::default(), Sources::default());
    let file = sources.add("", new);
    let is_name = matches!(syntax::tokens(&arena, &sources, file)[..],
        [token] if token.kind.is_identifier() && token.text == new);
    let [was_capital, is_capital] = [old, new].map(|name| name.starts_with(char::is_uppercase));
    Err(refusal(if !is_name && library::word(new).is_some() {
        format!("`{new}` is reserved, so cannot be a name")
    } else if !is_name {
        format!("`{new}` is not a name, which is a letter and then letters, digits, `_` or `'`")
    } else if was_capital && !is_capital {
        format!("`{old}` is a constructor, so its name must start with a capital letter")
    } else if is_capital && !was_capital {
        format!("`{new}` starts with a capital letter, which would make it a constructor")
    } else {
        return Ok(());
    }))
}

/// Refuses if `old` might also stand for `meaning` in text that could not be parsed.
fn check_parsed(document: &Document, old: &str, meaning: Meaning) -> Reply<()> {
    let is_in_reach = |skipped: Span| {
        let Meaning::Local(binder) = meaning else { return true };
        let mut between =
            document.index.occurrences.range(binder.min(skipped)..binder.max(skipped));
        binder.file == skipped.file
            && !between.any(|(_, it)| {
                it.usage == Usage::Declaration && matches!(it.meaning, Meaning::Global(_))
            })
    };
    let skipped = document.skipped.iter().filter(|span| document.sources.text(**span) == old);
    match skipped.filter(|span| is_in_reach(**span)).min() {
        Some(span) => Err(refusal(format!(
            "a syntax error hides what `{old}` means at {}, so correct that first",
            document.line(*span)
        ))),
        None => Ok(()),
    }
}

fn show_function(type_: &TypeDeclaration) -> Option<ValueId> {
    match type_.kind {
        TypeKind::Abstract { show, .. } => show,
        _ => None,
    }
}

/// The edits to each file, by its identity.
struct Plan<'d>(BTreeMap<Rc<Path>, FileEdits<'d>>);

struct FileEdits<'d> {
    /// One of the documents that read the file, and its id there.
    document: &'d Document<'d>,
    file: FileId,
    edits: Edits,
}

impl<'d> Plan<'d> {
    /// `spellings` has the new name for each binder that is to change.
    fn new(documents: &'d [Document<'d>], spellings: &BTreeMap<Place, String>) -> Plan<'d> {
        let mut files = BTreeMap::new();
        for document in documents {
            for (name, binder) in document.bindings() {
                if let Some(new) = spellings.get(&document.place(binder)) {
                    let first = || FileEdits { document, file: name.file, edits: Edits::new() };
                    let entry = files.entry(document.place(name).file).or_insert_with(first);
                    entry.edits.insert(Span { file: entry.file, ..name }, new.clone());
                }
            }
        }
        for FileEdits { document, file, edits } in files.values_mut() {
            realign(&document.sources, *file, edits);
        }
        Plan(files)
    }

    /// Checks `documents` as the edits would leave them.
    fn verify(&self, workspace: &Workspace, documents: &[Document]) -> Reply<()> {
        let mut edited = workspace.clone();
        let mut shifts = BTreeMap::new();
        for (identity, file) in &self.0 {
            let (text, ends) = file.apply();
            edited.suppose(file.document.path(file.file), &text);
            shifts.insert(identity, ends);
        }
        for before in documents {
            let moved = |span: Span| {
                let place = before.place(span);
                let earlier = shifts.get(&place.file).and_then(|it| it.range(..=span.start).last());
                Place {
                    offset: earlier.map_or(span.start, |(old, new)| span.start - old + new),
                    ..place
                }
            };
            compare(before, &edited.check(before.path(before.file))?, moved)?;
        }
        Ok(())
    }
}

/// Refuses unless `after` means what `before` does. `moved` tells where the edits take a span.
fn compare(before: &Document, after: &Document, moved: impl Fn(Span) -> Place) -> Reply<()> {
    let errors = before.diagnostics.iter().filter(|it| it.is_error());
    let known: BTreeSet<_> = errors.filter_map(|error| error.span().map(&moved)).collect();
    let new_error = after.diagnostics.iter().filter(|it| it.is_error()).find_map(|error| {
        let span = error.span().filter(|span| !known.contains(&after.place(*span)))?;
        Some(format!("{} would have an error: {}", after.line(span), error.message))
    });
    let binders: BTreeMap<_, _> =
        after.bindings().map(|(name, binder)| (after.place(name), after.place(binder))).collect();
    let rebound = before.bindings().find_map(|(name, binder)| {
        let (text, line) = (before.sources.text(name), before.line(name));
        let is_kept = binders.get(&moved(name)) == Some(&moved(binder));
        (!is_kept).then(|| format!("the `{text}` at {line} would mean something else"))
    });
    let lost_show = (before.script.types.iter().zip(&after.script.types))
        .find(|(was, is)| show_function(was).is_some() != show_function(is).is_some())
        .map(|(type_, _)| format!("it would change how `show` prints the type `{}`", type_.name));
    rebound.or(new_error).or(lost_show).map_or(Ok(()), |reason| Err(refusal(reason)))
}

impl FileEdits<'_> {
    /// Returns the new text, and the offset in it of the end of each edit, by the old offset.
    fn apply(&self) -> (String, BTreeMap<u32, u32>) {
        let old = self.document.sources.file(self.file).text();
        let (mut new, mut ends, mut copied) = (String::new(), BTreeMap::new(), 0);
        for (span, text) in &self.edits {
            new.extend([&old[copied..span.range().start], text]);
            ends.insert(span.end, new.len() as u32);
            copied = span.range().end;
        }
        (new + &old[copied..], ends)
    }

    fn encode(&self) -> (String, Vec<TextEdit>) {
        let FileEdits { document, file, edits } = self;
        let edit = |(span, text): (&Span, &String)| TextEdit {
            range: document.range(*span),
            new_text: text.clone(),
        };
        (document.workspace.uri(document.path(*file)), edits.iter().map(edit).collect())
    }
}
