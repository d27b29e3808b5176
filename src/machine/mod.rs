//! The supercombinator machine: a heap, a stack and the constants of one run of a program.
//!
//! An engine executes code until it meets something that it leaves to the run-time system: a
//! collection, a bignum, input or output, an error, or the end of its fuel. It then hands back a
//! `Control`, and the [`driver`] deals with that and picks an engine again. Only the driver
//! collects, so no engine holds a pointer in a register when cells die or move.

#[allow(unsafe_code)]
mod apply;
#[cfg(feature = "native")]
#[allow(unsafe_code)]
mod bignum_calls;
#[allow(unsafe_code)]
mod call_log;
#[allow(unsafe_code)]
mod collection;
#[allow(unsafe_code)]
mod constants;
#[allow(unsafe_code)]
mod deep;
#[allow(unsafe_code)]
pub mod domain;
#[allow(unsafe_code)]
mod driver;
#[cfg_attr(not(feature = "native"), path = "one_engine.rs")]
#[allow(unsafe_code)]
mod engines;
#[allow(unsafe_code)]
mod fast_paths;
mod immediate;
#[allow(unsafe_code)]
mod interpreter;
#[allow(unsafe_code)]
mod meter;
pub mod number;
#[allow(unsafe_code)]
mod partial_constructor;
#[allow(unsafe_code)]
mod pause;
#[allow(unsafe_code)]
mod reading;
#[allow(unsafe_code)]
mod reference_marking;
mod residency;
pub mod service;
mod settings;
#[allow(unsafe_code)]
mod slow_path;
mod speculation;
#[allow(unsafe_code)]
mod stack;
#[allow(unsafe_code)]
mod stepping;
mod stop;
mod term;
#[allow(unsafe_code)]
mod view;
pub mod world;

pub use call_log::{Call, CallLog};
pub use reading::{Line, Reader};
pub use residency::Sample;
pub use settings::{Engine, Settings, WARM_UP};
pub use speculation::{
    FLOOR as SPECULATION_FLOOR, Mode as SpeculationMode, Obstacle, Summary as SpeculationSummary,
};
pub use stepping::{Executed, Next, Step};
pub use stop::{Cause, Failure, Stop, Symptom};
pub use term::Term;
pub use view::{Item, Node, Observer, StackFrame, View};

use crate::collect::{self, Collector};
use crate::compile::code::{Code, Entry, Verified};
use crate::heap::{Heap, Value};
use constants::Constants;

use meter::Meter;
use residency::Residency;
use service::{Datum, Fault};
use speculation::Speculation;
use stack::{Frame, Stack};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use world::World;

/// Set by Ctrl-C. It is shared in an `Arc` because that is how a signal handler takes it.
pub static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// All that a run deals with outside the machine.
pub struct Host<'a, 'io> {
    pub world: &'a mut World<'io>,
    pub reader: &'a mut dyn Reader,
    pub observer: Option<&'a mut dyn Observer>,
}

pub struct Machine {
    code: Arc<Verified>,
    settings: Settings,
    heap: Heap,
    collector: Collector,
    stack: Stack,
    frame: Frame,
    constants: Constants,
    /// Roots of the run-time system's own, while it makes room for a cell that will hold them.
    temporary_roots: Vec<Value>,
    pub call_log: CallLog,
    /// What a runtime call computed, but could not put in the heap or report.
    pending_result: Option<Result<Datum, Fault>>,
    meter: Meter,
    residency: Residency,
    graph_code: reading::GraphCode,
    speculation: Speculation,
    /// Its part among the domains, once there are several.
    domain: Option<Box<domain::Domain>>,
    selector_frames: pause::SelectorFrames,
    phase: Phase,
    time: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Fresh,
    /// It stays so if the host panics, when the top frame may be in any state.
    Running,
    Ended,
    /// A collection or an engine has broken off, and left the heap in no state to be read.
    Broken,
}

/// The figures of a run.
#[derive(Clone, Copy, Debug)]
pub struct Statistics {
    pub max_live_bytes: u64,
    pub allocated_bytes: u64,
    /// The program's own.
    pub reductions: u64,
    pub speculative_reductions: u64,
    pub speculation: SpeculationSummary,
    pub collector: collect::Statistics,
    /// With all the figures of the other domains.
    pub domains: crate::domain::message::Statistics,
    pub time: Duration,
}

impl Machine {
    pub fn new(code: Arc<Verified>, settings: &Settings) -> Result<Machine, Stop> {
        let (collector, stack, limits) = settings.reserve()?;
        Ok(Machine {
            code,
            settings: *settings,
            heap: Heap::default(),
            collector,
            frame: stack.bottom(),
            stack,
            constants: Constants::default(),
            temporary_roots: Vec::new(),
            call_log: CallLog::default(),
            pending_result: None,
            meter: Meter::new(settings, limits),
            residency: Residency::default(),
            selector_frames: Default::default(),
            graph_code: Default::default(),
            speculation: Speculation::new(settings.speculation, settings.collector.scale_down),
            domain: None,
            phase: Phase::Fresh,
            time: Duration::ZERO,
        })
    }

    /// Runs a program of the code to its end, and then finishes the host's world.
    pub fn run(&mut self, entry: Entry, mut host: Host) -> Result<(), Stop> {
        if self.phase != Phase::Fresh {
            let message = "a machine runs only one program".into();
            return Err(Stop::Failed(Box::new(Failure::new(Cause::System, message))));
        }
        self.phase = Phase::Running;
        let started = Instant::now();
        host.world.set_deadline(self.meter.start(started));
        let ending = match host.observer.as_ref().is_some_and(|it| it.is_stepping()) {
            true => self.drive_by_steps(entry, &mut host),
            false => self.drive(entry, &mut host),
        };
        if self.phase == Phase::Running {
            self.phase = Phase::Ended;
        }
        let flushed = host.world.finish().map_err(|fault| self.fault(fault));
        self.stop_domains();
        self.time += started.elapsed();
        match (ending, flushed) {
            // Output that was lost must not pass for success, or for the program's own status.
            (Ok(()) | Err(Stop::Exit(_)), Err(lost)) | (Err(Stop::ClosedPipe), Err(lost)) => {
                Err(lost)
            }
            (ending, _) => ending,
        }
    }

    pub fn statistics(&self) -> Statistics {
        Statistics {
            max_live_bytes: self.residency.most(),
            allocated_bytes: self.collector.allocated_bytes(&self.heap),
            reductions: self.meter.own_reductions(),
            speculative_reductions: self.meter.speculative,
            speculation: self.speculation.summary,
            collector: self.collector.statistics(&self.heap),
            domains: self.domain_statistics(),
            time: self.time,
        }
    }

    /// What full collections have found, thinned to a bounded number that keeps the peaks.
    pub fn residency(&self) -> &[Sample] {
        self.residency.samples()
    }

    /// With all that the run has added to it.
    pub fn code(&self) -> &Code {
        &self.code
    }
}
