//! What came of running a program.

use super::Failure;
use crate::machine::{self, Sample};
use std::time::Duration;

/// How a run ended, and what it cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// How it ended.
    pub ending: Ending,
    /// Its figures, which are good however it ended.
    pub statistics: Statistics,
    /// What full collections found, in order. A long run keeps a bounded number of samples.
    pub residency: Vec<Sample>,
}

impl Run {
    /// The error that ended the run, if one did.
    pub fn failure(&self) -> Option<&Failure> {
        match &self.ending {
            Ending::Failed(failure) => Some(failure),
            _ => None,
        }
    }
}

/// How a run ended. What the program wrote before that has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Ending {
    /// The program ran to its end.
    Finished,
    /// The program ran the message `Exit` with this status.
    Exit(u8),
    /// Nobody was reading its output any longer.
    ClosedPipe,
    /// Ctrl-C stopped it, which happens only in the `caulk` command.
    Interrupted,
    /// An error stopped it.
    Failed(Failure),
}

/// The figures of a run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The most heap and stack that any full collection found live. In a plain run that is a lower
    /// bound of the peak, and in a [profile](crate::Program::profile) it is within a tenth.
    pub max_live_bytes: u64,
    /// The largest that the heap grew.
    pub peak_heap_bytes: u64,
    /// All that was allocated.
    pub allocated_bytes: u64,
    /// The calls of functions and suspended computations, and the turns of loops.
    pub reductions: u64,
    /// How many collections there were.
    pub collections: u64,
    /// How many of those looked only at the cells made since the one before.
    pub young_collections: u64,
    /// The selectors that the collector reduced.
    pub selectors_reduced: u64,
    /// The indirections that the collector elided.
    pub indirections_elided: u64,
    /// The shared values that the collector forgot, to be computed again if they are needed.
    pub caches_forgotten: u64,
    /// The bytes that reference marking freed as calls returned, with no trace.
    pub freed_at_return_bytes: u64,
    /// How often speculation tried to bring residency down.
    pub speculation_attempts: u64,
    /// The reductions that it made, which are not among `reductions`.
    pub speculation_reductions: u64,
    /// The bytes that its attempts freed.
    pub speculation_freed_bytes: u64,
    /// The most extra space that marking used.
    pub mark_stack_bytes: u64,
    /// How many domains there were. The figures of memory, reductions and collections are sums over
    /// them all, and the others above are the first one's.
    pub domains: u64,
    /// The thunks that were sent to another domain.
    pub jobs_sent: u64,
    /// The messages between domains.
    pub messages: u64,
    /// The bytes of those.
    pub message_bytes: u64,
    /// The references to global objects that they carried.
    pub references_sent: u64,
    /// The decrements that answered those.
    pub decrements: u64,
    /// The global objects that had not been reclaimed when the run ended.
    pub exports_left: u64,
    /// The longest collection.
    pub longest_pause: Duration,
    /// The time spent collecting.
    pub gc_time: Duration,
    /// The time of the whole run, without that of compiling it.
    pub time: Duration,
}

impl Statistics {
    pub(crate) fn of(statistics: machine::Statistics) -> Statistics {
        let (collector, others) = (statistics.collector, statistics.domains);
        Statistics {
            max_live_bytes: statistics.max_live_bytes + others.max_live_bytes,
            peak_heap_bytes: collector.peak_heap_bytes as u64 + others.peak_heap_bytes,
            allocated_bytes: statistics.allocated_bytes + others.allocated_bytes,
            reductions: statistics.reductions + others.reductions,
            speculation_attempts: statistics.speculation.attempts,
            speculation_reductions: statistics.speculative_reductions,
            speculation_freed_bytes: statistics.speculation.freed_bytes,
            collections: collector.collections + others.collections,
            young_collections: collector.young_collections + others.young_collections,
            selectors_reduced: collector.selectors_reduced,
            indirections_elided: collector.indirections_elided,
            caches_forgotten: collector.caches_forgotten,
            freed_at_return_bytes: collector.freed_at_return_bytes,
            mark_stack_bytes: collector.mark_stack_bytes as u64,
            domains: others.domains,
            jobs_sent: others.jobs,
            messages: others.messages,
            message_bytes: others.message_bytes,
            references_sent: others.references_sent,
            decrements: others.decrements,
            exports_left: others.exports_left,
            longest_pause: collector.longest_pause,
            gc_time: collector.time,
            time: statistics.time,
        }
    }
}
