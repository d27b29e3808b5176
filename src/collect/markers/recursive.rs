//! Marking by recursion: the shortest to write, and it fails on a long list. It is here to show
//! that, and it stops at a stated depth before the native stack would overflow.

use crate::collect::marking::Marking;
use crate::collect::monitor::{Event, Monitor, WayBack};
use crate::heap::Value;
use std::thread;

/// The longest chain of cells that it can mark.
pub const DEEPEST_RECURSION: usize = 500_000;

/// The caller's stack may be small, so from this depth marking goes on in a thread with a big one.
const BORROWED_DEPTH: usize = 1_000;
const MOST_BYTES_A_FRAME: usize = 512;

/// # Safety
/// `root` must be live.
pub(in crate::collect) unsafe fn mark(marking: &mut Marking<impl Monitor>, root: Value) -> Value {
    // SAFETY: the root is live, and has no frame above it.
    unsafe { mark_at(marking, root, 0, None) }
}

/// `above` is the address of a variable in the frame that called, to measure the stack by.
///
/// # Safety
/// `value` must be live.
#[inline(never)]
unsafe fn mark_at(
    marking: &mut Marking<impl Monitor>,
    value: Value,
    depth: usize,
    above: Option<usize>,
) -> Value {
    let here = std::ptr::from_ref(std::hint::black_box(&depth)).addr();
    let frame_bytes = above.map_or(0, |above| above.abs_diff(here));
    marking.extra_bytes = marking.extra_bytes.max(frame_bytes * depth);
    marking.too_deep |= depth > DEEPEST_RECURSION;
    if marking.too_deep {
        return value;
    }
    // SAFETY: the value is live, and so are the fields of a newly marked cell.
    unsafe {
        let (value, fields) = marking.visit(value);
        for index in 0..fields {
            marking.monitor.note(|| Event::At(value.cell(), index, WayBack::Stack(depth)));
            let field = value.cell().field(index);
            let child = if depth == BORROWED_DEPTH && field.is_pointer() {
                on_big_stack(marking, field, depth + 1)
            } else {
                mark_at(marking, field, depth + 1, Some(here))
            };
            value.cell().set_field(index, child);
        }
        if fields != 0 {
            marking.monitor.note(|| Event::At(value.cell(), fields, WayBack::Stack(depth)));
        }
        value
    }
}

/// # Safety
/// `value` must be live.
#[inline(never)]
unsafe fn on_big_stack(marking: &mut Marking<impl Monitor>, value: Value, depth: usize) -> Value {
    let builder = thread::Builder::new().stack_size(DEEPEST_RECURSION * MOST_BYTES_A_FRAME);
    let marked = thread::scope(|scope| {
        // SAFETY: the value is live, and this thread leaves the heap alone until the other ends.
        builder
            .spawn_scoped(scope, || unsafe { mark_at(marking, value, depth, None) })
            .ok()?
            .join()
            .ok()
    });
    marking.too_deep |= marked.is_none();
    marked.unwrap_or(value)
}
