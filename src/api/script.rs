//! A script that has been read and checked, and the way from it to a program.

use super::stack::with_deep_stack;
use super::{Diagnostic, Draft, Error, Program, Session};
use crate::source::{Name, Sources};
use crate::{check, syntax};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How to compile a script. Start from the default, and change what you need.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Whether to optimise, which is the default.
    pub optimise: bool,
    /// Whether to warn of functions whose equations leave out a case.
    pub missing_cases: bool,
    /// Whether a guard may do without the word `if`, as in very old scripts.
    pub optional_if: bool,
    /// Whether the standard environment is in scope, which is the default. Without it a script may
    /// define the standard names afresh, or `%include <stdenv>`.
    pub standard_environment: bool,
    /// Where `%include <name>` looks for a script that is not built in. The default is mira's
    /// library, if that is installed.
    pub library: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            optimise: true,
            missing_cases: false,
            optional_if: false,
            standard_environment: true,
            library: None,
        }
    }
}

/// Where mira looks for its library, in order.
const MIRA_LIBRARIES: [&str; 3] = ["/usr/lib/miralib", "/usr/local/lib/miralib", "miralib"];

impl Options {
    pub(crate) fn for_checker(&self) -> check::Options {
        let installed = || MIRA_LIBRARIES.into_iter().map(PathBuf::from).find(|path| path.is_dir());
        check::Options {
            syntax: syntax::Options { optional_if: self.optional_if, ..Default::default() },
            missing_cases: self.missing_cases,
            no_standard_environment: !self.standard_environment,
            library_folder: self.library.clone().or_else(installed),
            home: std::env::home_dir(),
            appendix: None,
        }
    }
}

/// A script that has no errors, with all that it includes. Clones share it.
///
/// ```
/// use caulk::{Io, Options, Script, Settings};
///
/// let script = Script::from_text("fac.m", "fac n = product [1..n]", &Options::default())?;
/// let mut output = Vec::new();
/// script.expression("fac 20")?.run(&Settings::default(), Io::new().output(&mut output))?;
/// assert_eq!(output, b"2432902008176640000");
/// # Ok::<(), caulk::Error>(())
/// ```
#[derive(Clone)]
pub struct Script {
    pub(super) checked: Arc<check::Script>,
    pub(super) sources: Arc<Sources>,
    warnings: Arc<[Diagnostic]>,
    pub(super) optimise: bool,
}

impl Script {
    /// Reads and checks the script at `path`.
    pub fn from_file(path: impl AsRef<Path>, options: &Options) -> Result<Script, Error> {
        Draft::read(path.as_ref())?.check(options)
    }

    /// Checks `text` as if it were the file `name`, which is how messages speak of it and where
    /// its `%include`s start from.
    pub fn from_text(
        name: impl AsRef<Path>,
        text: &str,
        options: &Options,
    ) -> Result<Script, Error> {
        Draft::of_text(name.as_ref(), text).check(options)
    }

    /// The script whose scope is the standard environment alone.
    pub(crate) fn empty(options: &Options) -> Result<Script, Error> {
        Draft::empty().check(options)
    }

    /// What the compiler found doubtful, but accepted.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Compiles the program that runs or prints `main`. It is an error if there is no `main`.
    pub fn main(&self) -> Result<Program, Error> {
        Session::new(self.clone()).main()
    }

    /// Compiles a program that evaluates an expression in this script's scope. As with `main`, a
    /// string is printed as it is, a list of `sys_message` is run, any other value is shown,
    /// and no newline is added.
    pub fn expression(&self, text: &str) -> Result<Program, Error> {
        Session::new(self.clone()).compile_whole(text)
    }

    /// The same script, whose programs are optimised or not.
    pub(crate) fn optimised(&self, optimise: bool) -> Script {
        Script { optimise, ..self.clone() }
    }

    /// The script's own file, then those that it includes and inserts, apart from the library.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.checked.files.iter().map(|&file| self.sources.file(file).path())
    }

    /// Whether any of its files now has other text. Modification times are too coarse for this.
    pub(crate) fn has_changed(&self) -> bool {
        let mut now = Sources::default();
        self.checked.files.iter().map(|&file| self.sources.file(file)).any(|then| {
            !now.load(then.path()).is_ok_and(|file| now.file(file).text() == then.text())
        })
    }
}

impl Draft {
    /// Checks it without the definitions that have errors, and returns their
    /// names too.
    pub fn salvage(&self, options: &Options) -> Option<(Script, Vec<Name>)> {
        let (checked, sources, left_out) =
            with_deep_stack(|| check::salvage(&self.sources, self.file, &self.options(options)))?;
        let (checked, sources) = (Arc::new(checked), Arc::new(sources));
        let script =
            Script { checked, sources, warnings: Arc::new([]), optimise: options.optimise };
        Some((script, left_out))
    }

    pub fn check(&self, options: &Options) -> Result<Script, Error> {
        with_deep_stack(|| {
            let (mut sources, mut diagnostics) = (self.sources.clone(), Vec::new());
            match check::script(&mut sources, self.file, &self.options(options), &mut diagnostics) {
                None => Err(Error::refused(diagnostics, &sources)),
                Some(checked) => Ok(Script {
                    checked: Arc::new(checked),
                    warnings: Diagnostic::all(diagnostics, &sources).into(),
                    sources: Arc::new(sources),
                    optimise: options.optimise,
                }),
            }
        })
    }

    fn options(&self, options: &Options) -> check::Options {
        check::Options { appendix: self.appendix, ..options.for_checker() }
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let files: Vec<&Path> = self.files().collect();
        f.debug_struct("Script").field("files", &files).finish_non_exhaustive()
    }
}
