//! Runs at several sizes, and the verdict on how residency grows across them.

use super::{Ending, Error, Io, Profile, Program, Run, Script, Session, Settings};
use crate::machine::world::World;
use crate::profile::growth::{self, Culprit, Order, Pair, ScaleModel};
use std::fmt;

/// How a program's need for memory depends on the size of its problem. It displays as `/space`
/// prints it, with no places or figures, so that harmless edits leave the text alone.
///
/// ```
/// use caulk::{Options, Order, Script, Settings};
///
/// let script = Script::from_text("a.m", "final n = hd (reverse [1..n])", &Options::default())?;
/// let space = |text| script.growth(text, "n", &[1000, 10_000], &Settings::default());
/// assert_eq!(space("last [1..n]")?.order, Some(Order::Constant));
/// assert_eq!(space("final n")?.to_string(), "linear space\nheld in `final`\n");
/// # Ok::<(), caulk::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Growth {
    /// The verdict. It is `None` if the last of `runs` failed or was stopped.
    pub order: Option<Order>,
    /// Each size with its profile, in ascending order, as far as the first that did not finish.
    pub runs: Vec<(u64, Profile)>,
    culprit: Option<Culprit>,
}

impl Growth {
    /// The profile at the largest size that was run.
    pub fn last(&self) -> &Profile {
        &self.runs.last().expect("at least one size is run").1
    }

    /// The definition that holds the data which grows. The expression itself is in none.
    pub fn definition(&self) -> Option<&str> {
        self.culprit.as_ref()?.definition.as_deref()
    }

    /// Why it keeps that data, in the word that the profile's JSON has, if that is known.
    pub fn cause(&self) -> Option<&'static str> {
        self.culprit.as_ref()?.cause
    }

    pub(crate) fn grows(&self) -> bool {
        self.order.is_some_and(|order| order != Order::Constant)
    }

    /// `at_size` makes the program and the world for one run.
    pub(crate) fn measure<'io>(
        sizes: &[u64],
        settings: &Settings,
        mut at_size: impl FnMut(u64) -> Result<(Program, World<'io>), Error>,
    ) -> Result<Growth, Error> {
        let (sizes, decisive) = Growth::arrange(sizes)?;
        let mut runs = Vec::new();
        for &size in &sizes {
            let (program, mut world) = at_size(size)?;
            let profile = program.profile_in(settings, &mut world)?;
            let finished = has_finished(&profile.run);
            runs.push((size, profile));
            if !finished {
                return Ok(Growth { order: None, runs, culprit: None });
            }
        }
        let (sizes, reports) =
            (decisive.map(|it| sizes[it]), decisive.map(|it| &runs[it].1.report));
        let peaks = reports.map(|report| report.peak);
        let order = growth::judge(sizes, peaks, growth::fastest_producer(reports));
        let order = order.ok_or_else(|| {
            Error::Settings("these sizes are too small to show how residency grows".into())
        })?;
        let is_doubtful = order != Order::Constant || was_relieved(&runs[decisive[1]].1.run);
        let order = match ScaleModel::for_peak(peaks[1]).filter(|_| is_doubtful) {
            Some(model) => judge_at_scale(model, sizes, order, settings, at_size)?,
            None => order,
        };
        let culprit = Culprit::of(reports).filter(|_| order != Order::Constant);
        Ok(Growth { order: Some(order), runs, culprit })
    }

    /// The sizes in ascending order, and the indices of the two that decide.
    pub(crate) fn arrange(sizes: &[u64]) -> Result<(Vec<u64>, [usize; 2]), Error> {
        let mut sizes = sizes.to_vec();
        sizes.sort_unstable();
        sizes.dedup();
        let reason = "growth needs two sizes above zero, one of them at least twice the other";
        let decisive = growth::decisive(&sizes).ok_or_else(|| Error::Settings(reason.into()))?;
        Ok((sizes, decisive))
    }
}

/// The verdict of a scale model, or `unscaled` if the model has nothing to add.
fn judge_at_scale<'io>(
    model: ScaleModel,
    sizes: Pair,
    unscaled: Order,
    settings: &Settings,
    mut at_size: impl FnMut(u64) -> Result<(Program, World<'io>), Error>,
) -> Result<Order, Error> {
    let settings = Settings { scale_down: model.scale_down(), ..settings.clone() };
    let mut run = |size| {
        let (program, mut world) = at_size(size)?;
        let ended = program.execute(&settings, &mut world, Some(&mut model.watcher()))?;
        Ok(Some(ended.run()).filter(has_finished))
    };
    let Some(large) = run(sizes[1])?.filter(was_relieved) else { return Ok(unscaled) };
    if model.accounts_for(large.statistics.max_live_bytes) {
        return Ok(Order::Constant);
    }
    let Some(small) = run(sizes[0])? else { return Ok(unscaled) };
    Ok(ScaleModel::judge(sizes, [small, large].map(|run| run.statistics.max_live_bytes), unscaled))
}

/// Whether speculation or the forgetting of a cache brought the run's residency down.
fn was_relieved(run: &Run) -> bool {
    run.statistics.speculation_freed_bytes > 0 || run.statistics.caches_forgotten > 0
}

fn has_finished(run: &Run) -> bool {
    matches!(run.ending, Ending::Finished | Ending::Exit(0))
}

impl fmt::Display for Growth {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.order, self.runs.last()) {
            (Some(order), _) => writeln!(f, "{order} space")?,
            (None, Some((size, _))) => writeln!(f, "no verdict: the run at {size} did not finish")?,
            (None, None) => {}
        }
        self.definition().map_or(Ok(()), |name| writeln!(f, "held in `{name}`"))?;
        self.cause().map_or(Ok(()), |cause| writeln!(f, "cause: {cause}"))
    }
}

impl Program {
    /// Profiles the program at each of `sizes`, which it gets as its last argument. `io` makes the
    /// other arguments and the streams of each run, and a size may be run more than once.
    ///
    /// It is an error if the sizes are too few or too close to judge by, or the program ignores them.
    pub fn growth<'io>(
        &self,
        sizes: &[u64],
        settings: &Settings,
        mut io: impl FnMut() -> Io<'io>,
    ) -> Result<Growth, Error> {
        let at_size = |size: u64| Ok((self.clone(), io().argument(size.to_string()).into_world()));
        let growth = Growth::measure(sizes, settings, at_size)?;
        let work = |it: &Profile| (it.run.statistics.reductions, it.run.statistics.allocated_bytes);
        if growth.order.is_some() && work(&growth.runs[0].1) == work(growth.last()) {
            let reason = "the program did the same work at each size, so it must be ignoring its \
                          last argument";
            return Err(Error::Settings(reason.into()));
        }
        Ok(growth)
    }
}

impl Script {
    /// Profiles `expression` with `variable` standing for each of `sizes`, as `/space` does. The
    /// runs have no input, and their output is thrown away.
    ///
    /// It is an error if the sizes are too few or too close to judge by, or the expression does not
    /// use the variable.
    pub fn growth(
        &self,
        expression: &str,
        variable: &str,
        sizes: &[u64],
        settings: &Settings,
    ) -> Result<Growth, Error> {
        Session::new(self.clone()).growth(expression, variable, sizes, settings)
    }
}

impl Session {
    /// As [`Script::growth`], with the prompt's earlier expressions in scope.
    pub fn growth(
        &self,
        expression: &str,
        variable: &str,
        sizes: &[u64],
        settings: &Settings,
    ) -> Result<Growth, Error> {
        let words = crate::syntax::words(expression);
        if !words.iter().any(|word| word == variable) {
            return Err(Error::Settings(format!("the expression does not use `{variable}`")));
        }
        let joint = if words.iter().any(|word| word == "where") { ";" } else { " where" };
        Growth::measure(sizes, settings, |size| {
            let text = format!("{}{joint} {variable} = {size}", expression.trim_end());
            Ok((self.clone().compile(&text)?, Io::new().into_world()))
        })
    }
}
