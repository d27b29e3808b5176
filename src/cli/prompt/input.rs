//! Where the prompt's lines come from.
//!
//! Text that has arrived and is not yet answered waits in the world's standard input, whether it
//! came down a pipe, was pasted or was typed ahead. So `$-` reads on from the line of its
//! expression, and the prompt goes on from where `$-` stopped.

use super::{Prompt, names};
use crate::cli::status::CommandError;
use crate::cli::{console, interrupt};
use crate::machine::service::Fault;
use crate::machine::world::World;
use rustyline::error::ReadlineError;
use std::{env, io};

pub enum Typed {
    /// With its newline, unless the input ends there.
    Line(String),
    End,
    /// Ctrl-C at a terminal, which abandons the line.
    Cancel,
    /// Ctrl-C while a pipe is read.
    Interrupt,
}

pub fn unreadable(error: ReadlineError) -> CommandError {
    CommandError::Failed(format!("cannot read the terminal: {error}"))
}

impl Prompt {
    pub(super) fn prompt_text(&self) -> String {
        env::var("MIRAPROMPT").unwrap_or_else(|_| "Miranda ".into())
    }

    pub(super) fn read_with_prompt(&mut self, prompt: &str) -> Result<Typed, CommandError> {
        let prompt = if self.hushed { "" } else { prompt };
        let Some(terminal) = &mut self.terminal else {
            console::print(prompt)?;
            return self.waiting_line();
        };
        // What is left of a line that was typed for `$-` alone is not for the prompt.
        let (waiting, has_ended) = self.world.waiting_input();
        let waiting = if terminal.ahead.as_bytes().ends_with(waiting) { waiting } else { &[] };
        if waiting.contains(&b'\n') || has_ended && terminal.has_ended {
            let is_unseen = waiting.len() <= terminal.unseen;
            let typed = self.waiting_line()?;
            if let (Typed::Line(line), true) = (&typed, is_unseen) {
                console::print(format!("{prompt}{line}"))?;
            }
            return Ok(typed);
        }
        let start = String::from_utf8_lossy(waiting).into_owned();
        self.world = World::of_process(Vec::new());
        let outcome = terminal.read(prompt, &start, names::vocabulary(self.current.script()));
        interrupt::clear();
        match outcome {
            Ok(()) => {
                self.world.type_ahead(terminal.ahead.as_bytes(), terminal.has_ended);
                self.waiting_line()
            }
            Err(ReadlineError::Eof) => Ok(Typed::End),
            Err(ReadlineError::Interrupted) => Ok(Typed::Cancel),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                CommandError::usage("what was typed is not UTF-8 text").report();
                Ok(Typed::Cancel)
            }
            Err(error) => Err(unreadable(error)),
        }
    }

    fn waiting_line(&mut self) -> Result<Typed, CommandError> {
        match self.world.read_line() {
            Ok(line) if line.is_empty() => Ok(Typed::End),
            Ok(line) => Ok(Typed::Line(line)),
            Err(Fault::System(reason)) => Err(CommandError::Failed(reason)),
            Err(_) => Ok(Typed::Interrupt),
        }
    }

    /// Takes the next line, if all of it has arrived and it is `wanted`. It never waits.
    pub(super) fn next_line_if(&mut self, wanted: impl Fn(&str) -> bool) -> Option<String> {
        let waiting = self.world.waiting_input().0;
        let line = waiting.split_inclusive(|&byte| byte == b'\n').next()?;
        (line.ends_with(b"\n") && wanted(&String::from_utf8_lossy(line)))
            .then(|| self.world.read_line().ok())?
    }

    /// After Ctrl-C, the rest of what was pasted is not wanted.
    pub(super) fn discard_waiting_lines(&mut self) {
        if self.terminal.is_some() {
            self.world = World::of_process(Vec::new());
        }
    }
}
