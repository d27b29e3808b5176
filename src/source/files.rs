//! The files of a program: their names, their decoded text, and the lines in them.

use super::{Diagnostic, FileId, Span, decode};
use rustc_hash::FxHashMap;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The largest file that is read as a script. It keeps every offset within a `u32`.
const MAX_FILE_BYTES: u64 = 256 << 20;

/// Every text that a span can point into. A clone shares the texts, and keeps their ids.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<SourceFile>>,
    overlay: Option<Overlay>,
}

/// The texts that an editor has open, which stand in for their files. The keys are [identities](identity).
type Overlay = FxHashMap<PathBuf, Arc<str>>;

/// One name for a file by whatever route it is reached, even if it has never been saved.
pub fn identity(path: &Path) -> PathBuf {
    let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| path.to_owned())
}

#[derive(Debug)]
pub struct SourceFile {
    path: PathBuf,
    text: Arc<str>,
    in_library: bool,
    /// The offset of each line. Computed on demand, since a script without errors seldom needs it.
    line_starts: OnceLock<Vec<u32>>,
}

/// A place as people count it: from 1, and in characters. It displays as `file:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub path: &'a Path,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.path.display(), self.line, self.column)
    }
}

impl Sources {
    pub fn with_overlay(overlay: Overlay) -> Sources {
        Sources { files: Vec::new(), overlay: Some(overlay) }
    }

    /// Reads and decodes the file at `path`, which is also its name in messages.
    pub fn load(&mut self, path: &Path) -> Result<FileId, LoadError> {
        let error = |cause| LoadError { path: path.to_owned(), cause };
        if let Some(overlay) = &self.overlay {
            if let Some(text) = overlay.get(&identity(path)) {
                return Ok(self.push(path.into(), text.clone(), false));
            }
            // An editor cannot wait for a pipe or a terminal.
            if path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
                return Err(error(Cause::NotText));
            }
        }
        let text = read(path).map_err(error)?;
        Ok(self.add(path, &text))
    }

    /// Adds text that is not read from a file, such as an expression, under the name `path`.
    pub fn add(&mut self, path: impl Into<PathBuf>, text: &str) -> FileId {
        self.push(path.into(), decode::with_plain_line_ends(text).into(), false)
    }

    /// Adds a script that is embedded in caulk.
    pub fn add_library(&mut self, path: impl Into<PathBuf>, text: &str) -> FileId {
        self.push(path.into(), decode::with_plain_line_ends(text).into(), true)
    }

    fn push(&mut self, path: PathBuf, text: Arc<str>, in_library: bool) -> FileId {
        let id = FileId(self.files.len() as u32);
        let line_starts = OnceLock::new();
        self.files.push(Arc::new(SourceFile { path, text, in_library, line_starts }));
        id
    }

    /// Gives a file another text, in place of the one that it has here or on disk.
    pub(super) fn replace(&mut self, id: FileId, text: &str) {
        let SourceFile { path, in_library, .. } = self.file(id);
        let (path, in_library, text) = (path.clone(), *in_library, Arc::<str>::from(text));
        self.overlay.get_or_insert_default().insert(identity(&path), text.clone());
        let line_starts = OnceLock::new();
        self.files[id.0 as usize] = Arc::new(SourceFile { path, text, in_library, line_starts });
    }

    /// Forgets the text that was added last, into which no span may point any longer.
    pub fn remove_last(&mut self) {
        self.files.pop();
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    /// Every file, in the order they were added.
    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(self.files.iter().map(Arc::as_ref))
    }

    /// The text that `span` covers.
    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.range()).unwrap_or_default()
    }

    /// Where `span` starts.
    pub fn location(&self, span: Span) -> Location<'_> {
        self.file(span.file).location(span.start as usize)
    }

    /// The place just after `span`.
    pub fn end_location(&self, span: Span) -> Location<'_> {
        self.file(span.file).location(span.end as usize)
    }
}

impl SourceFile {
    /// The path as it was given, or the name of a text that is not in a file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The decoded text, in which every line ends with `\n` alone.
    pub fn text(&self) -> &Arc<str> {
        &self.text
    }

    /// Whether the file is embedded in caulk, and so not the user's.
    pub fn in_library(&self) -> bool {
        self.in_library
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let after_newlines = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(after_newlines).collect()
        })
    }

    /// The line, counted from 0, that holds the byte at `offset`.
    pub fn line_index(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start as usize <= offset) - 1
    }

    /// The bytes of a line, counted from 0, without its newline.
    pub fn line_range(&self, index: usize) -> Range<usize> {
        let starts = self.line_starts();
        let end = starts.get(index + 1).map_or(self.text.len(), |&next| next as usize - 1);
        starts.get(index).map_or(end, |&start| start as usize)..end
    }

    pub(super) fn location(&self, offset: usize) -> Location<'_> {
        let offset = self.text.floor_char_boundary(offset);
        let index = self.line_index(offset);
        let before = &self.text[self.line_range(index).start..offset];
        Location { path: &self.path, line: index + 1, column: before.chars().count() + 1 }
    }
}

fn read(path: &Path) -> Result<String, Cause> {
    if path.is_dir() {
        return Err(Cause::Folder);
    }
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Cause::Missing,
            _ => Cause::Unreadable(error),
        })?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Cause::TooLarge);
    }
    // Rich text is ASCII, but a word processor's format all the same.
    decode(&bytes).filter(|text| !text.starts_with(r"{\rtf")).ok_or(Cause::NotText)
}

/// Why a file could not be read as a script.
#[derive(Debug)]
pub struct LoadError {
    path: PathBuf,
    cause: Cause,
}

#[derive(Debug)]
enum Cause {
    Missing,
    Folder,
    Unreadable(io::Error),
    TooLarge,
    NotText,
}

impl LoadError {
    /// Whether there is no such file.
    pub fn is_missing(&self) -> bool {
        matches!(self.cause, Cause::Missing)
    }
}

/// The diagnostic has no place: a caller that followed a directive adds it.
impl From<LoadError> for Diagnostic {
    fn from(LoadError { path, cause }: LoadError) -> Diagnostic {
        let path = path.display();
        match cause {
            Cause::Missing => Diagnostic::error(format!("there is no file `{path}`")),
            Cause::Folder => Diagnostic::error(format!("`{path}` is a folder, not a script")),
            Cause::Unreadable(error) => {
                Diagnostic::error(format!("cannot read `{path}`: {}", error.kind()))
            }
            Cause::TooLarge => Diagnostic::error(format!("`{path}` is too large to be a script"))
                .note(format!("the limit is {} MiB", MAX_FILE_BYTES >> 20)),
            Cause::NotText => Diagnostic::error(format!("`{path}` is not plain text"))
                .hint("save the script from a text editor, and not as a document"),
        }
    }
}
