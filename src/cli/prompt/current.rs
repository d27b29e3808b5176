//! The current script, which is loaded again whenever one of its files has changed, and the
//! definitions that the prompt has added to it.

use super::definitions::Definitions;
use super::environment::Environment;
use super::line::is_in_name;
use crate::api::{APPENDIX, Draft};
use crate::cli::console;
use crate::cli::status::CommandError;
use crate::source::{self, Name};
use crate::syntax::items::Item;
use crate::{Diagnostic, Error, Options, Place, Script};
use std::path::{Path, PathBuf};

pub struct Current {
    pub path: PathBuf,
    pub options: Options,
    /// The script as it was last read, unless it is missing or unreadable.
    draft: Option<Draft>,
    pub definitions: Definitions,
    /// Without the script's names, if the state is `Missing` or `Refused`.
    pub environment: Environment,
    pub state: State,
    /// Those of the definitions alone, if the state is `Missing` or `Refused`.
    own_errors: Vec<Diagnostic>,
}

pub enum State {
    Missing,
    Refused(Error),
    /// Loaded without these definitions, which have errors or use others that do.
    Salvaged(Error, Vec<Name>),
    Loaded,
}

impl State {
    /// With the warnings that came with them.
    fn errors(&self) -> &[Diagnostic] {
        match self {
            State::Refused(error) | State::Salvaged(error, _) => error.diagnostics(),
            State::Missing | State::Loaded => &[],
        }
    }
}

impl Current {
    /// Loads the script at `path`, which need not exist yet, and shows what is wrong with it.
    pub fn load(path: PathBuf, options: Options) -> Result<Current, CommandError> {
        let current = Current::read(path, options)?;
        current.show_diagnostics();
        Ok(current)
    }

    fn show_diagnostics(&self) {
        console::show(self.script().warnings());
        if let State::Refused(error) | State::Salvaged(error, _) = &self.state {
            console::show(error.diagnostics());
        }
        console::show(&self.own_errors);
    }

    /// Like [`Current::load`], but shows nothing.
    pub fn read(path: PathBuf, options: Options) -> Result<Current, CommandError> {
        let draft = path.exists().then(|| Draft::read(&path));
        Current::check(path, options, draft, Definitions::default())
    }

    fn check(
        path: PathBuf,
        options: Options,
        draft: Option<Result<Draft, Error>>,
        definitions: Definitions,
    ) -> Result<Current, CommandError> {
        let check = |draft: &Draft| {
            let whole = draft.with_appendix(&definitions.text());
            match whole.check(&options) {
                Ok(script) => (Some(script), State::Loaded),
                Err(error) => match whole.salvage(&options) {
                    Some((script, left_out)) => (Some(script), State::Salvaged(error, left_out)),
                    None => (None, State::Refused(error)),
                },
            }
        };
        let (script, state) = match &draft {
            Some(Ok(draft)) => check(draft),
            Some(Err(error)) => (None, State::Refused(error.clone())),
            None => (None, State::Missing),
        };
        let (script, own_state) = match script {
            None => check(&Draft::empty()),
            script => (script, State::Loaded),
        };
        let environment = Environment::new(script.map_or_else(|| Script::empty(&options), Ok)?);
        let (draft, own_errors) = (draft.and_then(Result::ok), own_state.errors().to_vec());
        Ok(Current { path, options, draft, definitions, environment, state, own_errors })
    }

    pub fn script(&self) -> &Script {
        self.environment.script()
    }

    /// The script with the prompt's definitions.
    pub fn whole(&self) -> Draft {
        self.draft.clone().unwrap_or_else(Draft::empty).with_appendix(&self.definitions.text())
    }

    /// The script's own declarations, or none if it has errors of syntax.
    pub fn script_items(&self) -> Vec<Item> {
        self.draft.as_ref().and_then(|draft| draft.items(&self.options)).unwrap_or_default()
    }

    /// Those of all that is in use, with its warnings.
    pub fn errors(&self) -> &[Diagnostic] {
        match &self.state {
            State::Missing => &self.own_errors,
            state => state.errors(),
        }
    }

    /// Puts `definitions` in place of the present ones, and returns the warnings that they add. If
    /// they add errors, it returns those and changes nothing.
    pub fn redefine(
        &mut self,
        definitions: Definitions,
    ) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        let draft = match (&self.draft, &self.state) {
            (None, State::Refused(error)) => Some(Err(error.clone())),
            (draft, _) => draft.clone().map(Ok),
        };
        let next = Current::check(self.path.clone(), self.options.clone(), draft, definitions);
        let next = next.map_err(|_| Vec::new())?;
        let mut errors = new_among(next.state.errors(), self.state.errors(), true);
        if errors.is_empty() && !matches!(self.state, State::Salvaged(..)) {
            errors = new_among(&next.own_errors, &self.own_errors, true);
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        let known = [self.script().warnings(), self.errors()].concat();
        let warnings = new_among(next.script().warnings(), &known, false);
        let old = std::mem::replace(self, next);
        self.environment.inherit(old.environment);
        Ok(warnings)
    }

    pub fn switch_to(&mut self, path: PathBuf) -> Result<(), CommandError> {
        self.read_again(path)?;
        self.show_diagnostics();
        Ok(())
    }

    /// Loads the script again, and shows nothing of it.
    pub fn reload(&mut self) -> Result<(), CommandError> {
        self.read_again(self.path.clone())
    }

    fn read_again(&mut self, path: PathBuf) -> Result<(), CommandError> {
        let draft = path.exists().then(|| Draft::read(&path));
        let mut definitions = self.definitions.clone();
        if let (Some(Ok(draft)), false) = (&draft, definitions.is_empty()) {
            let new = draft.items(&self.options).unwrap_or_default();
            for name in definitions.yield_to(&self.script_items(), &new) {
                let message = format!("the script's `{name}` replaces the one from the prompt");
                console::show_without_source(source::Diagnostic::warning(message));
            }
        }
        let next = Current::check(path, self.options.clone(), draft, definitions)?;
        let old = std::mem::replace(self, next);
        self.environment.inherit(old.environment);
        Ok(())
    }

    /// Loads the script again if that would make a difference, and returns whether it did.
    pub fn refresh(&mut self) -> Result<bool, CommandError> {
        let changed = match &self.state {
            State::Missing => self.path.exists(),
            // A pipe cannot be read twice.
            _ if self.path.exists() && !self.path.is_file() => false,
            State::Loaded | State::Salvaged(..) => self.script().has_changed(),
            // The fix may be in a file that could not be read, so the only test is to load it
            // again.
            State::Refused(old) => Draft::read(&self.path)
                .and_then(|it| it.with_appendix(&self.definitions.text()).check(&self.options))
                .err()
                .is_none_or(|new| new.to_string() != old.to_string()),
        };
        if changed {
            self.switch_to(self.path.clone())?;
        }
        Ok(changed)
    }

    pub fn first_error(&self) -> Option<Place> {
        let errors = self.state.errors().iter().filter(|it| it.is_error());
        errors.filter_map(Diagnostic::place).find(|place| place.file != Path::new(APPENDIX))
    }

    /// The script's name, and why it is not in scope if it is not.
    pub fn summary(&self) -> String {
        let path = self.path.display();
        match &self.state {
            State::Missing => format!("{path} (a new file)"),
            State::Refused(_) => format!("{path} (not loaded, as it has errors)"),
            State::Salvaged(_, names) => format!("{path} (loaded without {})", listed(names)),
            State::Loaded => path.to_string(),
        }
    }

    /// The first name in `text` that the script was loaded without.
    pub fn left_out<'a>(&self, text: &'a str) -> Option<&'a str> {
        let State::Salvaged(_, names) = &self.state else { return None };
        let mut words = text.split(|character| !is_in_name(character));
        words.find(|word| names.iter().any(|name| **name == **word))
    }

    /// What the script's errors have to do with a failure to understand `text`, if anything.
    pub fn explanation(&self, text: &str) -> Option<String> {
        let consequence = match &self.state {
            State::Refused(_) => "it is not loaded".into(),
            State::Salvaged(..) => format!("`{}` is left out", self.left_out(text)?),
            State::Missing | State::Loaded => return None,
        };
        let path = self.path.display();
        Some(format!("{path} has errors, so {consequence}: `/f %` shows them, and /e edits it"))
    }
}

/// The `errors`, or else the warnings, among `found` whose messages are not among the `known`.
pub fn new_among(found: &[Diagnostic], known: &[Diagnostic], errors: bool) -> Vec<Diagnostic> {
    let mut known: Vec<_> = known.iter().map(Diagnostic::message).collect();
    let is_new = |it: &&Diagnostic| {
        let position = known.iter().position(|message| *message == it.message());
        position.map(|index| known.swap_remove(index)).is_none()
    };
    found.iter().filter(|it| it.is_error() == errors).filter(is_new).cloned().collect()
}

fn listed(names: &[Name]) -> String {
    const MAX_NAMED: usize = 6;
    match names.split_at_checked(MAX_NAMED) {
        Some((first, rest @ [_, _, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
