//! `caulk eval`: prints the value of one expression.

use super::options::RunOptions;
use super::status::{self, Outcome};
use super::{console, interrupt, run, target};
use crate::Ending;
use crate::machine::world::{STANDARD_OUTPUT, World};
use clap::Args;
use std::ffi::OsString;
use std::path::PathBuf;

/// Print the value of an expression
#[derive(Args)]
#[command(after_help = "\
A string is printed as it is, a list of `sys_message` is performed, and any other value is shown.

Examples:
  caulk eval 'sum [1..100]'
  caulk eval --script primes.m 'take 10 primes'
  caulk eval 'lay (sort (lines $-))' < names.txt")]
pub struct Eval {
    /// The script whose names are in scope
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
    /// A Miranda expression
    #[arg(value_name = "EXPR", allow_hyphen_values = true, value_parser = expression)]
    expression: String,
    #[command(flatten)]
    options: RunOptions,
}

/// An expression may start with a minus sign, which must not let a misspelt option through.
pub fn expression(text: &str) -> Result<String, &'static str> {
    match text.strip_prefix("--") {
        Some(rest) if rest.starts_with(char::is_alphabetic) => Err("there is no such option"),
        _ => Ok(text.to_owned()),
    }
}

/// Rewrites `-O0` as `-O 0`, so that it is not taken for an expression that starts with a minus
/// sign.
pub fn spell_out_levels(words: Vec<OsString>) -> Vec<OsString> {
    let spell_out = |word: OsString| match word.to_str().and_then(|it| it.strip_prefix("-O")) {
        Some(level) if level.parse::<u8>().is_ok() => vec!["-O".into(), level.into()],
        _ => vec![word],
    };
    words.into_iter().flat_map(spell_out).collect()
}

impl Eval {
    pub fn run(self) -> Outcome {
        let settings = self.options.settings()?;
        let script = target::load(self.script.as_deref(), &self.options.compile.options())?;
        let program = script.expression(&self.expression)?;
        let mut world = World::of_process(Vec::new());
        interrupt::catch();
        let run = program.run_in(&settings, &mut world)?;
        // A `[sys_message]` says exactly what to write, which may be binary, so no newline is
        // added.
        let ends_line = matches!(run.ending, Ending::Finished)
            && !program.runs_messages()
            && world.take_mid_line(STANDARD_OUTPUT);
        let ended = if ends_line { console::print("\n") } else { Ok(()) };
        let report = run::epilogue(&run, &mut world, self.options.stats, console::has_colour());
        console::print_after_run(&report, &run, &settings);
        ended?;
        Ok(status::of(&run.ending))
    }
}
