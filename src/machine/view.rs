//! A safe look at a suspended machine, for error messages and the profiler. The borrow keeps the
//! machine still, so all that a view reaches is live.

use super::stack::Frame;
use super::{CallLog, Machine, Phase, Sample, SpeculationSummary, Step};
use crate::collect::{self, Journal};
use crate::compile::code::{Code, ConstantId, LiveSlot, Safepoint, SafepointId, SiteId};
use crate::heap::{Cell, Header, Immediate, Integer, Kind, Value, WORD};
use std::marker::PhantomData;
use std::ops::{ControlFlow, Range};

/// Watches the full collections of a run.
pub trait Observer {
    /// The most bytes to allocate or push before the next full collection, if it matters. It is
    /// asked at the start and after each collection, with all that has been `allocated`, and the
    /// bytes `in_use`: those that are live, and after a young collection the dead old cells too.
    fn interval(&self, _allocated: u64, _in_use: u64) -> Option<usize> {
        None
    }

    /// Told of every collection, young ones and speculation's too, with the figures so far.
    fn collected(&mut self, _allocated: u64, _statistics: &collect::Statistics) {}

    /// Told of a full collection inside an attempt, when the newest frames are speculation's own.
    fn speculating(&mut self, _view: View, _sample: Sample) {}

    fn before(&mut self, _view: View) {}

    /// Whether the machine is to take [one step at a time](super::stepping).
    fn is_stepping(&self) -> bool {
        false
    }

    /// Told of each such step. To break ends the run, as `Exit 0` would.
    fn step(&mut self, _view: View, _step: Step) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// To break ends the run, as `Exit 0` would.
    fn after(&mut self, view: View, sample: Sample) -> ControlFlow<()>;
}

#[derive(Clone, Copy)]
pub struct View<'a>(&'a Machine);

/// A frame of the stack.
#[derive(Clone, Copy)]
pub struct StackFrame<'a> {
    code: &'a Code,
    frame: Frame,
    pub id: SafepointId,
}

/// A live value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Item<'a>(Value, PhantomData<&'a Machine>);

/// A live cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node<'a>(Cell, PhantomData<&'a Machine>);

impl Machine {
    /// The stack and heap as the run left them.
    pub fn view(&self) -> Option<View<'_>> {
        (self.phase == Phase::Ended).then_some(View(self))
    }

    /// The sites that the frames wait at, from the newest. While an engine runs, the machine is
    /// borrowed, and whenever one stops, the frames below the current one are waiting.
    pub(super) fn waiting_sites(&self) -> impl Iterator<Item = SiteId> {
        let view = (self.phase != Phase::Broken).then_some(View(self));
        view.into_iter().flat_map(View::frames).map(StackFrame::site)
    }
}

impl<'a> View<'a> {
    /// # Safety
    /// The machine must be suspended, and not be in a collection.
    pub(super) unsafe fn of(machine: &'a Machine) -> View<'a> {
        View(machine)
    }

    pub fn code(self) -> &'a Code {
        &self.0.code
    }

    /// The waiting frames, from the newest.
    pub fn frames(self) -> impl Iterator<Item = StackFrame<'a>> {
        let code = self.code();
        // SAFETY: a view is made only of a machine that is suspended, or has stopped.
        let frames = unsafe { self.0.stack.frames(code, self.0.frame) };
        frames.map(move |(frame, id)| StackFrame { code, frame, id })
    }

    /// The constants that the last full collection kept, and any made since.
    pub fn constants(self) -> impl Iterator<Item = (ConstantId, Item<'a>)> {
        self.0.constants.live().map(|(id, value)| (id, Item(value, PhantomData)))
    }

    /// The roots that are neither in a frame nor constants: what the run-time system is building
    /// cells from, and the suspensions that speculation is trying or watching.
    pub fn held(self) -> impl Iterator<Item = Item<'a>> {
        let temporaries = self.0.temporary_roots.iter().copied();
        temporaries.chain(self.0.speculation.held()).map(|value| Item(value, PhantomData))
    }

    pub fn call_log(self) -> &'a CallLog {
        &self.0.call_log
    }

    /// One of the call log's roots.
    pub(super) fn logged(self, root: usize) -> Item<'a> {
        Item(self.0.call_log.roots[root], PhantomData)
    }

    /// The addresses of the heap. A cell elsewhere is part of the code.
    pub fn heap(self) -> Range<usize> {
        self.0.collector.space()
    }

    /// The collector's, if it is watched.
    pub fn journal(self) -> Option<&'a Journal> {
        self.0.collector.journal()
    }

    pub fn speculation(self) -> SpeculationSummary {
        self.0.speculation.summary
    }

    pub fn stack_bytes(self) -> usize {
        self.0.stack.depth(self.0.frame)
    }
}

impl<'a> StackFrame<'a> {
    pub fn safepoint(self) -> &'a Safepoint {
        &self.code[self.id]
    }

    pub fn bytes(self) -> usize {
        (self.safepoint().frame as usize + 1) * WORD
    }

    pub fn locals(self) -> impl Iterator<Item = (&'a LiveSlot, Item<'a>)> {
        let read = move |local: &'a LiveSlot| {
            // SAFETY: the safepoint's live slots are in its frame.
            (local, Item(unsafe { self.frame.get(local.slot) }, PhantomData))
        };
        self.safepoint().stack_map.iter().map(read)
    }

    /// At the entry of a supercombinator, all its arguments, of which some may be dead.
    pub fn arguments(self) -> impl Iterator<Item = Value> {
        // SAFETY: the slots that a safepoint keeps are in its frame.
        (0..self.safepoint().frame).map(move |slot| unsafe { self.frame.get(slot) })
    }

    /// The expression that is waiting. For an update frame, it is the one that was suspended.
    pub fn site(self) -> SiteId {
        match self.locals().next().and_then(|(_, item)| item.node()) {
            Some(hole) if self.id == SafepointId::UPDATE => self.code.info(hole.header()).site,
            _ => self.safepoint().site,
        }
    }
}

impl<'a> Item<'a> {
    /// Its bits, which mean nothing once the machine has collected.
    pub fn value(self) -> Value {
        self.0
    }

    pub fn immediate(self) -> Option<Immediate> {
        self.0.immediate()
    }

    #[inline]
    pub fn node(self) -> Option<Node<'a>> {
        self.0.is_pointer().then(|| Node(self.0.cell(), PhantomData))
    }
}

impl<'a> Node<'a> {
    #[inline]
    pub fn address(self) -> usize {
        self.0.address()
    }

    #[inline]
    pub fn header(self) -> Header {
        // SAFETY: a node is live while the machine is borrowed.
        unsafe { self.0.header() }
    }

    /// Its size, with a bignum's digits.
    #[inline]
    pub fn bytes(self) -> usize {
        // SAFETY: a node is live while the machine is borrowed.
        unsafe { self.0.bytes() }
    }

    /// The values that it keeps alive.
    #[inline]
    pub fn held(self) -> impl DoubleEndedIterator<Item = Item<'a>> + ExactSizeIterator {
        // SAFETY: the items borrow the machine, so the node stays live.
        unsafe { self.0.held() }.map(|value| Item(value, PhantomData))
    }

    /// Where a paused frame is to go on.
    pub fn safepoint(self) -> Option<SafepointId> {
        // SAFETY: the node is live, and its kind is tested first.
        (self.header().kind() == Kind::Frame).then(|| unsafe { super::pause::safepoint_of(self.0) })
    }

    pub fn float(self) -> Option<f64> {
        // SAFETY: the node is live, and its kind is tested first.
        (self.header().kind() == Kind::Float).then(|| unsafe { self.0.float() })
    }

    pub fn bignum(self) -> Option<Integer<'a>> {
        // SAFETY: nothing collects while the machine is borrowed.
        (self.header().kind() == Kind::Bignum).then(|| unsafe { self.0.bignum() })
    }
}
