//! The stack: frames of slots, each topped by the number of the safepoint that it waits at.
//!
//! It is reserved whole, so it never moves. No call checks it for room: the machine hands out only
//! as much fuel as could not overflow it.
//!
//! A watermark spares young collections the deep part. It takes the place of one frame's safepoint,
//! and until a return comes to it, that frame and those below have not changed.

use crate::compile::code::{Code, LARGEST_FRAME, Operand, SafepointId, Slot};

use crate::heap::{Region, Value, WORD};
use std::io;
use std::ptr::with_exposed_provenance_mut;

/// The address of a frame's first slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Frame(usize);

impl Frame {
    #[cfg(feature = "native")]
    pub fn at(first_slot: *mut Value) -> Frame {
        Frame(first_slot.expose_provenance())
    }

    pub fn address(self) -> usize {
        self.0
    }

    #[inline(always)]
    pub fn slot(self, slot: Slot) -> *mut Value {
        with_exposed_provenance_mut(self.0 + slot as usize * WORD)
    }

    /// # Safety
    /// The slot must be within the stack.
    #[inline(always)]
    pub unsafe fn get(self, slot: Slot) -> Value {
        // SAFETY: the stack is mapped for as long as the machine lives.
        unsafe { *self.slot(slot) }
    }

    /// # Safety
    /// The slot must be within the stack, and `value` live if a stack map lists the slot.
    #[inline(always)]
    pub unsafe fn set(self, slot: Slot, value: Value) {
        // SAFETY: the stack is mapped and writable, and no reference points into it.
        unsafe { *self.slot(slot) = value }
    }

    /// # Safety
    /// If the operand is a slot, it must be within the stack.
    #[inline(always)]
    pub unsafe fn read(self, operand: &Operand) -> Value {
        // Choosing between two addresses takes no branch.
        let (itself, slot) = (operand.as_word(), operand.as_word().bits() as usize);
        let slot = with_exposed_provenance_mut::<Value>(self.0.wrapping_add(slot)).cast_const();
        // SAFETY: the address is that of the operand itself, or of a slot of the stack.
        unsafe { *std::hint::select_unpredictable(itself.is_evaluated(), &raw const *itself, slot) }
    }

    /// Leaves the first `size` slots waiting at `safepoint`, and returns the frame above them.
    ///
    /// # Safety
    /// The stack must have room.
    #[inline(always)]
    pub unsafe fn push(self, safepoint: SafepointId, size: Slot) -> Frame {
        // SAFETY: the word above the slots is within the stack.
        unsafe { self.set(size, safepoint.as_word()) };
        Frame(self.0 + (size as usize + 1) * WORD)
    }

    /// The safepoint that the frame below waits at.
    ///
    /// # Safety
    /// This must be a frame of the stack.
    #[inline(always)]
    pub unsafe fn caller(self) -> SafepointId {
        // SAFETY: there is a safepoint below every frame.
        SafepointId::from_word(unsafe { self.below(0).get(0) })
    }

    /// The frame below, which has `size` slots.
    #[inline(always)]
    pub fn below(self, size: Slot) -> Frame {
        Frame(self.0 - (size as usize + 1) * WORD)
    }
}

pub(super) struct Stack {
    region: Region,
    /// The frame whose caller's safepoint is hidden, and that safepoint.
    watermark: Option<(Frame, SafepointId)>,
    /// How deep it has been seen to go since pages were last given back.
    touched: usize,
    /// The bytes allocated when it was last at least half that deep.
    last_deep: u64,
}

/// Room beyond the limit for the one reduction that finds it passed.
const SLACK: usize = 2 * LARGEST_FRAME * WORD;
/// The frames between the top and a new watermark. Fewer, and returns would keep meeting it.
const WATERMARK_DISTANCE: usize = 200;

impl Stack {
    pub fn reserve(bytes: usize) -> io::Result<Stack> {
        let mut region = Region::reserve(bytes + SLACK)?.with_large_pages();
        region.commit(SLACK)?;
        // SAFETY: the region has room for a word.
        unsafe { Frame(region.start()).push(SafepointId::HALT, 0) };
        Ok(Stack { region, watermark: None, touched: 0, last_deep: 0 })
    }

    /// Commits the memory for it to go as deep as `depth`.
    #[inline]
    pub fn commit(&mut self, depth: usize) -> io::Result<()> {
        self.region.commit(depth + SLACK)
    }

    /// The first frame, which returns to `HALT`.
    pub fn bottom(&self) -> Frame {
        Frame(self.region.start() + WORD)
    }

    /// The bytes of all the frames below `top`.
    pub fn depth(&self, top: Frame) -> usize {
        top.0 - self.bottom().0
    }

    /// The frames that are waiting below `top`, from the newest, each with its safepoint.
    ///
    /// # Safety
    /// `top` must be a frame of this stack, and those below must stay while the result is used.
    pub unsafe fn frames(
        &self,
        code: &Code,
        mut top: Frame,
    ) -> impl Iterator<Item = (Frame, SafepointId)> {
        std::iter::from_fn(move || {
            // SAFETY: each safepoint gives the size of its frame, down to `HALT`.
            let safepoint = match (unsafe { top.caller() }, self.watermark) {
                (SafepointId::HALT, _) => return None,
                (SafepointId::WATERMARK, Some((_, hidden))) => hidden,
                (safepoint, _) => safepoint,
            };
            top = top.below(code[safepoint].frame);
            Some((top, safepoint))
        })
    }

    /// The frames below this one have not changed since the watermark was set.
    pub fn unchanged_below(&self) -> Frame {
        self.watermark.map_or(self.bottom(), |(frame, _)| frame)
    }

    /// Takes the watermark away, and returns the frame that it was under.
    pub fn clear_watermark(&mut self) -> Option<Frame> {
        let (frame, hidden) = self.watermark.take()?;
        // SAFETY: no return passes a watermark, so the frame is still there.
        Some(unsafe { frame.below(0).push(hidden, 0) })
    }

    /// # Safety
    /// `top` must be a frame of this stack.
    pub unsafe fn set_watermark(&mut self, code: &Code, top: Frame) {
        self.clear_watermark();
        // SAFETY: the frames below `top` wait at safepoints, and are not changed during the search.
        let frames = unsafe { self.frames(code, top) };
        // A hidden update frame could not be shared.
        let chosen = frames
            .skip(WATERMARK_DISTANCE)
            .find(|&(_, safepoint)| safepoint != SafepointId::UPDATE);
        self.watermark = chosen.map(|(frame, safepoint)| {
            // SAFETY: it replaces the word that is there.
            (unsafe { frame.push(SafepointId::WATERMARK, code[safepoint].frame) }, safepoint)
        });
    }

    pub fn lower_watermark(&mut self, code: &Code) {
        if let Some(frame) = self.clear_watermark() {
            // SAFETY: a watermark is under a frame of this stack.
            unsafe { self.set_watermark(code, frame) }
        }
    }

    /// Notes how deep the stack is, and releases its pages if it has long been much shallower
    /// than it was. They are dear to get again, and recursion often goes deep over and over.
    ///
    /// # Safety
    /// `top` must be the current frame.
    pub unsafe fn trim(&mut self, top: Frame, allocated: u64) {
        let depth = self.depth(top) + SLACK;
        self.touched = self.touched.max(depth);
        if depth >= self.touched / 2 {
            self.last_deep = allocated;
        } else if allocated - self.last_deep > 16 * self.touched as u64 {
            // SAFETY: `top` is the current frame.
            unsafe { self.limit_spare_pages(top, 0) };
        }
    }

    /// Releases the pages above `top`, if they have more than `most` bytes.
    ///
    /// # Safety
    /// `top` must be the current frame.
    pub unsafe fn limit_spare_pages(&mut self, top: Frame, most: usize) {
        let depth = self.depth(top) + SLACK;
        if self.touched.saturating_sub(depth) > most {
            // SAFETY: no frame reaches as far above its base as the slack.
            unsafe { self.region.release(self.bottom().0 + depth..self.region.addresses().end) };
            self.touched = depth;
        }
    }
}
