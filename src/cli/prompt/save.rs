//! `/save`: appends the prompt's definitions to the script, in the script's own style.
//!
//! The bytes that are there stay as they are, and nothing is written unless the longer script
//! means what the two parts meant.

use super::Prompt;
use super::current::{State, new_among};
use super::definitions::Definitions;
use crate::api::Draft;
use crate::cli::rewrite;
use crate::cli::status::CommandError;
use crate::source::{self, Encoding};
use crate::syntax;
use std::path::Path;
use std::{fs, io};

impl Prompt {
    pub(super) fn save(&mut self, _: &str) -> Result<(), CommandError> {
        let current = &self.current;
        let (path, definitions) = (&current.path, &current.definitions);
        let shown = path.display();
        if definitions.is_empty() {
            return Err(CommandError::usage("nothing has been defined at the prompt"));
        } else if matches!(current.state, State::Refused(_)) {
            let message = format!("nothing is saved, since {shown} is not loaded");
            return Err(CommandError::usage_with_hint(
                message,
                "/check shows its errors, and /e edits it",
            ));
        } else if let [name, ..] = definitions.clashes(&current.script_items())[..] {
            return Err(CommandError::usage_with_hint(
                format!("nothing is saved, since {shown} has its own `{name}`"),
                format!("remove that one with /e, or this one with /forget {name}"),
            ));
        }
        let cannot = |error| CommandError::cannot(&format!("save to {path:?}"), &error);
        let old = bytes(path).map_err(cannot)?;
        let new = appended(path, old.as_deref().unwrap_or_default(), &definitions.text())
            .map_err(cannot)?;
        let longer = Draft::of_text(path, &source::decode(&new).unwrap_or_default());
        if let Err(error) = longer.check(&current.options)
            && let [first, ..] = &new_among(error.diagnostics(), current.errors(), true)[..]
        {
            let message = format!("nothing is saved, since {shown} would have an error");
            return Err(CommandError::usage_with_hint(message, first.message()));
        }
        match old {
            Some(_) => fs::canonicalize(path).and_then(|path| rewrite::replace(&path, &new)),
            None => rewrite::create(path, &new),
        }
        .map_err(cannot)?;
        let saved = format!("Saved {} in {shown}", definitions.names().join(", "));
        self.current.definitions = Definitions::default();
        self.current.reload()?;
        self.remark(&saved)
    }
}

/// Those of the file at `path`, if there is one.
fn bytes(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => fs::read(path).map(Some),
        Ok(_) => Err(io::Error::other("it is not a regular file")),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

/// `bytes`, a blank line, and `definitions` with the same encoding, line ends and literate marks.
fn appended(path: &Path, bytes: &[u8], definitions: &str) -> io::Result<Vec<u8>> {
    let text = source::decode(bytes).ok_or_else(|| io::Error::other("it is not plain text"))?;
    let encoding = Encoding::of(bytes);
    let newline = match &encoding.lines(bytes)[..] {
        [first, second, ..] => bytes[first.end..second.start].to_vec(),
        _ => encoding.encode("\n"),
    };
    let mark = match syntax::is_literate(path, &text) {
        // Only a shift of a whole tab stop keeps the columns of text that has tabs.
        true if definitions.contains('\t') => ">\t",
        true => "> ",
        false => "",
    };
    let gap = match text.lines().next_back() {
        None => 0,
        Some(last) => usize::from(!text.ends_with('\n')) + usize::from(!last.trim().is_empty()),
    };
    let mut longer = [bytes, &newline.repeat(gap)].concat();
    for line in definitions.lines().map(|line| format!("{mark}{line}")) {
        if !encoding.can_encode(&line) {
            return Err(io::Error::other(format!(
                "its encoding, Windows-1252, cannot hold `{line}`"
            )));
        }
        longer.extend([encoding.encode(&line), newline.clone()].concat());
    }
    Ok(longer)
}
