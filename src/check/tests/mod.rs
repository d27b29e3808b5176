//! Tests of the checker, from source text to types and messages.

mod accepted;
mod descriptions;
mod limits;
mod messages;
mod slips;

use super::{Context, Options, Script};
use crate::source::{Diagnostic, Sources};
use std::fs;

/// The outcome of checking a script.
struct Checked {
    sources: Sources,
    script: Option<Script>,
    diagnostics: Vec<Diagnostic>,
    folder: tempfile::TempDir,
}

/// Checks `text` as `main.m`. A line `--- name` starts another file.
fn check(text: &str) -> Checked {
    let folder = tempfile::tempdir().unwrap();
    for file in format!("main.m\n{text}").split("\n--- ") {
        let (name, contents) = file.split_once('\n').unwrap_or((file, ""));
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("{contents}\n")).unwrap();
    }
    let mut sources = Sources::default();
    let main = sources.load(&folder.path().join("main.m")).unwrap();
    let options = Options {
        missing_cases: true,
        library_folder: Some(folder.path().join("miralib")).filter(|folder| folder.exists()),
        home: Some(folder.path().join("home")),
        ..Options::default()
    };
    let mut diagnostics = Vec::new();
    let script = super::script(&mut sources, main, &options, &mut diagnostics);
    Checked { sources, script, diagnostics, folder }
}

impl Checked {
    fn render(&self, diagnostics: &[Diagnostic]) -> String {
        let texts: Vec<_> = diagnostics.iter().map(|d| d.render(&self.sources, false)).collect();
        let folder = self.folder.path().join("");
        texts.join("\n").replace(&*folder.to_string_lossy(), "")
    }

    fn script(&self) -> &Script {
        self.script.as_ref().unwrap_or_else(|| panic!("{}", self.render(&self.diagnostics)))
    }

    /// The type of `expression`, or else its errors.
    fn type_of(&mut self, expression: &str, context: Context) -> Result<String, String> {
        let file = self.sources.add("<expression>", expression);
        match self.script().expression(&self.sources, file, context) {
            Ok(expression) => Ok(self.script().notation(&expression.type_)),
            Err(errors) => Err(self.render(&errors)),
        }
    }
}
