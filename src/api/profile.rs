//! A run under observation: its profile, or a picture of one of its collections.

use super::{Error, Io, Place, Program, Run, Settings};
use crate::machine::world::World;
use crate::profile::graph::{CollectionWatcher, NoPicture, Picture};
use crate::profile::render::{self, Panel};
use crate::profile::{Recorder, Report, Verdict};
use crate::source::Span;
use std::fmt;

/// What was live during a run, and what held it. It displays as `caulk profile` prints it.
///
/// ```
/// use caulk::{Io, Options, Script, Settings, Verdict};
///
/// let script = Script::from_text("mean.m", "mean xs = sum xs div #xs", &Options::default())?;
/// let profile = script.expression("mean [1..10000]")?.profile(&Settings::default(), Io::new())?;
/// assert_eq!(profile.verdict, Verdict::Grows);
/// assert_eq!(profile.holders[0].name, "xs");
/// assert_eq!(profile.holders[0].place.as_ref().unwrap().to_string(), "mean.m:1:23");
/// assert_eq!(profile.producers[0].name, "[1..10000]");
/// # Ok::<(), caulk::Error>(())
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct Profile {
    /// The run itself. It collects more often than a plain run, so it takes longer, and its
    /// `max_live_bytes` is within a tenth of the true peak, or 4 KiB.
    pub run: Run,
    /// Whether residency grew.
    pub verdict: Verdict,
    /// What kept the most alive at the peak, largest first. Data that two hold counts for both.
    pub holders: Vec<Share>,
    /// The expressions that made what was live at the peak, largest first.
    pub producers: Vec<Share>,
    pub(crate) report: Report,
    title: String,
}

/// A variable or an expression, and the live bytes that are attributed to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Share {
    /// The variable, or the start of the expression.
    pub name: String,
    /// Where it is. What the machine made for its own purposes has no place.
    pub place: Option<Place>,
    /// Heap and stack together.
    pub bytes: u64,
}

impl Profile {
    /// A summary for a snapshot test, which is the same on every run and machine. It has no times
    /// and no folders, its figures are round, and its first line gives the version of its form.
    pub fn snapshot(&self) -> String {
        render::snapshot(&self.report)
    }

    /// A page that needs no other file, with the chart, the holders and the source.
    pub fn html(&self) -> String {
        render::html(&self.title, &[self.panel(None)], &[])
    }

    /// The chart alone.
    pub fn svg(&self) -> String {
        render::svg(&self.title, &[self.panel(None)], &[])
    }

    /// What was run, for a heading.
    pub(crate) fn title(&self) -> &str {
        &self.title
    }

    pub(crate) fn panel<'a>(&'a self, name: Option<&'a str>) -> Panel<'a> {
        Panel { name, report: &self.report }
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&render::terminal(&self.report, false))
    }
}

/// The report tells more than the fields would, in a failed test.
impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Program {
    /// Runs the program as [`run`](Program::run) does, and takes censuses of its heap as it goes.
    /// A run that fails or is stopped returns its profile so far.
    pub fn profile(&self, settings: &Settings, io: Io) -> Result<Profile, Error> {
        self.profile_in(settings, &mut io.into_world())
    }

    pub(crate) fn profile_in(
        &self,
        settings: &Settings,
        world: &mut World,
    ) -> Result<Profile, Error> {
        let limit = settings.checked_limit.map(|limit| limit as u64);
        self.profile_with(Recorder::checking(limit), settings, world)
    }

    pub(crate) fn profile_with(
        &self,
        mut recorder: Recorder,
        settings: &Settings,
        world: &mut World,
    ) -> Result<Profile, Error> {
        let ended = self.attributed()?.execute(settings, world, Some(&mut recorder))?;
        let sources = ended.reader.sources();
        let report = match &ended.machine {
            Some(machine) => {
                let (stop, outline) = (ended.stop.as_ref(), &self.outline());
                Report::of(recorder, machine, stop, &settings.for_machine(), sources, outline)
            }
            None => Report::empty(sources),
        };
        let share = |name: &String, span: Option<Span>, bytes| Share {
            name: name.clone(),
            place: span.map(|span| Place::of(span, sources)),
            bytes,
        };
        let holders = report.holders.iter();
        let producers = report.producers.iter().take_while(|it| it.bytes > 0);
        Ok(Profile {
            run: ended.run(),
            verdict: report.verdict,
            holders: holders.map(|it| share(&it.subject.name, it.subject.span, it.bytes)).collect(),
            producers: producers.map(|it| share(&it.name, it.span, it.bytes)).collect(),
            title: self.title(world.arguments()),
            report,
        })
    }

    /// Runs the program as far as a collection, counted from 1, and draws that collection.
    pub(crate) fn picture_in(
        &self,
        collection: Option<u64>,
        settings: &Settings,
        world: &mut World,
    ) -> Result<(Run, Result<Picture, NoPicture>), Error> {
        let mut watcher = CollectionWatcher::new(collection, settings.selectors);
        let ended = self.attributed()?.execute(settings, world, Some(&mut watcher))?;
        let picture = ended.machine.as_ref().ok_or(NoPicture::Ended(0)).and_then(|machine| {
            watcher.picture(machine.code(), ended.reader.sources(), &self.outline())
        });
        Ok((ended.run(), picture))
    }

    /// The expression that was given, or else the script with its arguments.
    pub(super) fn title(&self, arguments: &[String]) -> String {
        let file = self.expression.body.code.alternatives[0].value.span.file;
        let script = self.session.script();
        if !script.checked.files.contains(&file) {
            return self.session.sources.file(file).text().trim().into();
        }
        let path = script.files().take(1).map(|path| path.display().to_string());
        path.chain(arguments.iter().skip(1).cloned()).collect::<Vec<_>>().join(" ")
    }
}
