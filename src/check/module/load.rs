//! Finds the file that an `%include` names, and checks it if that has not been done.

use super::{Checker, Interface};
use crate::library;
use crate::source::{Diagnostic, FileId, Span, identity};
use crate::syntax::tree::FilePath;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Scripts with `%free` that each include the next twice make copies exponentially.
const MAX_COPIES: usize = 10_000;

#[derive(Default)]
pub struct Files {
    /// By canonical path, so that a file is the same by whatever route it is reached.
    read: FxHashMap<PathBuf, FileId>,
    /// `None` for a file that could not be parsed. Those with `%free` are not here.
    checked: FxHashMap<FileId, Option<Rc<Interface>>>,
    /// The files being checked, outermost first, each with the `%include` that led to it.
    open: Vec<(FileId, Option<Span>)>,
    copies: usize,
    /// The standard environment, if it is not in scope and so can be included.
    pub(super) standard: Option<Rc<Interface>>,
}

/// The path as written, ending in `.m`. As in mira, that replaces a final `.` or `.x`, the extension
/// of its object files.
pub fn with_extension(path: &FilePath) -> String {
    let stem = [".m", ".x", "."].iter().find_map(|extension| path.text.strip_suffix(extension));
    format!("{}.m", stem.unwrap_or(path.text))
}

impl Checker<'_> {
    pub(super) fn check_root(&mut self, file: FileId) -> Option<Interface> {
        self.files.read.insert(identity(self.sources.file(file).path()), file);
        self.files.open.push((file, None));
        self.check_files(&[file].into_iter().chain(self.options.appendix).collect::<Vec<_>>())
    }

    /// The interface of the file at `path`, unless an error has been reported.
    pub(super) fn load(&mut self, path: &FilePath) -> Option<Rc<Interface>> {
        if path.in_library && library::STANDARD.is_named(path.text) && self.files.standard.is_some()
        {
            return self.files.standard.clone();
        }
        let file = match self.read(path).and_then(|file| self.admit(file, path.span)) {
            Ok(file) => file,
            Err(error) => {
                self.report.add(*error);
                return None;
            }
        };
        if let Some(index) = &mut self.report.index {
            index.includes.push((path.span, file));
        }
        if let Some(interface) = self.files.checked.get(&file) {
            return interface.clone();
        }
        self.files.open.push((file, Some(path.span)));
        let interface = self.check_files(&[file]).map(Rc::new);
        self.files.open.pop();
        if interface.as_ref().is_none_or(|interface| interface.free.is_empty()) {
            self.files.checked.insert(file, interface.clone());
        } else {
            self.files.copies += 1;
        }
        interface
    }

    /// Refuses a file whose checking would never end.
    fn admit(&self, file: FileId, span: Span) -> Result<FileId, Box<Diagnostic>> {
        if let Some(start) = self.files.open.iter().position(|(open, _)| *open == file) {
            let name = self.sources.file(file).path().display();
            let mut error = Diagnostic::error(format!("`{name}` includes itself"))
                .primary(span, "this closes a cycle of includes")
                .hint("move what the scripts share to one that includes none of them");
            for directive in self.files.open[start + 1..].iter().filter_map(|(_, span)| *span) {
                error = error.secondary(directive, "the cycle goes through here");
            }
            return Err(error.into());
        }
        if self.files.copies >= MAX_COPIES {
            let error = Diagnostic::error("scripts with `%free` are included too many times");
            return Err(error.at(span).note(format!("the limit is {MAX_COPIES} in all")).into());
        }
        Ok(file)
    }

    fn read(&mut self, path: &FilePath) -> Result<FileId, Box<Diagnostic>> {
        let embedded = library::INCLUDABLE.iter().find(|file| file.is_named(path.text));
        let is_replaced = |file: &library::File| {
            let folder = self.options.library_folder.as_ref();
            *file == library::PARALLEL
                && folder.is_some_and(|it| it.join(with_extension(path)).exists())
        };
        if let Some(file) = embedded.filter(|file| path.in_library && !is_replaced(file)) {
            let add = || self.sources.add_library(file.path, file.text);
            return Ok(*self.files.read.entry(file.path.into()).or_insert_with(add));
        }
        let location = self.locate(path)?;
        let identity = identity(&location);
        if let Some(file) = self.files.read.get(&identity) {
            return Ok(*file);
        }
        let file = (self.sources.load(&location))
            .map_err(|error| Diagnostic::from(error).primary(path.span, "it is included here"))?;
        self.files.read.insert(identity, file);
        Ok(file)
    }

    fn locate(&self, path: &FilePath) -> Result<PathBuf, Box<Diagnostic>> {
        let name = with_extension(path);
        if !path.in_library {
            if let (Some(rest), Some(home)) = (name.strip_prefix("~/"), &self.options.home) {
                return Ok(home.join(rest));
            }
            let folder = self.sources.file(path.span.file).path().parent();
            return Ok(folder.unwrap_or(Path::new("")).join(name));
        }
        if library::STANDARD.is_named(path.text) {
            let error = Diagnostic::error("the standard environment cannot be included");
            return Err(error.primary(path.span, "it is always in scope").into());
        }
        let Some(folder) = &self.options.library_folder else {
            let embedded = library::INCLUDABLE.map(|file| file.path).join(", ");
            let error = Diagnostic::error(format!("there is no library script `<{}>`", path.text))
                .at(path.span)
                .note(format!("caulk comes with {embedded}"))
                .hint("set MIRALIB to a folder of others; a script of your own goes in \"quotes\"");
            return Err(error.into());
        };
        Ok(folder.join(name))
    }
}
