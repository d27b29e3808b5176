//! Wadler's fix. Before a collector follows a pointer it asks what the pointer stands for: the
//! target of an indirection, or the part that a selector of an evaluated tuple would select. The
//! tuple itself is not kept, so its other parts can die. Nothing is ever evaluated.
//!
//! Selectors nest without limit, so `resolve` finds its way back by a pointer reversal of its own.
//! It visits each cell once in a collection: a reduced selector becomes an indirection, paths are
//! compressed, and a selector that cannot be reduced is flagged.

use super::monitor::{Event, Monitor};
use super::{Policy, Statistics};
use crate::heap::{Cell, Flag, Header, Kind, Value};
use std::ops::Range;

pub(super) struct Resolver<M> {
    monitor: M,
    selectors: bool,
    elide: bool,
    selectors_reduced: u64,
    indirections_elided: u64,
    /// Spans the selectors that are flagged as waiting.
    pub waiting: Option<Range<usize>>,
}

/// Ends the chain of reversed pointers.
const START: Value = Value::ZERO;

impl<M: Monitor> Resolver<M> {
    pub fn new(policy: Policy, monitor: M) -> Self {
        let Policy { selectors, elide, .. } = policy;
        Resolver {
            monitor,
            selectors,
            elide,
            selectors_reduced: 0,
            indirections_elided: 0,
            waiting: None,
        }
    }

    pub fn report(&self, statistics: &mut Statistics) {
        statistics.selectors_reduced += self.selectors_reduced;
        statistics.indirections_elided += self.indirections_elided;
    }

    /// What `value` stands for. It leaves alone the cells that `is_settled`: those that the
    /// collection has dealt with, or is not to touch.
    ///
    /// # Safety
    /// `value` must be live. The caller must go on to keep all that the result reaches, and clear
    /// the `Stuck` flag of each cell as it does.
    #[inline(always)]
    pub unsafe fn resolve(&mut self, value: Value, is_settled: impl Fn(Cell) -> bool) -> Value {
        if value.is_evaluated() {
            return value;
        }
        let cell = value.cell();
        // SAFETY: a live lazy pointer leads to a cell, which has at least one field.
        unsafe {
            match cell.kind() {
                Kind::Indirection
                    if self.elide && cell.field(0).is_evaluated() && !is_settled(cell) =>
                {
                    self.monitor.note(|| Event::Elided(cell));
                    self.indirections_elided += 1;
                    cell.field(0)
                }
                Kind::Indirection if self.elide => self.walk(value, is_settled),
                Kind::Selector if self.selectors => self.walk(value, is_settled),
                _ => value,
            }
        }
    }

    /// # Safety
    /// As for `resolve`.
    #[inline(never)]
    unsafe fn walk(&mut self, mut at: Value, is_settled: impl Fn(Cell) -> bool) -> Value {
        let mut back = START;
        // SAFETY: each pointer is the live `at`, or a field of a cell that it reaches, and a
        // selector's tuple has the part that it selects. Every reversed field is put right on the
        // way back.
        unsafe {
            'descend: loop {
                while !at.is_evaluated() {
                    let cell = at.cell();
                    let header = cell.header();
                    if header.kind() == Kind::Forwarded || is_settled(cell) {
                        break;
                    }
                    if header.has(Flag::Resolving) {
                        // Each cell of this cycle stands for the next, so none has a value. A black
                        // hole says so if the program ever asks, and knows its line.
                        let last = back.cell();
                        self.monitor.note(|| Event::Cycle(last));
                        (at, back) = (back, last.field(0));
                        last.set_header(last.header().becoming(Kind::BlackHole));
                        break;
                    }
                    if !self.sees_through(header) {
                        break;
                    }
                    if self.elide && header.kind() == Kind::Indirection {
                        self.monitor.note(|| Event::Elided(cell));
                        self.indirections_elided += 1;
                    }
                    cell.set_header(header.with(Flag::Resolving, true));
                    let next = cell.field(0);
                    cell.set_field(0, back);
                    (back, at) = (at, next);
                }
                // `at` is what the cell at `back` selects from or stands for, and `came_from` is
                // what that cell pointed at.
                let mut came_from = at;
                while back != START {
                    let cell = back.cell();
                    let mut header = cell.header().with(Flag::Resolving, false);
                    if header.kind() == Kind::Selector {
                        let waits = if at.is_evaluated() {
                            let part = at.cell().field(header.tag());
                            if !part.is_link() {
                                self.monitor.note(|| Event::Reduced(cell, part));
                                self.selectors_reduced += 1;
                                cell.set_header(
                                    header.becoming(Kind::Indirection).with(Flag::Resolving, true),
                                );
                                at = part;
                                continue 'descend;
                            }
                            true
                        } else {
                            let base = at.cell().header();
                            base.kind() == Kind::Selector
                                && base.has(Flag::Waiting)
                                && self.waiting.is_some()
                        };
                        header = header
                            .with(Flag::Stuck, !header.has(Flag::Waiting))
                            .with(Flag::Waiting, waits);
                        if waits {
                            self.note_waiting(cell);
                        }
                    }
                    cell.set_header(header);
                    let above = cell.field(0);
                    cell.set_field(0, if self.elide { at } else { came_from });
                    if header.kind() == Kind::Selector {
                        at = back;
                    }
                    (came_from, back) = (back, above);
                }
                return if self.elide { at } else { came_from };
            }
        }
    }

    fn sees_through(&self, header: Header) -> bool {
        match header.kind() {
            Kind::Indirection => true,
            Kind::Selector => self.selectors && !header.has(Flag::Stuck),
            _ => false,
        }
    }

    /// The marker has reversed the very field that the selector wants. So the tuple is live, and
    /// to wait until marking ends costs only the selector's own cell.
    fn note_waiting(&mut self, selector: Cell) {
        self.monitor.note(|| Event::Waiting(selector));
        let address = selector.address();
        let span = self.waiting.get_or_insert(address..address);
        *span = span.start.min(address)..span.end.max(address + 1);
    }
}
