//! The statistics of one run, for `--stats`.

use super::options::Format;
use super::table::Table;
use super::{figures, json};
use crate::{Cause, Ending, Run, Statistics};
use serde::Serialize;

/// One of a run's statistics, as tables show it.
pub struct Statistic {
    pub label: &'static str,
    pub of: fn(&Statistics) -> String,
}

const fn statistic(label: &'static str, of: fn(&Statistics) -> String) -> Statistic {
    Statistic { label, of }
}

pub const MOST_LIVE: Statistic = statistic("most live", |it| figures::bytes(it.max_live_bytes));
pub const PEAK_HEAP: Statistic = statistic("peak heap", |it| figures::bytes(it.peak_heap_bytes));
const ALLOCATED: Statistic = statistic("allocated", |it| figures::bytes(it.allocated_bytes));
const REDUCTIONS: Statistic = statistic("reductions", |it| figures::count(it.reductions));
pub const FULL_COLLECTIONS: Statistic =
    statistic("full collections", |it| figures::count(it.collections - it.young_collections));
pub const YOUNG_COLLECTIONS: Statistic =
    statistic("young collections", |it| figures::count(it.young_collections));
pub const SELECTORS: Statistic =
    statistic("selectors reduced", |it| figures::count(it.selectors_reduced));
const INDIRECTIONS: Statistic =
    statistic("indirections elided", |it| figures::count(it.indirections_elided));
const CACHES: Statistic = statistic("caches forgotten", |it| figures::count(it.caches_forgotten));
pub const FREED_AT_RETURN: Statistic =
    statistic("freed at return", |it| figures::bytes(it.freed_at_return_bytes));
const ATTEMPTS: Statistic =
    statistic("speculation attempts", |it| figures::count(it.speculation_attempts));
const SPECULATIVE_WORK: Statistic =
    statistic("speculative reductions", |it| figures::count(it.speculation_reductions));
const FREED: Statistic =
    statistic("freed by speculation", |it| figures::bytes(it.speculation_freed_bytes));
pub const MARKING_SPACE: Statistic =
    statistic("marking space", |it| figures::bytes(it.mark_stack_bytes));
pub const LONGEST_PAUSE: Statistic =
    statistic("longest pause", |it| figures::time(it.longest_pause));
pub const GC_TIME: Statistic = statistic("collector time", |it| figures::time(it.gc_time));
pub const TIME: Statistic = statistic("time", |it| figures::time(it.time));

const ALL: [Statistic; 16] = [
    MOST_LIVE,
    PEAK_HEAP,
    ALLOCATED,
    REDUCTIONS,
    FULL_COLLECTIONS,
    YOUNG_COLLECTIONS,
    SELECTORS,
    INDIRECTIONS,
    CACHES,
    ATTEMPTS,
    SPECULATIVE_WORK,
    FREED,
    MARKING_SPACE,
    LONGEST_PAUSE,
    GC_TIME,
    TIME,
];

/// They are shown only if there were several domains.
const OF_DOMAINS: [Statistic; 7] = [
    statistic("domains", |it| figures::count(it.domains)),
    statistic("jobs sent", |it| figures::count(it.jobs_sent)),
    statistic("messages", |it| figures::count(it.messages)),
    statistic("bytes sent", |it| figures::bytes(it.message_bytes)),
    statistic("references sent", |it| figures::count(it.references_sent)),
    statistic("decrements", |it| figures::count(it.decrements)),
    statistic("exports left", |it| figures::count(it.exports_left)),
];

pub fn report(run: &Run, format: Format) -> String {
    match format {
        Format::Json => json::line(Entry::of(run)),
        Format::Text => {
            let mut table = Table::default();
            let of_reference_marking =
                (run.statistics.freed_at_return_bytes > 0).then_some(FREED_AT_RETURN);
            let of_domains = OF_DOMAINS.into_iter().filter(|_| run.statistics.domains > 1);
            for statistic in ALL.into_iter().chain(of_reference_marking).chain(of_domains) {
                table.row(statistic.label, [(statistic.of)(&run.statistics)]);
                if statistic.label == MOST_LIVE.label {
                    table.remark("a lower bound: only full collections measure it".into());
                }
            }
            table.to_string()
        }
    }
}

/// How a run ended, in a word or two.
pub fn ending(ending: &Ending) -> &'static str {
    match ending {
        Ending::Finished => "finished",
        Ending::Exit(_) => "exit",
        Ending::ClosedPipe => "closed pipe",
        Ending::Interrupted => "interrupted",
        Ending::Failed(failure) => match failure.cause {
            Cause::Program => "error",
            Cause::System => "system error",
            Cause::OutOfHeap => "out of heap",
            Cause::OutOfStack => "out of stack",
            Cause::TooDeepToMark => "too deep to mark",
            Cause::Timeout => "out of time",
            Cause::OutOfReductions => "out of reductions",
        },
    }
}

/// A run's statistics in JSON.
#[derive(Serialize)]
pub struct Entry {
    ending: &'static str,
    max_live_bytes: u64,
    peak_heap_bytes: u64,
    allocated_bytes: u64,
    reductions: u64,
    collections: u64,
    young_collections: u64,
    selectors_reduced: u64,
    indirections_elided: u64,
    caches_forgotten: u64,
    freed_at_return_bytes: u64,
    speculation_attempts: u64,
    speculation_reductions: u64,
    speculation_freed_bytes: u64,
    mark_stack_bytes: u64,
    domains: u64,
    jobs_sent: u64,
    messages: u64,
    message_bytes: u64,
    references_sent: u64,
    decrements: u64,
    exports_left: u64,
    longest_pause_seconds: f64,
    gc_seconds: f64,
    seconds: f64,
}

impl Entry {
    pub fn of(run: &Run) -> Entry {
        let statistics = &run.statistics;
        Entry {
            ending: ending(&run.ending),
            max_live_bytes: statistics.max_live_bytes,
            peak_heap_bytes: statistics.peak_heap_bytes,
            allocated_bytes: statistics.allocated_bytes,
            reductions: statistics.reductions,
            collections: statistics.collections,
            young_collections: statistics.young_collections,
            selectors_reduced: statistics.selectors_reduced,
            indirections_elided: statistics.indirections_elided,
            caches_forgotten: statistics.caches_forgotten,
            freed_at_return_bytes: statistics.freed_at_return_bytes,
            speculation_attempts: statistics.speculation_attempts,
            speculation_reductions: statistics.speculation_reductions,
            speculation_freed_bytes: statistics.speculation_freed_bytes,
            mark_stack_bytes: statistics.mark_stack_bytes,
            domains: statistics.domains,
            jobs_sent: statistics.jobs_sent,
            messages: statistics.messages,
            message_bytes: statistics.message_bytes,
            references_sent: statistics.references_sent,
            decrements: statistics.decrements,
            exports_left: statistics.exports_left,
            longest_pause_seconds: statistics.longest_pause.as_secs_f64(),
            gc_seconds: statistics.gc_time.as_secs_f64(),
            seconds: statistics.time.as_secs_f64(),
        }
    }
}
