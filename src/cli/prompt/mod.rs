//! The interactive prompt.
//!
//! As in mira, each expression is evaluated afresh: it gets a new machine, so nothing that an
//! error or an interrupt left half done can be seen again. Only `$$` and definitions, which are kept
//! as code, and unread input pass from one expression to the next.

mod commands;
mod current;
mod define;
mod definitions;
mod editing;
mod environment;
mod evaluate;
mod input;
mod line;
mod names;
mod preferences;
mod redirect;
mod save;
mod shell;
mod space;

pub use commands::show_manual;
pub use current::{Current, State};
pub use line::{Line, outside_literals};
pub use preferences::Preferences;
pub use space::SpaceQuery;

use super::options::{Format, RunOptions};
use super::status::{self, CommandError, Outcome};
use super::{console, interrupt, target};
use crate::machine::world::World;
use crate::{Options, Settings};
use clap::Args;
use define::Latest;
use editing::LineEditor;
use input::{Typed, unreadable};
use shell::{At, Editor};
use std::env;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

pub const DEFAULT_SCRIPT: &str = "script.m";
pub const VERSION: &str =
    concat!("caulk ", env!("CARGO_PKG_VERSION"), ", for the language of Miranda 2.066");

/// Open the interactive prompt, as plain `caulk [FILE]` does
#[derive(Args)]
#[command(after_help = "\
Type an expression to see its value, or /h for help. Input from a pipe gets no banner or prompt.

Examples:
  caulk repl primes.m
  echo 'take 10 primes' | caulk repl primes.m")]
pub struct Repl {
    /// The current script, which need not exist yet [default: script.m]
    file: Option<PathBuf>,
    #[command(flatten)]
    options: RunOptions,
}

impl Repl {
    pub fn run(self) -> Outcome {
        let options = self.options.compile.options();
        open(self.file.as_deref(), options, &self.options, Preferences::default())
    }
}

pub fn open(
    script: Option<&Path>,
    options: Options,
    own: &RunOptions,
    preferences: Preferences,
) -> Outcome {
    let settings = own.settings()?;
    let on_terminal = io::stdin().is_terminal();
    let hushed = preferences.hush.unwrap_or(!on_terminal);
    if !hushed {
        console::print_line(format!("{VERSION}. For help, type /h"))?;
    }
    let path = target::script_path(script.unwrap_or(Path::new(DEFAULT_SCRIPT)));
    let mut prompt = Prompt {
        current: Current::load(path, options)?,
        settings,
        stats: own.stats,
        editor: preferences.editor.clone().map_or_else(Editor::usual, Editor),
        preferences,
        hushed,
        terminal: on_terminal.then(LineEditor::new).transpose().map_err(unreadable)?,
        world: World::of_process(Vec::new()),
        latest: None,
        comment: String::new(),
        last_shell_command: None,
        background: Vec::new(),
        finished: false,
    };
    prompt.remark(&format!("The script is {}", prompt.current.summary()))?;
    interrupt::catch();
    let outcome = prompt.converse();
    prompt.await_background();
    outcome
}

struct Prompt {
    current: Current,
    settings: Settings,
    stats: Option<Format>,
    preferences: Preferences,
    editor: Editor,
    hushed: bool,
    terminal: Option<LineEditor>,
    world: World<'static>,
    latest: Option<Latest>,
    /// The lines of comment that have just been read, for a definition that may follow.
    comment: String,
    last_shell_command: Option<String>,
    background: Vec<JoinHandle<()>>,
    finished: bool,
}

impl Prompt {
    fn converse(&mut self) -> Outcome {
        while !self.finished {
            let text = match self.read_with_prompt(&self.prompt_text())? {
                Typed::Line(text) => text,
                Typed::Cancel => String::new(),
                Typed::End => break,
                Typed::Interrupt => return Ok(status::INTERRUPTED),
            };
            match self.answer(text.trim_end()) {
                Err(error @ CommandError::Output(_)) => return Err(error),
                Err(error) => drop(error.report()),
                Ok(()) => {}
            }
            if interrupt::is_pending() {
                // Ctrl-C stops background jobs too, and they must see its flag before it is cleared.
                self.await_background();
                interrupt::clear();
                self.discard_waiting_lines();
            }
        }
        Ok(status::SUCCESS)
    }

    fn answer(&mut self, text: &str) -> Result<(), CommandError> {
        let line = Line::read(text);
        if line == Line::Blank && !text.is_empty() {
            self.comment.extend([text, "\n"]);
            return Ok(());
        }
        let comment = std::mem::take(&mut self.comment);
        // Nobody wants the errors of a script that they are leaving.
        if !matches!(line, Line::Blank | Line::Shell(_) | Line::Command { name: "q" | "quit", .. })
        {
            self.refresh()?;
        }
        let latest = self.latest.take();
        match line {
            Line::Blank => Ok(()),
            Line::Evaluate(text) => self.evaluate_or_define(text, &comment, latest),
            Line::TypeOf(text) => self.print_type(text),
            Line::Redirect { expression, files, append } => {
                self.redirect(expression, files, append)
            }
            Line::ListNames => console::print(names::listing(self.current.script())),
            Line::Describe(names) => self.describe(names),
            Line::OpenDefinition(name) => self.open_definition(name),
            Line::Shell(command) => self.run_shell(command),
            Line::Command { name: "let", .. } => self.let_(text, &comment, latest),
            Line::Command { name, argument } => commands::run(self, name, argument),
        }
    }

    /// Prints a notice of the prompt's own, unless hushed.
    fn remark(&self, text: &str) -> Result<(), CommandError> {
        if self.hushed { Ok(()) } else { console::print_line(text) }
    }

    fn refresh(&mut self) -> Result<(), CommandError> {
        if !self.current.refresh()? {
            return Ok(());
        }
        self.latest = None;
        match &self.current.state {
            State::Loaded => self.remark(&format!("Loaded {}", self.current.summary())),
            _ => self.remark(&format!("The script is {}", self.current.summary())),
        }
    }

    /// The path that a command names, in which `%` is the current script and `~` is home.
    fn path(&self, name: &str) -> PathBuf {
        let unquoted = name.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
        let script = self.current.path.to_string_lossy();
        let path =
            PathBuf::from(line::expand(unquoted.unwrap_or(name), &[('%', &script), (' ', " ")]));
        match (path.strip_prefix("~"), env::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => path,
        }
    }

    fn not_in_scope(&self, name: &str) -> CommandError {
        let message = format!("`{name}` is not in scope");
        match self.current.explanation(name) {
            Some(hint) => CommandError::usage_with_hint(message, hint),
            None => CommandError::usage(message),
        }
    }

    fn describe(&self, names: &str) -> Result<(), CommandError> {
        for name in names.split_whitespace() {
            match names::description(self.current.script(), name) {
                Some(line) => console::print_line(line)?,
                None => drop(self.not_in_scope(name).report()),
            }
        }
        Ok(())
    }

    fn open_definition(&mut self, name: &str) -> Result<(), CommandError> {
        if name.split_whitespace().count() != 1 {
            return Err(CommandError::usage("?? takes one name, as in ??map"));
        }
        let script = self.current.script();
        let Some(named) = script.lookup(name) else { return self.describe(name) };
        if self.current.definitions.has(name) {
            return console::print(self.current.definitions.text_of(name));
        }
        // The library is inside caulk, where no editor can reach it.
        if named.in_library {
            return console::print(script.paragraph_defining(name).unwrap_or_default());
        }
        self.editor.open(&named.place.file, At::Line(named.place.line))?;
        self.refresh()
    }

    fn run_shell(&mut self, typed: &str) -> Result<(), CommandError> {
        let expanded =
            |text| line::expand(text, &[('%', &crate::platform::quoted(&self.current.path))]);
        let command = match (typed.strip_prefix('!'), &self.last_shell_command) {
            (None, _) => expanded(typed),
            (Some(more), Some(last)) => last.clone() + &expanded(more),
            (Some(_), None) => {
                return Err(CommandError::usage("there is no shell command to repeat"));
            }
        };
        if command != typed {
            self.remark(&format!("!{command}"))?;
        }
        shell::run(self.last_shell_command.insert(command))?;
        self.refresh()
    }
}
