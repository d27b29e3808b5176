//! The limits on each example, and on the worker that runs it.

use super::transcript::Example;
use crate::{Settings, heap};
use serde::{Deserialize, Serialize};
use std::num::NonZeroUsize;
use std::thread;
use std::time::Duration;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Limits {
    /// For each run, which the machine enforces.
    pub time: Duration,
    /// For all that is not a run, which is enforced by killing the worker.
    pub compile_time: Duration,
    pub heap: usize,
}

const fn limits(milliseconds: u64, compile_seconds: u64, mebibytes: usize) -> Limits {
    Limits {
        time: Duration::from_millis(milliseconds),
        compile_time: Duration::from_secs(compile_seconds),
        heap: mebibytes << 20,
    }
}

/// For a script's own examples, and for `/space`, which is meant to be run at large sizes.
const GENEROUS: Limits = limits(10_000, 10, 256);
/// A class has many loops, and each is waited for. The heap is small enough to fill in the time.
const MARKING: Limits = limits(1_000, 5, 64);
/// A submission that has run out of time [`MAX_TIMEOUTS`] times will probably go on doing so. This is
/// still some millions of reductions.
const AFTER_TIMEOUTS: Limits = limits(100, 1, 64);
const MAX_TIMEOUTS: usize = 2;

/// The address space of a worker beyond its machine's: the compiler's trees and its deep stack.
const COMPILER_BYTES: usize = 512 << 20;

/// What the command line allows.
pub struct Budget {
    pub settings: Settings,
    pub is_marking: bool,
    pub max_output: usize,
}

impl Budget {
    pub fn new(settings: Settings, is_marking: bool, max_output: usize) -> Budget {
        let system = settings.system && !is_marking;
        Budget { settings: Settings { system, ..settings }, is_marking, max_output }
    }

    /// The limits on `example`, after so many earlier ones of the same script ran out of time.
    pub fn limits(&self, example: &Example, timeouts: usize) -> Limits {
        // Whoever counts reductions wants the same marks on any computer.
        let chooses_time =
            self.settings.timeout.is_some() || self.settings.max_reductions.is_some();
        self.adjusted(match example.sizes {
            _ if !self.is_marking => GENEROUS,
            None if chooses_time => Limits { heap: MARKING.heap, ..GENEROUS },
            None if timeouts >= MAX_TIMEOUTS => AFTER_TIMEOUTS,
            None => MARKING,
            Some(_) if timeouts >= MAX_TIMEOUTS && !chooses_time => {
                Limits { heap: GENEROUS.heap, ..MARKING }
            }
            Some(_) => GENEROUS,
        })
    }

    /// The time in which a script must be read and checked.
    pub fn loading_time(&self) -> Duration {
        self.adjusted(if self.is_marking { MARKING } else { GENEROUS }).compile_time
    }

    fn adjusted(&self, defaults: Limits) -> Limits {
        let time = self.settings.timeout.unwrap_or(defaults.time);
        let heap = self.settings.max_heap.unwrap_or(defaults.heap);
        Limits { time, compile_time: defaults.compile_time.max(time), heap }
    }

    /// All the address space that a worker may need.
    pub fn worker_bytes(&self) -> usize {
        let settings =
            Settings { max_heap: Some(self.adjusted(GENEROUS).heap), ..self.settings.clone() };
        settings.for_machine().address_space().saturating_add(COMPILER_BYTES)
    }

    /// One for each core, but no more than could all use their memory at once.
    pub fn workers(&self) -> usize {
        let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        heap::usable_memory().map_or(cores, |it| (it / self.worker_bytes()).clamp(1, cores))
    }
}
