//! The machine's side of collection: its roots, and what it does when an allocation buffer is full.

use super::constants::Constants;
use super::domain::Domain;
use super::speculation::Speculation;
use super::stack::{Frame, Stack};
use super::{Cause, Host, Machine, Phase, Sample, Stop, View};
use crate::collect::{self, Collector, DEEPEST_RECURSION, Extent, Roots, Tracer};
use crate::compile::code::{Code, Safepoint};
use crate::heap::{Heap, Value, WORD};

/// The roots of a suspended machine.
struct MachineRoots<'a> {
    code: &'a Code,
    stack: &'a Stack,
    top: Frame,
    constants: &'a mut Constants,
    temporary_roots: &'a mut [Value],
    logged: &'a mut [Value],
    speculation: &'a mut Speculation,
    domain: Option<&'a mut Domain>,
    srt_nodes_reached: usize,
    reductions: u64,
}

impl MachineRoots<'_> {
    /// Replaces the roots other than constants, and tells `meet` of the safepoint of each frame.
    ///
    /// # Safety
    /// `replace` must return what stands for the value that it is given.
    #[inline]
    unsafe fn replace_locals(
        &mut self,
        extent: Extent,
        mut replace: impl FnMut(Value) -> Value,
        mut meet: impl FnMut(&mut Constants, &Safepoint),
    ) {
        self.temporary_roots.iter_mut().for_each(|value| *value = replace(*value));
        self.logged.iter_mut().for_each(|value| *value = replace(*value));
        self.speculation.roots().for_each(|value| *value = replace(*value));
        self.domain.iter_mut().flat_map(|it| it.roots()).for_each(|value| *value = replace(*value));
        let floor = if extent == Extent::Young {
            self.stack.unchanged_below()
        } else {
            self.stack.bottom()
        };
        // SAFETY: the machine is suspended, so each frame holds what its safepoint says.
        unsafe {
            for (frame, safepoint) in
                self.stack.frames(self.code, self.top).take_while(|&(frame, _)| frame >= floor)
            {
                let safepoint = &self.code[safepoint];
                meet(self.constants, safepoint);
                for local in
                    safepoint.stack_map.iter().filter(|local| frame.get(local.slot).is_pointer())
                {
                    frame.set(local.slot, replace(frame.get(local.slot)));
                }
            }
        }
    }
}

// SAFETY: stack maps name exactly the slots that hold values, and all are given back.
unsafe impl Roots for MachineRoots<'_> {
    unsafe fn trace(&mut self, extent: Extent, tracer: &mut dyn Tracer) {
        // SAFETY: each live slot and each constant is traced once.
        unsafe {
            if extent == Extent::Young {
                return self.replace(extent, &mut |root| tracer.trace(root));
            }
            self.constants.start_collection(self.code);
            for &id in self.domain.iter().flat_map(|it| &it.kept_constants) {
                if self.constants.has(id) {
                    self.constants.reach(self.code[id].need);
                }
            }
            self.replace_locals(
                extent,
                |root| tracer.trace(root),
                |constants, safepoint| constants.reach(safepoint.srt),
            );
            self.srt_nodes_reached = self.constants.finish_collection(self.code, tracer);
        }
    }

    unsafe fn replace(&mut self, extent: Extent, replace: &mut dyn FnMut(Value) -> Value) {
        // SAFETY: `replace` returns what stands for each value.
        unsafe {
            self.replace_locals(extent, &mut *replace, |_, _| {});
            self.constants.replace(replace);
        }
    }

    fn info_tables(&self) -> usize {
        self.code.info_tables.len()
    }

    fn safepoints(&self) -> usize {
        self.code.safepoints.len()
    }

    fn bytes(&self) -> usize {
        self.stack.depth(self.top)
    }

    fn reductions(&self) -> u64 {
        self.reductions
    }

    fn effort(&self) -> usize {
        self.srt_nodes_reached * WORD
    }
}

impl Machine {
    /// Whether there is room for `words` without a collection.
    #[inline]
    pub(super) fn find_room(&mut self, words: usize) -> bool {
        self.heap.buffer.has_room(words) || self.refill(words)
    }

    pub(super) fn refill(&mut self, words: usize) -> bool {
        // SAFETY: a machine has one heap for its one collector.
        unsafe { self.collector.refill(&mut self.heap, words) }
    }

    /// Sees that the allocation buffer has room for `words`.
    ///
    /// # Safety
    /// The machine must be suspended, and the caller must keep no pointer but in `temporary_roots`.
    #[inline]
    pub(super) unsafe fn make_room(&mut self, words: usize, host: &mut Host) -> Result<(), Stop> {
        if self.find_room(words) {
            return Ok(());
        }
        // SAFETY: the machine is suspended, and the caller keeps no pointer.
        unsafe { self.collect_for(words, host) }
    }

    /// # Safety
    /// The machine must be suspended, and the caller must keep no pointer but in `temporary_roots`.
    #[cold]
    unsafe fn collect_for(&mut self, words: usize, host: &mut Host) -> Result<(), Stop> {
        let mut extent = self.collector.due();
        loop {
            // SAFETY: the machine stays suspended from one collection to the next.
            unsafe { self.collect(extent, host)? };
            if self.refill(words) {
                return Ok(());
            }
            if std::mem::replace(&mut extent, Extent::Full) == Extent::Full
                && !self.collector.keeps_caches()
            {
                return Err(self.out_of_heap());
            }
        }
    }

    /// # Safety
    /// The machine must be suspended, and the caller must keep no pointer but in `temporary_roots`.
    pub(super) unsafe fn collect(&mut self, extent: Extent, host: &mut Host) -> Result<(), Stop> {
        let is_full = extent == Extent::Full;
        // An observer watches the program, and would take a speculation's frames for its own.
        let is_observed = is_full && !self.speculation.is_active();
        if is_observed && let Some(observer) = &mut host.observer {
            // SAFETY: the machine is suspended.
            observer.before(unsafe { View::of(self) });
        }
        // SAFETY: the machine is suspended.
        unsafe { self.bound_call_log() };
        let (mut roots, collector, heap) = self.roots();
        // SAFETY: a suspended machine has filled every cell, and keeps no pointer but its roots.
        let live = unsafe { collector.collect(heap, &mut roots, extent) };
        let live = live.map_err(|error| self.broken(error))?;

        self.meter.heap_in_use = live - self.stack.depth(self.frame);
        self.meter.check_soon();
        // Pages that the stack has left must not come on top of all that the heap may take.
        let spare = self.meter.limits.heap.saturating_sub(self.collector.ceiling());
        // SAFETY: it is the current frame.
        unsafe { self.stack.limit_spare_pages(self.frame, spare) };
        self.stack.clear_watermark();
        if self.collector.has_old_cells() {
            // SAFETY: it is the current frame.
            unsafe { self.stack.set_watermark(&self.code, self.frame) };
        }
        let allocated_bytes = self.collector.allocated_bytes(&self.heap);
        if let Some(observer) = &mut host.observer {
            observer.collected(allocated_bytes, &self.collector.statistics(&self.heap));
        }
        if is_full {
            let sample = Sample { allocated_bytes, live_bytes: live as u64 };
            self.residency.record(sample);

            // SAFETY: the machine is still suspended.
            let view = unsafe { View::of(self) };
            if let Some(observer) = &mut host.observer {
                if !is_observed {
                    observer.speculating(view, sample);
                } else if observer.after(view, sample).is_break() {
                    return Err(Stop::Exit(0));
                }
            }
        }
        if is_full {
            self.consider_speculation(live);
        }
        if !self.speculation.is_active() {
            self.schedule_observation(host);
        }
        if is_full && self.collector.is_exhausted() { Err(self.exhausted()) } else { Ok(()) }
    }

    fn roots(&mut self) -> (MachineRoots<'_>, &mut Collector, &mut Heap) {
        let roots = MachineRoots {
            code: &self.code,
            stack: &self.stack,
            top: self.frame,
            constants: &mut self.constants,
            temporary_roots: &mut self.temporary_roots,
            logged: &mut self.call_log.roots,
            speculation: &mut self.speculation,
            domain: self.domain.as_deref_mut(),
            srt_nodes_reached: 0,
            reductions: self.meter.reductions(),
        };
        (roots, &mut self.collector, &mut self.heap)
    }

    /// When verifying, checks what reference marking has freed, while `result` is being returned.
    ///
    /// # Safety
    /// The machine must be suspended, and `result` live.
    #[inline]
    pub(super) unsafe fn verify_freed(&mut self, result: Value) -> Result<(), Stop> {
        if !self.collector.should_verify_freed() {
            return Ok(());
        }
        self.temporary_roots.push(result);
        let (mut roots, collector, _) = self.roots();
        // SAFETY: a suspended machine has filled every cell.
        let verdict = unsafe { collector.verify_freed(&mut roots) };
        self.temporary_roots.pop();
        verdict.map_err(|error| self.broken(error))
    }

    pub(super) fn schedule_observation(&mut self, host: &mut Host) {
        let allocated = self.collector.allocated_bytes(&self.heap);
        let depth = self.stack.depth(self.frame);
        let in_use = (self.meter.heap_in_use + depth) as u64;
        if let Some(bytes) = host.observer.as_ref().and_then(|it| it.interval(allocated, in_use)) {
            self.collector.collect_within(&self.heap, bytes);
            self.meter.observe_growth(allocated + depth as u64, bytes);
        }
    }

    /// Blames the stack if it is most of what is live.
    fn exhausted(&self) -> Stop {
        let stack_is_most = self.stack.depth(self.frame) / 8 > self.meter.heap_in_use;
        if stack_is_most { self.out_of_stack() } else { self.out_of_heap() }
    }

    fn broken(&mut self, error: collect::Error) -> Stop {
        self.phase = Phase::Broken;
        match error {
            collect::Error::TooDeep => self.failure(
                Cause::TooDeepToMark,
                format!("the recursive marker cannot follow data that is more than {DEEPEST_RECURSION} cells deep"),
            ),
            collect::Error::Corrupt(fault) => {
                self.failure(Cause::System, format!("the heap failed verification, which is a fault in caulk: {fault}"))
            }
        }
    }
}
