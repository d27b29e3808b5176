//! One script with all that it includes, checked for the sake of one request.

use super::protocol::Range;
use super::workspace::Workspace;
use crate::check::index::{Meaning, Occurrence, Usage};
use crate::check::{Analysis, Purpose, analyse};
use crate::source::{FileId, Sources, Span, identity};
use crate::syntax::token::Token;
use crate::syntax::{self, Arena};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::ops::Deref;
use std::path::Path;
use std::rc::Rc;

pub struct Document<'w> {
    pub workspace: &'w Workspace,
    analysis: Analysis,
    /// The identity of each file of the sources.
    identities: Vec<Rc<Path>>,
    /// The new name in each `new/old`, by the declaration that it stands for.
    aliases: Vec<(Span, Span)>,
}

/// The start of a span, in terms that hold from one document to another.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub file: Rc<Path>,
    pub offset: u32,
}

impl Deref for Document<'_> {
    type Target = Analysis;

    fn deref(&self) -> &Analysis {
        &self.analysis
    }
}

impl<'w> Document<'w> {
    pub fn new(
        workspace: &'w Workspace,
        sources: Sources,
        file: FileId,
        purpose: Purpose,
    ) -> Document<'w> {
        let analysis = analyse(sources, file, &workspace.options, purpose);
        let identities = analysis.sources.files().map(|(_, it)| identity(it.path()).into());
        let identities = identities.collect();
        let mut document = Document { workspace, analysis, identities, aliases: Vec::new() };
        document.aliases = (document.index.occurrences.iter())
            .filter(|(_, occurrence)| occurrence.usage == Usage::Alias)
            .map(|(span, occurrence)| (document.declaration(occurrence.meaning), *span))
            .collect();
        document
    }

    pub fn reads(&self, identity: &Path) -> bool {
        self.identities.iter().any(|it| **it == *identity)
    }

    pub fn path(&self, file: FileId) -> &Path {
        self.sources.file(file).path()
    }

    pub fn place(&self, span: Span) -> Place {
        Place { file: self.identities[span.file.0 as usize].clone(), offset: span.start }
    }

    pub fn range(&self, span: Span) -> Range {
        Range::of(self.sources.file(span.file), span)
    }

    /// The protocol's `Location`. What is embedded in caulk has none.
    pub fn location(&self, span: Span) -> Option<Value> {
        let file = Some(self.sources.file(span.file)).filter(|file| !file.in_library())?;
        Some(json!({"uri": self.workspace.uri(file.path()), "range": self.range(span)}))
    }

    /// The file's name and the line, for a message.
    pub fn line(&self, span: Span) -> String {
        let location = self.sources.location(span);
        format!("{}:{}", location.path.file_name().unwrap_or_default().display(), location.line)
    }

    /// What `read` returns for the first token of the script for which it returns anything.
    pub fn find_token<T>(&self, read: impl FnMut(Token) -> Option<T>) -> Option<T> {
        syntax::tokens(&Arena::default(), &self.sources, self.file).into_iter().find_map(read)
    }

    /// The name that `cursor` is in or beside, if it means anything.
    pub fn name_at(&self, cursor: Span) -> Option<(Span, Occurrence)> {
        let name = self.find_token(|token| {
            let is_wanted = token.kind.is_identifier() && token.span.encloses(cursor);
            is_wanted.then(|| token.identifier().word())
        })?;
        Some((name, *self.index.occurrences.get(&name)?))
    }

    /// The name in the declaration of `meaning`, without any `$`.
    pub fn declaration(&self, meaning: Meaning) -> Span {
        let span = match meaning {
            Meaning::Global(entity) => self.script.declaration(entity).1,
            Meaning::Local(span) => span,
        };
        Span { start: span.start + u32::from(self.sources.text(span).starts_with('$')), ..span }
    }

    /// The occurrence that gives `name` its spelling: its declaration, or else an alias.
    pub fn binder(&self, name: Span, meaning: Meaning) -> Span {
        let declaration = self.declaration(meaning);
        let aliases = self.aliases.iter().filter(|it| it.0 == declaration).map(|it| it.1);
        let is_spelt_alike = |it: &Span| self.sources.text(*it) == self.sources.text(name);
        let aliases = aliases.filter(is_spelt_alike);
        let nearest = aliases.min_by_key(|alias| alias.file != name.file);
        nearest.filter(|_| !is_spelt_alike(&declaration)).unwrap_or(declaration)
    }

    /// Every name that means anything, with its binder.
    pub fn bindings(&self) -> impl Iterator<Item = (Span, Span)> {
        self.index.occurrences.iter().map(|(name, it)| (*name, self.binder(*name, it.meaning)))
    }

    /// This document, and all others in which what `meaning` stands for could be named.
    pub fn with_dependents(self, meaning: Meaning) -> Vec<Document<'w>> {
        let home = match self.declaration(meaning).file {
            file if self.sources.file(file).in_library() => self.file,
            file => file,
        };
        let mut documents = BTreeMap::new();
        if let Meaning::Global(_) = meaning {
            let dependents = self.workspace.dependents(self.path(home));
            documents.extend(dependents.map(|it| (it.identities[0].clone(), it)));
        }
        documents.remove(&self.identities[0]);
        std::iter::once(self).chain(documents.into_values()).collect()
    }
}
