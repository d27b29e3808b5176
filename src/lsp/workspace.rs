//! The texts that the editor has open, and the scripts in the folders around them.

use super::document::Document;
use super::protocol::{Change, DocumentParams, PositionParams, Reply, TextDocument, refusal};
use super::uri;
use crate::check::{Options, Purpose};
use crate::source::{Diagnostic, FileId, Sources, Span, identity, with_newlines};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// A clone shares the texts, and can be changed to try an edit.
#[derive(Clone)]
pub struct Workspace {
    pub options: Options,
    roots: BTreeSet<PathBuf>,
    /// By the identity of the file.
    open: BTreeMap<PathBuf, Buffer>,
    /// The URIs whose diagnostics may have changed, the most urgent first.
    stale: Vec<String>,
}

#[derive(Clone)]
pub struct Buffer {
    /// As the editor spells it.
    uri: String,
    pub version: Option<i64>,
    text: Arc<str>,
}

/// Whether a script might depend on another file.
fn has_directive(text: &str) -> bool {
    text.contains("%include") || text.contains("%insert")
}

impl Workspace {
    pub fn new(options: Options) -> Workspace {
        Workspace { options, roots: BTreeSet::new(), open: BTreeMap::new(), stale: Vec::new() }
    }

    pub fn add_root(&mut self, uri: &str) {
        self.roots.insert(uri::to_path(uri));
    }

    pub fn open(&mut self, params: DocumentParams) -> Reply<()> {
        let TextDocument { uri, version, text } = params.text_document;
        self.set(uri, version, &text.ok_or_else(|| refusal("it has no text"))?);
        Ok(())
    }

    pub fn change(&mut self, params: DocumentParams) -> Reply<()> {
        let TextDocument { uri, version, .. } = params.text_document;
        self.buffer(&uri).ok_or_else(|| refusal("the document is not open"))?;
        for Change { range, mut text } in params.content_changes {
            if let Some(range) = range {
                let (sources, file) = self.load(&uri::to_path(&uri))?;
                let (file, old) = (sources.file(file), sources.file(file).text());
                text = [&old[..range.start.offset(file)], &text, &old[range.end.offset(file)..]]
                    .concat();
            }
            self.set(uri.clone(), version, &text);
        }
        Ok(())
    }

    pub fn close(&mut self, params: DocumentParams) -> Reply<()> {
        let uri = params.text_document.uri;
        self.open.remove(&identity(&uri::to_path(&uri)));
        self.mark_stale(uri);
        self.files_changed();
        Ok(())
    }

    fn set(&mut self, uri: String, version: Option<i64>, text: &str) {
        let buffer = Buffer { uri: uri.clone(), version, text: with_newlines(text).into() };
        self.open.insert(identity(&uri::to_path(&uri)), buffer);
        self.mark_stale(uri);
        self.files_changed();
    }

    /// Pretends that the file at `path` has `text`.
    pub fn suppose(&mut self, path: &Path, text: &str) {
        self.set(self.uri(path), None, text);
    }

    pub fn files_changed(&mut self) {
        let dependent = self.open.values().filter(|buffer| has_directive(&buffer.text));
        let uris: Vec<_> = dependent.map(|buffer| buffer.uri.clone()).collect();
        uris.into_iter().for_each(|uri| self.mark_stale(uri));
    }

    fn mark_stale(&mut self, uri: String) {
        if !self.stale.contains(&uri) {
            self.stale.push(uri);
        }
    }

    pub fn take_stale(&mut self) -> Vec<String> {
        std::mem::take(&mut self.stale)
    }

    pub fn buffer(&self, uri: &str) -> Option<&Buffer> {
        self.open.get(&identity(&uri::to_path(uri)))
    }

    /// The URI of a file, in the editor's own spelling if it is open.
    pub fn uri(&self, path: &Path) -> String {
        let identity = identity(path);
        let is_plain = path.is_absolute() && path.components().all(|it| it != Component::ParentDir);
        match self.open.get(&identity) {
            Some(buffer) => buffer.uri.clone(),
            None if is_plain => uri::from_path(&path.components().collect::<PathBuf>()),
            None => uri::from_path(&identity),
        }
    }

    /// Reads a file, or the open text that stands in for it.
    pub fn load(&self, path: &Path) -> Reply<(Sources, FileId)> {
        let texts = self.open.iter().map(|(path, buffer)| (path.clone(), buffer.text.clone()));
        let mut sources = Sources::with_overlay(texts.collect());
        let file = sources.load(path).map_err(|error| refusal(Diagnostic::from(error).message))?;
        Ok((sources, file))
    }

    pub fn check(&self, path: &Path) -> Reply<Document<'_>> {
        self.check_for(path, Purpose::Names { cursor: None })
    }

    pub fn check_for(&self, path: &Path, purpose: Purpose) -> Reply<Document<'_>> {
        let (sources, file) = self.load(path)?;
        Ok(Document::new(self, sources, file, purpose))
    }

    /// Checks the script that a request is about, and returns the empty span at its position.
    pub fn check_at(&self, params: &PositionParams) -> Reply<(Document<'_>, Span)> {
        let document = self.check(&uri::to_path(&params.text_document.uri))?;
        let offset = params.position.offset(document.sources.file(document.file));
        let cursor = Span::new(document.file, offset..offset);
        Ok((document, cursor))
    }

    /// The other scripts that include or insert the file at `path`, directly or not. It searches
    /// the open texts, the workspace, and the folder of `path`.
    pub fn dependents(&self, path: &Path) -> impl Iterator<Item = Document<'_>> {
        let mut scripts = BTreeMap::new();
        self.roots.iter().for_each(|root| find_scripts(root, true, &mut scripts));
        path.parent().into_iter().for_each(|folder| find_scripts(folder, false, &mut scripts));
        scripts.extend(self.open.iter().map(|(key, it)| (key.clone(), uri::to_path(&it.uri))));
        let wanted = identity(path);
        scripts.remove(&wanted);
        (scripts.into_values().filter_map(|path| self.load(&path).ok()))
            .filter(|(sources, file)| has_directive(sources.file(*file).text()))
            .map(|(sources, file)| {
                Document::new(self, sources, file, Purpose::Names { cursor: None })
            })
            .filter(move |document| document.reads(&wanted))
    }
}

/// Adds the scripts in `folder` to `found`, by their identities. It enters no hidden or linked
/// folder.
fn find_scripts(folder: &Path, is_recursive: bool, found: &mut BTreeMap<PathBuf, PathBuf>) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let path = entry.path();
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if is_recursive && !is_hidden && entry.file_type().is_ok_and(|it| it.is_dir()) {
            find_scripts(&path, true, found);
        } else if path.extension().is_some_and(|extension| extension == "m") {
            found.entry(identity(&path)).or_insert(path);
        }
    }
}
