//! A script as the prompt holds it: read but not yet checked, and with an *appendix* of the
//! definitions that were typed at the prompt.

use super::stack::with_deep_stack;
use super::{Error, Options};
use crate::source::{FileId, Sources};
use crate::syntax::{self, items::Item};
use std::path::Path;

/// The name of the appendix in messages.
pub const APPENDIX: &str = "<prompt>";

#[derive(Clone)]
pub struct Draft {
    pub(super) sources: Sources,
    pub(super) file: FileId,
    pub(super) appendix: Option<FileId>,
}

impl Draft {
    pub fn read(path: &Path) -> Result<Draft, Error> {
        let mut sources = Sources::default();
        match sources.load(path) {
            Ok(file) => Ok(Draft { sources, file, appendix: None }),
            Err(error) => Err(Error::refused(vec![error.into()], &sources)),
        }
    }

    pub fn of_text(name: &Path, text: &str) -> Draft {
        let mut sources = Sources::default();
        let file = sources.add(name, text);
        Draft { sources, file, appendix: None }
    }

    /// The script whose scope is the standard environment alone.
    pub fn empty() -> Draft {
        Draft::of_text("<no script>".as_ref(), "")
    }

    pub fn with_appendix(&self, text: &str) -> Draft {
        let mut sources = self.sources.clone();
        let appendix = (!text.is_empty()).then(|| sources.add(APPENDIX, text));
        Draft { sources, file: self.file, appendix }
    }

    /// The script's own declarations, unless it has errors of syntax.
    pub fn items(&self, options: &Options) -> Option<Vec<Item>> {
        let options = options.for_checker().syntax;
        with_deep_stack(|| syntax::items::items(&self.sources, self.file, options))
    }
}
