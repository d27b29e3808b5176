//! The user's end of the process: reports on stdout, messages on stderr, and colour.
//!
//! Nothing here panics when a stream is closed or full, as `println!` would.

use super::status::{CommandError, FAILURE};
use crate::machine::world::{self, Deadline};
use crate::{Diagnostic, Run, Settings, platform, source};
use std::env;
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::time::Instant;

pub fn print(text: impl AsRef<[u8]>) -> Result<(), CommandError> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()).map_err(CommandError::Output)
}

pub fn print_line(line: impl std::fmt::Display) -> Result<(), CommandError> {
    print(format!("{line}\n"))
}

/// Writes to stderr. If that fails there is nowhere left to say so.
pub fn print_to_stderr(text: &str) {
    let _ = world::print_message(text, Deadline(None));
}

/// The same for the report of a run, which must not block beyond the run's time limit.
pub fn print_after_run(text: &str, run: &Run, settings: &Settings) {
    let time_left = settings.timeout.map(|timeout| timeout.saturating_sub(run.statistics.time));
    let deadline = time_left.and_then(|time_left| Instant::now().checked_add(time_left));
    let _ = world::print_message(text, Deadline(deadline));
}

pub fn show<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    let colour = has_colour();
    diagnostics.into_iter().for_each(|diagnostic| print_to_stderr(&diagnostic.render(colour)));
}

/// Shows a diagnostic that points at no source.
pub fn show_without_source(diagnostic: source::Diagnostic) {
    print_to_stderr(&diagnostic.render(&source::Sources::default(), has_colour()));
}

pub fn has_colour() -> bool {
    takes_colour(io::stderr())
}

pub fn report_has_colour() -> bool {
    takes_colour(io::stdout())
}

fn takes_colour(stream: impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && !is_dumb()
}

/// Whether the terminal would show escape sequences as text.
pub fn is_dumb() -> bool {
    env::var_os("TERM").is_some_and(|terminal| terminal == "dumb")
        || !platform::enable_escape_sequences()
}

/// Rust aborts when the native stack cannot grow. Under a limit on address space that is no fault
/// of caulk's, so it becomes an ordinary failure, with no signal or core dump.
pub fn fail_plainly_without_memory() {
    if platform::address_space_limit().is_some() {
        let (signal, always) = (signal_hook::consts::SIGABRT, Arc::new(true.into()));
        let _ = signal_hook::flag::register_conditional_shutdown(signal, FAILURE.into(), always);
    }
}
