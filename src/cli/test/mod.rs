//! `caulk test`: runs the examples that scripts keep in their comments, or marks many scripts by
//! the examples of one. `docs/testing.md` specifies the format.
//!
//! | part | job |
//! |---|---|
//! | `transcript`, `response` | find the examples in a file; read and write what the prompt says |
//! | `limits` | how much time, heap and output an example gets |
//! | `worker` | a child process that loads one script, and answers as the prompt would |
//! | `runner` | keeps a worker on each core, and replaces one that hangs or dies |
//! | `grade` | sets an answer against what was expected |
//! | `update` | writes answers into the file |
//! | `text`, `json`, `junit` | the reports |

mod grade;
mod json;
mod junit;
mod limits;
mod response;
mod runner;
mod text;
mod transcript;
mod update;
mod worker;

use super::options::RunOptions;
use super::status::{CHECK_FAILED, CommandError, FAILURE, Outcome, SUCCESS};
use super::{console, progress, size, target};
use clap::{Args, ValueHint};
use grade::{Grade, ScriptReport};
use limits::Budget;
use runner::Job;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use transcript::Transcript;

/// Run the examples in scripts' comments, or mark scripts by another file's examples
#[derive(Args)]
#[command(after_help = "\
An example is a line for the prompt, with the prompt's response under it:

  || >>> isort [3,1,2]
  || [1,2,3]

Each gets 10 s and a heap of 256 MiB, or 1 s and 64 MiB under --with, unless --timeout and
--max-heap say otherwise. The status is 3 if any example fails.

Examples:
  caulk test sort.m
  caulk test --update sort.m
  caulk test --with tests.m --junit marks.xml submissions/*.m")]
pub struct Test {
    /// Run this file's examples against each script, under --no-system
    #[arg(long, value_name = "TESTS", value_hint = ValueHint::FilePath)]
    with: Option<PathBuf>,
    /// Write the actual response under each example that expects another
    #[arg(long, conflicts_with_all = ["with", "json", "junit"])]
    update: bool,
    /// Print one JSON object in place of the report
    #[arg(long)]
    json: bool,
    /// Write a report in JUnit's XML too
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    junit: Option<PathBuf>,
    /// The most that one example may print
    #[arg(long, value_name = "SIZE", value_parser = size::bytes, default_value = "64KiB")]
    max_output: usize,
    /// How many scripts to run at once [default: one for each core, if memory allows]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Be the worker for the script at this index
    #[arg(long, hide = true)]
    worker: Option<usize>,
    /// The scripts, whose `.m` may be left off
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: RunOptions,
}

impl Test {
    /// `words` is the command line after `test`, which each worker is given again.
    pub fn run(self, words: &[OsString]) -> Outcome {
        let budget = self.budget()?;
        if let Some(name) = self.worker.and_then(|index| self.files.get(index)) {
            return worker::serve(
                target::script_path(name),
                self.options.compile.options(),
                &budget,
            );
        }
        let jobs = self.jobs()?;
        let workers = self.jobs.map_or_else(|| budget.workers(), NonZeroUsize::get);
        let is_tabulated = self.with.is_some() && jobs.len() > 1;
        let progress = (is_tabulated || self.json).then(|| progress::show("testing".into()));
        let mut reports = Vec::new();
        runner::run(&jobs, workers, &budget, words, |mut report| {
            if progress.is_none() {
                self.conclude_script(&mut report)?;
            }
            reports.push(report);
            Ok(())
        })?;
        drop(progress);

        let written = self.junit.as_ref().map_or(Ok(()), |path| junit::write(path, &reports));
        if self.json {
            console::print(json::line(&reports))?;
        } else if is_tabulated {
            console::print(text::table(&reports))?;
        }
        written?;
        Ok(if reports.iter().any(|report| report.failures().next().is_some()) {
            CHECK_FAILED
        } else if reports.iter().all(ScriptReport::is_ok) {
            SUCCESS
        } else {
            FAILURE
        })
    }

    fn budget(&self) -> Result<Budget, CommandError> {
        if self.options.stats.is_some() {
            return Err(CommandError::usage("`test` makes many runs, and has no `--stats`"));
        }
        // In `--junit submissions/*.m`, the report would take the place of the first submission.
        if let Some(path) = self.junit.as_ref().filter(|it| it.extension() == Some("m".as_ref())) {
            return Err(CommandError::usage_with_hint(
                format!("`--junit` would write over the script `{}`", path.display()),
                "name the report first, as in `--junit marks.xml`",
            ));
        }
        Ok(Budget::new(self.options.repeatable_settings()?, self.with.is_some(), self.max_output))
    }

    /// Every transcript is read before anything runs, so that a mistake in one shows at once.
    fn jobs(&self) -> Result<Vec<Job>, CommandError> {
        let read = |name: &PathBuf| Transcript::read(&target::script_path(name)).map(Arc::new);
        let shared = self.with.as_ref().map(read).transpose()?;
        shared.as_ref().map(|transcript| transcript.require_responses()).transpose()?;
        let (mut jobs, mut errors) = (Vec::new(), Vec::new());
        for (index, name) in self.files.iter().enumerate() {
            match shared.clone().map_or_else(|| read(name), Ok) {
                Ok(transcript) => {
                    jobs.push(Job { index, script: target::script_path(name), transcript });
                }
                Err(error) => errors.extend_from_slice(error.diagnostics()),
            }
        }
        if errors.is_empty() { Ok(jobs) } else { Err(CommandError::Refused(errors)) }
    }

    /// Shows what went wrong in one script, and updates it if that was asked for.
    fn conclude_script(&self, report: &mut ScriptReport) -> Result<(), CommandError> {
        report.errors.as_deref().inspect(|errors| console::print_to_stderr(errors));
        if self.update {
            match update::write(&report.transcript, &report.results) {
                Ok(()) => {
                    let updated = report.results.iter_mut().filter(|it| it.replacement().is_some());
                    updated.for_each(|result| result.grade = Grade::Updated);
                }
                Err(error) => drop(error.report()),
            }
        }
        console::print(text::details(report))
    }
}
