//! `caulk graph`: draws the heap before and after one collection, or the steps of a collection or of
//! an evaluation.

use super::compare::columns::{self, Column};
use super::options::RunOptions;
use super::status::{self, CommandError, Outcome};
use super::target::Target;
use super::{console, figures, interrupt, pages, profile, progress, stats};
use crate::collect::MOST_RECORDED_WORDS;
use crate::machine::world::{Recording, World};
use crate::profile::graph::NoPicture;
use crate::profile::graph::steps::Story;
use crate::{Collector, Ending, Error, Program, Run};
use clap::{Args, ValueHint, value_parser};
use std::path::PathBuf;

/// Draw the heap around one collection, or step through a collection or an evaluation
#[derive(Args)]
#[command(
    override_usage = "caulk graph [OPTIONS] <FILE> [ARGS]...",
    after_help = "\
The program runs as far as the collection, and what it prints is thrown away. Unless
--collect-every is given, it collects at every chance.

A page of a collection shows the first, at a moment when the heap is small, unless --collection
or --collect-every is given. Its code is not optimised, unless -O1 is given.

Examples:
  caulk graph --reductions --eval 'square (3+4)' square.m
  caulk graph --reductions --html square.html --eval 'square (3+4)' square.m
  caulk graph --html both.html --with '--collector copying' surprise.m
  caulk graph --eval 'surprise \"first\\nnext\\nlast\"' surprise.m
  caulk graph --dot --collection 20 surprise.m | dot -Tsvg > heap.svg"
)]
pub struct Graph {
    /// Which collection, from 1 [default: the first with a selector to reduce, or else the
    /// fullest of the first thousand]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    collection: Option<u64>,
    /// Print Graphviz's DOT in place of text
    #[arg(long)]
    dot: bool,
    /// Write a page that steps through the collection, or the reductions
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "dot")]
    html: Option<PathBuf>,
    /// On the page, a collector with these options. Repeat it for each; given once, it is set beside
    /// the default
    #[arg(long, value_name = "OPTIONS", allow_hyphen_values = true, requires = "html")]
    with: Vec<String>,
    /// Show the evaluation, one supercombinator at a time, in place of a collection
    #[arg(long, conflicts_with_all = ["collection", "dot", "with", "CollectorOptions", "engine"])]
    reductions: bool,
    /// Start the reductions at this step
    #[arg(long, value_name = "STEP", requires = "reductions")]
    from: Option<u64>,
    /// Show each of the library's reductions too
    #[arg(long, requires = "reductions")]
    library: bool,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    options: RunOptions,
}

impl Graph {
    pub fn run(mut self) -> Outcome {
        self.target.check_order("graph")?;
        interrupt::catch();
        let (runs, outcome) = if self.reductions {
            self.step_through_evaluation()?
        } else if self.html.is_some() {
            self.options.compile.optimise.get_or_insert(false);
            self.step_through_collection()?
        } else {
            self.draw()?
        };
        let status = outcome.unwrap_or_else(CommandError::report);
        if let Some(format) = self.options.stats {
            runs.iter().for_each(|run| console::print_to_stderr(&stats::report(run, format)));
        }
        Ok(status)
    }

    fn program(&self) -> Result<Program, CommandError> {
        self.target.program(&self.target.script(&self.options.compile.options())?)
    }

    fn draw(&self) -> Result<(Vec<Run>, Outcome), CommandError> {
        let mut settings = self.options.settings()?;
        settings.collect_every.get_or_insert(0);
        let mut world = profile::muted(self.target.arguments()?);
        let program = self.program()?;
        let progress = progress::show("running to the collection".into());
        let (run, picture) = program.picture_in(self.collection, &settings, &mut world)?;
        drop(progress);

        if let Ok(picture) = &picture {
            console::print(if self.dot { picture.dot() } else { picture.text() })?;
        }
        let outcome = conclude(&run, picture.err().map(no_picture));
        Ok((vec![run], outcome))
    }

    fn step_through_evaluation(&self) -> Result<(Vec<Run>, Outcome), CommandError> {
        let (settings, program) = (self.options.settings()?, self.program()?);
        let mut world = profile::muted(self.target.arguments()?);
        let first = self.from.unwrap_or(0);
        let progress = progress::show("reducing".into());
        let (run, story) = program.reduction_steps(first, self.library, &settings, &mut world)?;
        drop(progress);

        let missed = story
            .as_ref()
            .err()
            .map(|&last| format!("there is no step {first}: the last is step {last}"));
        match story {
            Ok(story) if self.html.is_some() => self.write_page(&program, &[story])?,
            Ok(story) => console::print(story.text())?,
            Err(_) => {}
        }
        let outcome = conclude(&run, missed);
        Ok((vec![run], outcome))
    }

    fn step_through_collection(&self) -> Result<(Vec<Run>, Outcome), CommandError> {
        let columns = match &self.with[..] {
            [] => vec![Column::new("", self.options.settings()?, &self.options)],
            with => columns::chosen("graph", with, &self.options)?,
        };
        let script = self.target.script(&self.options.compile.options())?;
        let progress = progress::show("running to the collection".into());
        // Every run has the same input, and every collector is to start on the same heap.
        let (mut input, mut moment) = (Recording::default(), self.collection.map(|_| 0));
        let (mut runs, mut stories, mut last) = (Vec::new(), Vec::new(), None);
        for Column { mut settings, optimise, .. } in columns {
            let program = last.insert(self.target.program(&script.optimised(optimise))?);
            // Reference marking shows a return, unless it frees at none or a collection is asked for.
            if settings.collector == Collector::ReferenceMarking
                && self.collection.is_none()
                && settings.collect_every.is_none()
                && let (run, Some(story)) =
                    self.replay(&mut input, |world| program.return_steps(&settings, world))?
            {
                runs.push(run);
                stories.push(story);
                continue;
            }
            if settings.collect_every.or(moment).is_none() {
                moment =
                    self.replay(&mut input, |world| program.watchable_moment(&settings, world))?;
            }
            settings.collect_every = settings.collect_every.or(moment);
            let mut record = |earlier: Option<&Run>| {
                let number = self.collection.unwrap_or(1);
                self.replay(&mut input, |world| {
                    program.collection_steps(number, earlier, &settings, world)
                })
            };
            let (run, mut story) = record(None)?;
            if story.is_ok()
                && !matches!(settings.collector, Collector::Copying | Collector::Compact)
            {
                story = record(Some(&run))?.1.or(story);
            }
            match story {
                Ok(story) => stories.push(story),
                Err(missed) => {
                    drop(progress);
                    let outcome = conclude(&run, Some(no_page(missed)));
                    return Ok((vec![run], outcome));
                }
            }
            runs.push(run);
        }
        drop(progress);
        last.iter().try_for_each(|program| self.write_page(program, &stories))?;
        Ok((runs, Ok(status::SUCCESS)))
    }

    /// Makes one more run in the recorded world.
    fn replay<T>(
        &self,
        recording: &mut Recording,
        run: impl FnOnce(&mut World) -> Result<T, Error>,
    ) -> Result<T, CommandError> {
        let mut world = profile::muted(self.target.arguments()?);
        world.replay(std::mem::take(recording));
        let result = run(&mut world)?;
        *recording = world.into_recording();
        Ok(result)
    }

    /// Writes the page, and prints how each of its stories ends.
    fn write_page(&self, program: &Program, stories: &[Story]) -> Result<(), CommandError> {
        let page = program.page_of_steps(stories, &self.target.arguments()?);
        self.html.iter().try_for_each(|path| pages::write_file(path, &page))?;
        let line = |story: &Story| format!("{}. {}\n", story.name, story.summary);
        console::print(stories.iter().map(line).collect::<String>())
    }
}

/// `missed` says why there is nothing to show, if there is not.
fn conclude(run: &Run, missed: Option<String>) -> Outcome {
    console::show(run.failure().map(|failure| &failure.diagnostic));
    match missed {
        _ if matches!(run.ending, Ending::Failed(_) | Ending::Interrupted) => {
            Ok(status::of(&run.ending))
        }
        None => Ok(status::SUCCESS),
        Some(reason) => Err(CommandError::Failed(reason)),
    }
}

fn no_picture(missed: NoPicture) -> String {
    match missed {
        NoPicture::Ended(count) => {
            let count = figures::counted(count, "collection");
            format!("there is nothing to draw: the run ended after {count}")
        }
        NoPicture::TooLarge => {
            "the heap is too large to draw: choose an earlier collection or a smaller input".into()
        }
    }
}

fn no_page(missed: NoPicture) -> String {
    match missed {
        NoPicture::TooLarge => format!(
            "a page has no room for a deep stack, or for a heap of over {MOST_RECORDED_WORDS} words: choose an \
             earlier `--collection`, a smaller `--collect-every`, or a smaller expression with `--eval`"
        ),
        NoPicture::Ended(_) => no_picture(missed),
    }
}
