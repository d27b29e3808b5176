//! Expressions at the prompt: their values, their profiles and their types.

use super::Prompt;
use crate::cli::status::CommandError;
use crate::cli::{console, profile, run, trace};
use crate::machine::world::STANDARD_OUTPUT;
use crate::{Cause, Ending, Error, Failure, Program};
use std::io;

impl Prompt {
    pub(super) fn evaluate(&mut self, program: &Program) -> Result<(), CommandError> {
        let mut run = program.run_in(&self.settings, &mut self.world)?;
        if let Ending::Failed(Failure { cause: Cause::OutOfHeap, diagnostic }) = &mut run.ending {
            diagnostic.add_hint("so does `/heap SIZE`, for the rest of this session".into());
        }
        let mid_line = self.world.take_mid_line(STANDARD_OUTPUT);
        match run.ending {
            Ending::ClosedPipe => {
                return Err(CommandError::Output(io::ErrorKind::BrokenPipe.into()));
            }
            // As in mira, a value is always followed by a newline, even one that ends in its own.
            Ending::Finished => console::print("\n")?,
            // The terminal has echoed `^C`.
            Ending::Interrupted if self.terminal.is_some() => console::print("\n")?,
            _ if mid_line => console::print("\n")?,
            _ => {}
        }
        if matches!(run.ending, Ending::Interrupted) {
            console::print_to_stderr("interrupted\n");
        }
        console::print_to_stderr(&run::epilogue(
            &run,
            &mut self.world,
            self.stats,
            console::has_colour(),
        ));
        console::print(self.preferences.reports(&run))
    }

    pub(super) fn profile(&mut self, text: &str) -> Result<(), CommandError> {
        if text.is_empty() {
            return Err(CommandError::usage("/profile needs an expression"));
        }
        let program = self.compile(text)?;
        let profile = self.world.muted(|world| profile::take(&program, &self.settings, world))?;
        if self.terminal.is_some() && matches!(profile.run.ending, Ending::Interrupted) {
            console::print("\n")?;
        }
        console::print(profile::text(&profile))?;
        console::print_to_stderr(&run::epilogue(
            &profile.run,
            &mut self.world,
            self.stats,
            console::has_colour(),
        ));
        Ok(())
    }

    pub(super) fn trace(&mut self, line: &str) -> Result<(), CommandError> {
        let (scope, text) = trace::split_options(line)?;
        if text.is_empty() {
            return Err(CommandError::usage("/trace needs an expression"));
        }
        let traced = trace::take(&self.compile(text)?, scope, &self.settings, &mut self.world)?;
        if self.terminal.is_some() && matches!(traced.run.ending, Ending::Interrupted) {
            console::print("\n")?;
        }
        trace::report(&traced, &mut self.world, self.stats)
    }

    pub(super) fn print_type(&mut self, text: &str) -> Result<(), CommandError> {
        let type_ = self.current.environment.type_of(text);
        console::print_line(type_.map_err(|error| self.explained(error, text))?)
    }

    pub(super) fn compile(&mut self, text: &str) -> Result<Program, CommandError> {
        self.current.environment.compile(text).map_err(|error| self.explained(error, text))
    }

    /// The compiler's errors for `text`, with a note if the state of the script is the reason.
    pub(super) fn explained(&self, mut error: Error, text: &str) -> CommandError {
        let hint = match text.trim() {
            text if text.starts_with(':') || matches!(text, "help" | "quit" | "exit") => {
                Some("commands start with a slash: /h lists them, and /q leaves".into())
            }
            _ => self
                .current
                .explanation(text)
                .or_else(|| self.current.environment.explanation(text)),
        };
        if let (Error::Refused(diagnostics), Some(hint)) = (&mut error, hint)
            && let Some(last) = diagnostics.last_mut()
        {
            last.add_hint(hint);
        }
        error.into()
    }
}
