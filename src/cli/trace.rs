//! `caulk trace`: shows the calls that an expression makes of a script's functions.

use super::options::{Format, RunOptions};
use super::status::{self, CommandError, Outcome};
use super::{console, eval, figures, interrupt, run, target};
use crate::api::Traced;
use crate::machine::world::{Output, World};
use crate::trace::Selection;
use crate::{Ending, Program, Settings};
use clap::{Args, Parser, value_parser};
use std::cell::RefCell;
use std::io::{self, Write};
use std::path::PathBuf;
use std::rc::Rc;

/// A traced run is stopped when it has printed this much, so that an endless list can be traced.
const MOST_PRINTED: usize = 64 << 10;
/// How many characters of that are shown after the calls.
const MOST_SHOWN: usize = 1_000;

/// Show the calls that an expression makes of a script's functions
#[derive(Args)]
#[command(after_help = "\
Each call has its arguments, its result and the equation that was used, and stands under the call
that made it. A value is shown as far as the run evaluated it, and is `_` beyond that.

Examples:
  caulk trace --script sort.m 'isort [3,1,2]'
  caulk trace --script sort.m --only insert main
  caulk trace 'take 3 (from 1) where from n = n : from (n+1)'")]
pub struct Trace {
    /// The script whose names are in scope
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
    /// A Miranda expression
    #[arg(value_name = "EXPR", allow_hyphen_values = true, value_parser = eval::expression)]
    expression: String,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    options: RunOptions,
}

// The options that `/trace` takes too.
#[derive(Parser)]
#[command(name = "/trace", no_binary_name = true, disable_help_flag = true)]
pub struct Choice {
    /// Show only the calls of this function; repeat it, or put commas between several
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<String>,
    /// The most calls to show
    #[arg(long, value_name = "N", default_value_t = 200)]
    #[arg(value_parser = value_parser!(u32).range(1..=1_000_000))]
    calls: u32,
    /// About how many characters of each value to show
    #[arg(long, value_name = "N", default_value_t = 60)]
    #[arg(value_parser = value_parser!(u32).range(2..=2_000))]
    width: u32,
}

impl Trace {
    pub fn run(self) -> Outcome {
        let settings = self.options.settings()?;
        let script = target::load(self.script.as_deref(), &self.options.compile.options())?;
        let program = script.optimised(false).expression(&self.expression)?;
        let mut world = World::of_process(Vec::new());
        interrupt::catch();
        let traced = take(&program, self.choice, &settings, &mut world)?;
        report(&traced, &mut world, self.options.stats)?;
        Ok(status::of(&traced.run.ending))
    }
}

/// The options at the start of what follows `/trace`, and the expression after them.
pub fn split_options(mut line: &str) -> Result<(Choice, &str), CommandError> {
    let mut words: Vec<&str> = Vec::new();
    let awaits_value = |word: &&str| word.starts_with("--") && !word.contains('=');
    while !line.is_empty()
        && (eval::expression(line).is_err() || words.last().is_some_and(awaits_value))
    {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        words.push(word);
        line = rest.trim_start();
    }
    Ok((Choice::try_parse_from(words)?, line))
}

/// Runs `program`. The text of the trace ends with what it printed.
pub fn take(
    program: &Program,
    choice: Choice,
    settings: &Settings,
    world: &mut World,
) -> Result<Traced, CommandError> {
    let Choice { only, calls, width } = choice;
    let selection = Selection { only, calls: calls as usize, width: width as usize };
    let printed = Printed::default();
    let mut traced = world.diverted(Output::writer(printed.clone()), |world| {
        program.trace_in(&selection, settings, world)
    })?;
    let bytes = printed.0.take();
    let mut text = String::from_utf8_lossy(&bytes).into_owned();
    if let Some((end, _)) = text.char_indices().nth(MOST_SHOWN) {
        let remark = if matches!(traced.run.ending, Ending::ClosedPipe) {
            traced.run.ending = Ending::Finished;
            format!(
                "The run was stopped when it had printed {}",
                figures::bytes(MOST_PRINTED as u64)
            )
        } else {
            format!("The run printed {}", figures::counted(bytes.len() as u64, "byte"))
        };
        text.replace_range(end.., &format!("…\n\n{remark}, of which this is the start."));
    }
    if !text.is_empty() {
        traced.tree += &format!("\n{}\n", text.strip_suffix('\n').unwrap_or(&text));
    }
    Ok(traced)
}

pub fn report(
    traced: &Traced,
    world: &mut World,
    stats: Option<Format>,
) -> Result<(), CommandError> {
    console::print(&traced.tree)?;
    if matches!(traced.run.ending, Ending::Interrupted) {
        console::print_to_stderr("interrupted\n");
    }
    console::print_to_stderr(&run::epilogue(&traced.run, world, stats, console::has_colour()));
    Ok(())
}

/// The output of a traced run, as a pipe that closes when it has had enough.
#[derive(Clone, Default)]
struct Printed(Rc<RefCell<Vec<u8>>>);

impl Write for Printed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut printed = self.0.borrow_mut();
        if printed.len() >= MOST_PRINTED {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        printed.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
