//! `caulk run`: runs a script's `main`.

use super::options::{Format, RunOptions};
use super::status::{self, CommandError, Outcome};
use super::{console, interrupt, stats, target};
use crate::machine::world::{STANDARD_ERROR, STANDARD_OUTPUT, World};
use clap::{Args, ValueHint};
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;

/// Run a script's `main`
#[derive(Args)]
#[command(
    override_usage = "caulk run [OPTIONS] <FILE> [ARGS]...",
    after_help = "\
Options stand before FILE. All that follows it belongs to the program, as `$*`.

Examples:
  caulk run primes.m 100
  caulk run --gc leaky --stats surprise.m 1000000
  caulk run --no-system --timeout 10 homework.m < input.txt"
)]
pub struct Run {
    /// The script, whose `.m` may be left off, and then the program's own arguments
    #[arg(value_names = ["FILE", "ARGS"], num_args = 1.., trailing_var_arg = true)]
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    words: Vec<OsString>,
    #[command(flatten)]
    options: RunOptions,
}

impl Run {
    pub fn run(self) -> Outcome {
        let settings = self.options.settings()?;
        let mut world = World::of_process(target::arguments(&self.words)?);
        let name = self.words.first().map(Path::new);
        if self.options.stats.is_some()
            && name.is_some_and(|it| it == "json" && !target::script_path(it).exists())
        {
            return Err(CommandError::usage_with_hint(
                "there is no script `json`",
                "write --stats=json",
            ));
        }
        let program =
            target::load(name, &self.options.compile.options()).and_then(|it| Ok(it.main()?));
        #[cfg(feature = "mpi")]
        if let Some(rank) = crate::domain::mpi::Rank::of_process() {
            interrupt::catch();
            let Some(program) = super::ranks::agree(&rank, program, &settings, world.arguments())?
            else {
                return Ok(status::SUCCESS);
            };
            let run = program.run_among(&settings, &mut world, Box::new(rank.clone()))?;
            return self.conclude(&run, &settings, &mut world);
        }
        let program = program?;
        interrupt::catch();
        let run = program.run_in(&settings, &mut world)?;
        self.conclude(&run, &settings, &mut world)
    }

    fn conclude(&self, run: &crate::Run, settings: &crate::Settings, world: &mut World) -> Outcome {
        let report = epilogue(run, world, self.options.stats, console::has_colour());
        console::print_after_run(&report, run, settings);
        Ok(status::of(&run.ending))
    }
}

/// What goes to stderr after a run: why it failed, and its statistics if they were asked for.
pub fn epilogue(
    run: &crate::Run,
    world: &mut World,
    stats: Option<Format>,
    colour: bool,
) -> String {
    let mut text = String::new();
    if let Some(failure) = run.failure() {
        text += &failure.diagnostic.render(colour);
    }
    text.extend(stats.map(|format| stats::report(run, format)));
    let on_screen = io::stdout().is_terminal() && io::stderr().is_terminal();
    let mid_line =
        world.take_mid_line(STANDARD_ERROR) || on_screen && world.take_mid_line(STANDARD_OUTPUT);
    if mid_line && !text.is_empty() {
        text.insert(0, '\n');
    }
    text
}
