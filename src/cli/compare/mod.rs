//! `caulk compare`: runs one program under several settings, and tabulates the runs.
//!
//! The runs go one after another, so that their times mean something. Each replays what the
//! world told the earlier ones, so input is read, files are written and commands are run once.
//!
//! A run that is timed collects too seldom to find its peak, so residency is measured by further
//! runs. The live data does not depend on the collector or the engine, so columns share those.

pub mod columns;
mod page;
mod report;

use super::options::RunOptions;
use super::pages::Pages;
use super::status::{self, CommandError, Outcome};
use super::target::Target;
use super::{console, interrupt, progress, stats};
use crate::machine::world::{Input, Output, Recording, World};
use crate::profile::{PauseLog, Recorder};
use crate::{Cause, Ending, Error, Profile, Program, Run};
use clap::Args;
use columns::Column;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::rc::Rc;

/// Run a program under several settings, and tabulate the runs
#[derive(Args)]
#[command(
    override_usage = "caulk compare [OPTIONS] <FILE> [ARGS]...",
    after_help = "\
By default `--gc leaky` is set beside `--gc fixed`. Other options apply to every run. All runs get
the same arguments and input, and must print the same. Files are written and commands run once.
What is live is measured by further runs, which collect often and are not timed.

Examples:
  caulk compare surprise.m 1000000
  caulk compare --with '--scan lazy' --with '--scan eager' queens.m 9
  caulk compare --all --eval '#(sort [1..100000])'"
)]
pub struct Compare {
    /// A run with these options. Repeat it for each run; given once, it is set beside the default
    #[arg(long, value_name = "OPTIONS", allow_hyphen_values = true)]
    with: Vec<String>,
    /// Run every collector, with every marker and scanner
    #[arg(long, conflicts_with_all = ["with", "collector", "mark", "scan"])]
    all: bool,
    /// Print one JSON object in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pages: Pages,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    options: RunOptions,
}

/// A column, and what came of running it.
struct Trial {
    name: String,
    run: Run,
    pauses: PauseLog,
    /// The run that measured its residency. There is none after Ctrl-C.
    profile: Option<Rc<Profile>>,
    output: Digest,
    errors: Digest,
}

impl Compare {
    pub fn run(self) -> Outcome {
        self.target.check_order("compare")?;
        let mut columns = match &self.with[..] {
            _ if self.all => columns::whole_family(&self.options)?,
            [] => columns::leaky_and_fixed(&self.options)?,
            with => columns::chosen("compare", with, &self.options)?,
        };
        let programs = self.compile(&columns)?;
        let mut recording = Recording::default();
        interrupt::catch();
        let mut trials = self.try_each(&columns, &programs, &mut recording)?;
        let forced = forced_interval(&columns, &trials);
        if forced.is_some() {
            columns.iter_mut().for_each(|column| column.settings.collect_every = forced);
            trials = self.try_each(&columns, &programs, &mut recording)?;
        }
        self.measure(&mut trials, &columns, &programs, &mut recording)?;
        let agreement = Agreement::of(&trials);
        let written = page::write(&self.pages, &columns, &trials);
        if self.json {
            console::print(report::json(&trials, &agreement, forced))?;
        } else {
            console::print(report::text(&trials, &agreement, self.all, forced))?;
        }
        let outcome = conclude(&trials, &agreement).unwrap_or_else(CommandError::report);
        let outcome = written.map_or_else(CommandError::report, |()| outcome);
        if let Some(format) = self.options.stats {
            for trial in &trials {
                if format == super::options::Format::Text {
                    console::print_to_stderr(&format!("\n{}:\n", trial.name));
                }
                console::print_to_stderr(&stats::report(&trial.run, format));
            }
        }
        Ok(outcome)
    }

    /// One program for each level of optimisation in use, so that collectors are compared on the
    /// very same code.
    fn compile(&self, columns: &[Column]) -> Result<BTreeMap<bool, Program>, CommandError> {
        let script = self.target.script(&self.options.compile.options())?;
        let mut programs = BTreeMap::new();
        for &Column { optimise, .. } in columns {
            if let Entry::Vacant(entry) = programs.entry(optimise) {
                entry.insert(self.target.program(&script.optimised(optimise))?);
            }
        }
        Ok(programs)
    }

    fn try_each(
        &self,
        columns: &[Column],
        programs: &BTreeMap<bool, Program>,
        recording: &mut Recording,
    ) -> Result<Vec<Trial>, CommandError> {
        let mut trials = Vec::new();
        for (number, Column { name, settings, optimise }) in (1..).zip(columns) {
            let _progress = progress::show(format!("{name} ({number} of {})", columns.len()));
            let mut pauses = PauseLog::default();
            let (run, [output, errors]) = self.replay(recording, |world| {
                programs[optimise].run_observed(settings, world, Some(&mut pauses))
            })?;
            trials.push(Trial { name: name.clone(), run, pauses, profile: None, output, errors });
            if trials.iter().any(Trial::was_interrupted) {
                break;
            }
        }
        Ok(trials)
    }

    fn measure(
        &self,
        trials: &mut [Trial],
        columns: &[Column],
        programs: &BTreeMap<bool, Program>,
        recording: &mut Recording,
    ) -> Result<(), CommandError> {
        for (index, column) in columns.iter().enumerate() {
            if trials.iter().any(Trial::was_interrupted) {
                break;
            }
            let is_alike = |&other: &usize| {
                columns[other].has_same_live_data(column)
                    && [other, index].iter().all(|&it| !trials[it].was_cut_short())
            };
            let shared = (0..index).find(is_alike).and_then(|other| trials[other].profile.clone());
            let profile = match shared {
                Some(profile) => profile,
                None => {
                    let _progress = progress::show(format!("measuring {}", column.name));
                    let recorder = match self.pages.are_wanted() {
                        true => Recorder::default(),
                        false => Recorder::without_censuses(),
                    };
                    let (program, settings) = (&programs[&column.optimise], &column.settings);
                    let run = |world: &mut World| program.profile_with(recorder, settings, world);
                    Rc::new(self.replay(recording, run)?.0)
                }
            };
            trials[index].measured_by(profile);
        }
        Ok(())
    }

    /// Makes one more run in the recorded world. Returns its output and its errors too.
    fn replay<T>(
        &self,
        recording: &mut Recording,
        run: impl FnOnce(&mut World) -> Result<T, Error>,
    ) -> Result<(T, [Digest; 2]), CommandError> {
        let mut digests = <[Digest; 2]>::default();
        let [output, errors] = digests.each_mut().map(Output::writer);
        let mut world = World::new(self.target.arguments()?, Input::standard(), output, errors);
        world.replay(std::mem::take(recording));
        let result = run(&mut world)?;
        *recording = world.into_recording();
        Ok((result, digests))
    }
}

/// How often to collect, if the runs were too short for their collections to have measured much.
fn forced_interval(columns: &[Column], trials: &[Trial]) -> Option<usize> {
    const COLLECTIONS: u64 = 32;
    const LITTLE_BYTES: u64 = 1 << 20;
    /// A run that takes more reductions than this with so few collections allocates next to
    /// nothing, and is not worth repeating.
    const MAX_REDUCTIONS: u64 = 10_000_000;
    let is_short = |trial: &Trial| {
        let statistics = &trial.run.statistics;
        (statistics.collections == 0 || statistics.allocated_bytes < LITTLE_BYTES)
            && statistics.reductions < MAX_REDUCTIONS
            && !trial.was_cut_short()
    };
    let is_free = |column: &Column| column.settings.collect_every.is_none();
    let allocated = trials.iter().map(|trial| trial.run.statistics.allocated_bytes).min()?;
    (trials.iter().all(is_short) && columns.iter().all(is_free))
        .then_some((allocated / COLLECTIONS) as usize)
}

impl Trial {
    /// Whether the run was stopped by a limit or by Ctrl-C, so that its output says nothing of the
    /// program.
    fn was_cut_short(&self) -> bool {
        match &self.run.ending {
            Ending::Failed(failure) => !matches!(failure.cause, Cause::Program | Cause::System),
            ending => matches!(ending, Ending::Interrupted),
        }
    }

    fn was_interrupted(&self) -> bool {
        let measuring = self.profile.as_ref().map(|profile| &profile.run);
        measuring.into_iter().chain([&self.run]).any(|it| matches!(it.ending, Ending::Interrupted))
    }

    /// Takes its residency from `profile`, unless its own run happened to find more.
    fn measured_by(&mut self, profile: Rc<Profile>) {
        let Run { statistics, residency, .. } = &mut self.run;
        let own_peak = residency.iter().copied().max_by_key(|sample| sample.live_bytes);
        let measured = profile.run.statistics.max_live_bytes;
        residency.clone_from(&profile.run.residency);
        residency.extend(own_peak.filter(|peak| peak.live_bytes > measured));
        residency.sort_by_key(|sample| sample.allocated_bytes);
        statistics.max_live_bytes = statistics.max_live_bytes.max(measured);
        self.profile = Some(profile);
    }

    fn result(&self) -> impl PartialEq {
        (self.output.summary(), self.errors.summary(), status::of(&self.run.ending))
    }
}

/// Whether the runs that were not cut short agree in their output and status.
enum Agreement<'a> {
    NoneEnded,
    Same { first: &'a Trial, count: usize },
    Different(&'a Trial, &'a Trial),
}

impl Agreement<'_> {
    fn of(trials: &[Trial]) -> Agreement<'_> {
        let ended: Vec<&Trial> = trials.iter().filter(|trial| !trial.was_cut_short()).collect();
        let Some(&first) = ended.first() else { return Agreement::NoneEnded };
        match ended.iter().find(|trial| trial.result() != first.result()) {
            Some(other) => Agreement::Different(first, other),
            None => Agreement::Same { first, count: ended.len() },
        }
    }
}

fn conclude(trials: &[Trial], agreement: &Agreement) -> Outcome {
    if trials.iter().any(Trial::was_interrupted) {
        return Ok(status::INTERRUPTED);
    }
    let failure = |trial: &Trial| Some(trial.run.failure()?.diagnostic.clone());
    let failure = match *agreement {
        Agreement::NoneEnded => trials.iter().find_map(failure),
        Agreement::Same { first, .. } => failure(first),
        Agreement::Different(one, other) => {
            console::show(&failure(one).or_else(|| failure(other)));
            let names = format!("`{}` and `{}`", one.name, other.name);
            return Err(CommandError::Failed(format!("the results of {names} differ")));
        }
    };
    console::show(&failure);
    Ok(if failure.is_some() { status::FAILURE } else { status::SUCCESS })
}

/// A hash of a run's output, so that outputs of any length are compared in constant space.
#[derive(Default)]
struct Digest {
    bytes: u64,
    hasher: DefaultHasher,
}

impl Digest {
    fn summary(&self) -> (u64, u64) {
        (self.bytes, self.hasher.finish())
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes += bytes.len() as u64;
        // A hash may depend on how its input is split into writes, and output is flushed by the
        // clock. So bytes are hashed one at a time.
        bytes.iter().for_each(|&byte| self.hasher.write_u8(byte));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
