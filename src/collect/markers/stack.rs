//! Marking with a stack of its own, which grows with the depth of the data just when memory is
//! short.

use crate::collect::marking::Marking;
use crate::collect::monitor::{Event, Monitor, WayBack};
use crate::heap::Value;

/// # Safety
/// `root` must be live.
pub(in crate::collect) unsafe fn mark(marking: &mut Marking<impl Monitor>, root: Value) -> Value {
    // SAFETY: every pointer is the root or a field of a newly marked cell.
    unsafe {
        let (root, fields) = marking.visit(root);
        if fields != 0 {
            marking.stack.push((root.cell(), 0));
        }
        while let Some((cell, index)) = marking.stack.pop() {
            marking.monitor.note(|| Event::At(cell, index, WayBack::Stack(marking.stack.len())));
            if index < cell.header().strong_fields() {
                let (child, fields) = marking.visit(cell.field(index));
                cell.set_field(index, child);
                marking.stack.push((cell, index + 1));
                if fields != 0 {
                    marking.stack.push((child.cell(), 0));
                }
                marking.extra_bytes = marking.extra_bytes.max(size_of_val(&marking.stack[..]));
            }
        }
        root
    }
}
