//! The table of a comparison, and its JSON.

use super::{Agreement, Trial};
use crate::cli::stats::{self, Statistic};
use crate::cli::table::Table;
use crate::cli::{figures, json};
use crate::{Ending, Run};
use serde::Serialize;

const STATISTICS: [Statistic; 9] = [
    stats::MOST_LIVE,
    stats::PEAK_HEAP,
    stats::SELECTORS,
    stats::FULL_COLLECTIONS,
    stats::YOUNG_COLLECTIONS,
    stats::MARKING_SPACE,
    stats::LONGEST_PAUSE,
    stats::GC_TIME,
    stats::TIME,
];
const SPARKLINE_BARS: usize = 8;
/// A smaller difference in residency is not worth a remark.
const NOTABLE_RATIO: f64 = 1.5;

/// With `in_rows` each run is a row, which suits many runs better than a column does.
pub fn text(
    trials: &[Trial],
    agreement: &Agreement,
    in_rows: bool,
    forced: Option<usize>,
) -> String {
    let table = if in_rows { rows(trials) } else { columns(trials) };
    let mut text = format!("{table}\n{}\n", summary(trials.len(), agreement));
    if let Some(bytes) = forced {
        text += &format!(
            "Runs this short need few collections, so --collect-every {bytes} was added.\n"
        );
    }
    if trials.iter().any(was_measured_amiss) {
        text += "Speculation freed different amounts in the timed and the measured runs. To \
                 compare collectors alone, add --speculate off.\n";
    }
    text
}

/// When speculation acts depends on when collections come, so the two runs can part company.
fn was_measured_amiss(trial: &Trial) -> bool {
    trial.profile.as_ref().is_some_and(|profile| {
        let [timed, measured] =
            [&trial.run, &profile.run].map(|run| run.statistics.speculation_freed_bytes);
        let difference = timed.abs_diff(measured);
        difference > timed.min(measured) && difference > profile.report.peak / 2
    })
}

fn statistics(trials: &[Trial]) -> Vec<Statistic> {
    let is_any_freed = trials.iter().any(|trial| trial.run.statistics.freed_at_return_bytes > 0);
    STATISTICS.into_iter().chain(is_any_freed.then_some(stats::FREED_AT_RETURN)).collect()
}

fn columns(trials: &[Trial]) -> Table {
    let mut table = Table::default();
    table.row("", trials.iter().map(|trial| trial.name.clone()));
    for statistic in statistics(trials) {
        table
            .row(statistic.label, trials.iter().map(|trial| (statistic.of)(&trial.run.statistics)));
        if statistic.label == stats::MOST_LIVE.label {
            table.remark(saving(trials).unwrap_or_default());
        }
    }
    table.row("residency", sparklines(trials));
    if trials.iter().any(|trial| ended_badly(&trial.run)) {
        table.row("ending", trials.iter().map(|trial| stats::ending(&trial.run.ending).into()));
    }
    table
}

fn rows(trials: &[Trial]) -> Table {
    let mut table = Table::default();
    // Headings take two lines, to keep the table narrow.
    let statistics = statistics(trials);
    let headings: Vec<_> =
        statistics.iter().map(|it| it.label.rsplit_once(' ').unwrap_or(("", it.label))).collect();
    table.row("", headings.iter().map(|heading| heading.0.into()));
    table.row("", headings.iter().map(|heading| heading.1).chain(["residency"]).map(Into::into));
    for (Trial { name, run, .. }, sparkline) in trials.iter().zip(sparklines(trials)) {
        let cells = statistics.iter().map(|statistic| (statistic.of)(&run.statistics));
        table.row(name, cells.chain([sparkline]));
        if ended_badly(run) {
            table.remark(stats::ending(&run.ending).into());
        }
    }
    table
}

fn ended_badly(run: &Run) -> bool {
    !matches!(run.ending, Ending::Finished | Ending::Exit(_))
}

/// How the second of two runs stands to the first, in residency.
fn saving(trials: &[Trial]) -> Option<String> {
    let [first, second] = trials else { return None };
    let [before, after] = [first, second].map(|trial| trial.run.statistics.max_live_bytes as f64);
    let ratio = before.max(after) / before.min(after);
    let direction = if after < before { "less" } else { "more" };
    (ratio.is_finite() && ratio >= NOTABLE_RATIO)
        .then(|| format!("{} times {direction}", figures::ratio(ratio)))
}

/// All on one scale, so that a flat run looks flat beside one that grows.
fn sparklines(trials: &[Trial]) -> impl Iterator<Item = String> {
    let top = trials.iter().map(|trial| trial.run.statistics.max_live_bytes).max().unwrap_or(0);
    trials.iter().map(move |trial| {
        let report = trial.profile.as_ref().map(|profile| &profile.report);
        let heights = report.map(|report| report.heights(SPARKLINE_BARS, report.length));
        figures::sparkline(&heights.unwrap_or_default(), top)
    })
}

fn summary(runs: usize, agreement: &Agreement) -> String {
    let printed = |trial: &Trial| match trial.output.bytes {
        1 => "1 byte".to_owned(),
        bytes => format!("{} bytes", figures::count(bytes)),
    };
    match *agreement {
        Agreement::NoneEnded => "No run reached its end.".into(),
        Agreement::Same { first, count: 1 } => {
            format!("Only `{}` reached its end. It printed {}.", first.name, printed(first))
        }
        Agreement::Same { first, count } => {
            let which = match count {
                _ if count < runs => format!("The {count} runs that reached their end"),
                2 => "Both runs".into(),
                _ => format!("All {count} runs"),
            };
            format!("{which} printed the same {}.", printed(first))
        }
        Agreement::Different(one, other) => {
            let [one, other] = [one, other].map(|trial| {
                let ending = stats::ending(&trial.run.ending);
                format!("`{}` printed {} ({ending})", trial.name, printed(trial))
            });
            format!("The results differ: {one}, and {other}.")
        }
    }
}

#[derive(Serialize)]
struct Report<'a> {
    outputs_agree: bool,
    forced_collect_every: Option<usize>,
    columns: Vec<ColumnEntry<'a>>,
}

#[derive(Serialize)]
struct ColumnEntry<'a> {
    name: &'a str,
    #[serde(flatten)]
    statistics: stats::Entry,
    error: Option<&'a str>,
    output_bytes: u64,
    samples: Vec<SampleEntry>,
}

#[derive(Serialize)]
struct SampleEntry {
    allocated_bytes: u64,
    live_bytes: u64,
}

pub fn json(trials: &[Trial], agreement: &Agreement, forced: Option<usize>) -> String {
    let columns = trials.iter().map(|Trial { name, run, output, .. }| ColumnEntry {
        name,
        statistics: stats::Entry::of(run),
        error: run.failure().map(|failure| failure.diagnostic.message()),
        output_bytes: output.bytes,
        samples: (run.residency.iter())
            .map(|it| SampleEntry {
                allocated_bytes: it.allocated_bytes,
                live_bytes: it.live_bytes,
            })
            .collect(),
    });
    let outputs_agree = !matches!(agreement, Agreement::Different(..));
    json::line(Report { outputs_agree, forced_collect_every: forced, columns: columns.collect() })
}
