//! Fuel. An engine spends a unit on each reduction, and asks for more when it has none. So one
//! decrement stands for all that must be checked now and then: the stack's room, Ctrl-C, the
//! limits on time and work, and output that has waited too long.

use super::settings::Limits;
use super::{Cause, Host, INTERRUPTED, Machine, Settings, Stop};
use crate::collect::Extent;
use crate::heap::WORD;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// The poll interval, in reductions: a fraction of a millisecond. Less would cost time in leaving
/// the engine, and more would delay Ctrl-C.
const MOST_FUEL: usize = 20_000;
/// The poll interval while an observer watches the stack grow.
const MOST_OBSERVED_FUEL: usize = 500;
/// The least growth of the stack that an observer is told of.
const LEAST_OBSERVED_GROWTH: usize = 4 << 10;
const LONGEST_UNFLUSHED: Duration = Duration::from_millis(50);
/// The depth at which a stack that grows without allocating is first measured.
const FIRST_MEASURED_DEPTH: usize = 256 << 10;

pub(super) struct Meter {
    pub fuel: i64,
    /// All the fuel that has been handed out.
    pub granted: u64,
    /// How much of that speculation has spent.
    pub speculative: u64,
    /// The reductions that other domains have reported.
    pub elsewhere: u64,
    pub limits: Limits,
    max_reductions: u64,
    timeout: Option<Duration>,
    deadline: Option<Instant>,
    last_flush: Instant,
    next_measured_depth: usize,
    /// The stack's depth and the bytes allocated, together, at which an observer wants to look.
    next_observation: Option<u64>,
    /// The bytes of heap alone that the last collection left.
    pub heap_in_use: usize,
}

impl Meter {
    pub fn new(settings: &Settings, limits: Limits) -> Meter {
        Meter {
            fuel: 0,
            granted: 0,
            speculative: 0,
            elsewhere: 0,
            limits,
            max_reductions: settings.max_reductions.unwrap_or(u64::MAX),
            timeout: settings.timeout,
            deadline: None,
            last_flush: Instant::now(),
            next_measured_depth: FIRST_MEASURED_DEPTH,
            next_observation: None,
            heap_in_use: 0,
        }
    }

    /// Starts the clock, and returns the deadline.
    pub fn start(&mut self, now: Instant) -> Option<Instant> {
        self.deadline = self.timeout.and_then(|timeout| now.checked_add(timeout));
        self.deadline
    }

    /// All that have been made, speculation's included.
    pub fn reductions(&self) -> u64 {
        self.granted - self.fuel as u64
    }

    /// The program's own, in this domain.
    pub fn own_reductions(&self) -> u64 {
        self.reductions() - self.speculative
    }

    pub fn grant(&mut self, fuel: u64) {
        self.granted = self.reductions() + fuel;
        self.fuel = fuel as i64;
    }

    /// Takes back the fuel that is left, after one step that may have taken long.
    pub fn check_soon(&mut self) {
        self.grant(0);
    }

    /// Asks for a full collection when the stack's depth and the bytes allocated, which now come to
    /// `sum`, have grown by `growth` between them.
    pub fn observe_growth(&mut self, sum: u64, growth: usize) {
        self.next_observation = Some(sum + growth.max(LEAST_OBSERVED_GROWTH) as u64);
    }

    pub fn timeout_message(&self) -> String {
        let seconds = self.timeout.unwrap_or_default().as_secs_f64();
        format!("out of time: the program ran for more than {seconds} s")
    }
}

impl Machine {
    /// # Safety
    /// The machine must be suspended.
    pub(super) unsafe fn refuel(&mut self, host: &mut Host) -> Result<(), Stop> {
        self.poll(host)?;
        let reductions_left = self.reductions_left()?;
        // SAFETY: the machine is suspended, and no pointer is held here.
        let room = unsafe { self.stack_room(host)? };
        let most = self.meter.next_observation.map_or(MOST_FUEL, |_| MOST_OBSERVED_FUEL);
        self.grant_within(room, reductions_left.min(most as u64));
        Ok(())
    }

    /// It is an error if there are none.
    pub(super) fn reductions_left(&self) -> Result<u64, Stop> {
        let most = self.meter.max_reductions;
        match most.saturating_sub(self.meter.own_reductions()).saturating_sub(self.meter.elsewhere)
        {
            0 => Err(self.failure(
                Cause::OutOfReductions,
                format!("out of reductions: the program took more than {most}"),
            )),
            left => Ok(left),
        }
    }

    /// Grants `most` reductions, or fewer if they could add more than `room` bytes to the stack.
    /// Even with no room it grants one.
    pub(super) fn grant_within(&mut self, room: usize, most: u64) {
        // An application may add a frame's worth of arguments to a frame.
        let bytes_each = 2 * self.code.largest_frame() * WORD;
        let fuel = most.min((room / bytes_each).max(1) as u64);
        let depth = self.stack.depth(self.frame);
        if self.stack.commit(depth + fuel as usize * bytes_each).is_ok() {
            self.meter.grant(fuel);
        } else {
            // The system has no more memory, so the stack has met its limit.
            self.meter.limits.stack = self.meter.limits.stack.min(depth);
            self.meter.grant(fuel.min(1));
        }
    }

    /// Attends to all that depends on time: Ctrl-C, the deadline, and output that is waiting.
    pub(super) fn poll(&mut self, host: &mut Host) -> Result<(), Stop> {
        if INTERRUPTED.load(Ordering::Relaxed) {
            return Err(Stop::Interrupted);
        }
        let now = Instant::now();
        if self.meter.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(self.failure(Cause::Timeout, self.meter.timeout_message()));
        }
        if now - self.meter.last_flush >= LONGEST_UNFLUSHED {
            self.meter.last_flush = now;
            host.world.flush().map_err(|fault| self.fault(fault))?;
        }
        Ok(())
    }

    /// How many more bytes the stack may take before it must be looked at again.
    ///
    /// # Safety
    /// The machine must be suspended.
    unsafe fn stack_room(&mut self, host: &mut Host) -> Result<usize, Stop> {
        let (depth, limits) = (self.stack.depth(self.frame), self.meter.limits);
        let allocated = self.collector.allocated_bytes(&self.heap);
        // SAFETY: it is the current frame.
        unsafe { self.stack.trim(self.frame, allocated) };
        if depth > limits.stack {
            return Err(self.out_of_stack());
        }
        let is_due = match self.meter.next_observation {
            Some(sum) => allocated + depth as u64 >= sum,
            None => depth >= self.meter.next_measured_depth,
        };
        if is_due || depth + self.meter.heap_in_use > limits.heap {
            // SAFETY: the machine is suspended, and no pointer is held here.
            unsafe { self.collect(Extent::Full, host)? };
            self.meter.next_measured_depth = 2 * depth + self.meter.heap_in_use;
        }
        Ok(limits.stack - depth)
    }
}
