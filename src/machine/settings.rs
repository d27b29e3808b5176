//! How a machine is to run, and the memory that it reserves for that.

use super::stack::Stack;
use super::{Cause, Failure, SpeculationMode, Stop};
use crate::collect::{Collector, Policy};
use crate::{heap, platform};
use std::time::Duration;

/// What executes a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Start in the interpreter, and compile what runs hot.
    #[default]
    Auto,
    /// The interpreter alone.
    Interpret,
    /// Compile all that runs, before it first does.
    Native,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub collector: Policy,
    pub speculation: SpeculationMode,
    #[cfg_attr(not(feature = "native"), expect(dead_code))]
    pub engine: Engine,
    /// How often [`Engine::Auto`] interprets a piece of code before it compiles it.
    #[cfg_attr(not(feature = "native"), expect(dead_code))]
    pub warm_up: u32,
    /// The most bytes of heap and stack together.
    pub max_heap: usize,
    pub max_stack: usize,
    pub timeout: Option<Duration>,
    pub max_reductions: Option<u64>,
    /// How many there are to be once the program sparks. `None` is one for each core.
    pub domains: Option<usize>,
}

/// Long enough to learn what a piece of code meets, and that it is likely to repay compiling.
pub const WARM_UP: u32 = 400;
/// Where the system does not say how much there is.
const ASSUMED_MEMORY: usize = 8 << 30;

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            collector: Policy::default(),
            speculation: SpeculationMode::default(),
            engine: Engine::default(),
            warm_up: WARM_UP,
            max_heap: heap::usable_memory().unwrap_or(ASSUMED_MEMORY) / 2,
            max_stack: 1 << 30,
            timeout: None,
            max_reductions: None,
            domains: None,
        }
    }
}

/// The limits on memory that are in force, in bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub heap: usize,
    pub stack: usize,
}

/// More than any machine has, and less than a reversed pointer can span.
const LARGEST_HEAP: usize = 1 << 40;
/// A heap this small that cannot be reserved will not be helped by halving it.
const SMALLEST_RETRY: usize = 1 << 20;

/// The address space for each byte of heap. The stack, a collector's second space and bignums may
/// each need as much again.
const ADDRESS_SPACE_RATIO: usize = 5;

impl Settings {
    /// The address space that a process needs, for its machine to get the whole of `max_heap`.
    pub fn address_space(&self) -> usize {
        self.max_heap.saturating_mul(ADDRESS_SPACE_RATIO)
    }

    /// Reserves address space for the limits, or for lower ones if the system has less.
    pub(super) fn reserve(&self) -> Result<(Collector, Stack, Limits), Stop> {
        let share = platform::address_space_limit()
            .map_or(LARGEST_HEAP, |limit| limit / ADDRESS_SPACE_RATIO);
        let mut heap = self.max_heap.min(share).min(LARGEST_HEAP);
        loop {
            let limits = Limits { heap, stack: self.max_stack.min(heap) };
            let collector = Collector::new(self.collector, heap);
            match collector.and_then(|collector| Ok((collector, Stack::reserve(limits.stack)?))) {
                Ok((collector, stack)) => return Ok((collector, stack, limits)),
                Err(_) if heap > SMALLEST_RETRY => heap /= 2,
                Err(error) => {
                    let message =
                        super::world::describe_error("reserve memory for the heap", &error);
                    return Err(Stop::Failed(Box::new(Failure::new(Cause::OutOfHeap, message))));
                }
            }
        }
    }
}
