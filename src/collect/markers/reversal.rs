//! Marking by pointer reversal (Deutsch, Schorr and Waite), in no extra space.
//!
//! The field that the marker went down holds the way back: a link that names the parent and the
//! parent's own reversed field. Coming back up puts the pointer right.

use crate::collect::marking::Marking;
use crate::collect::monitor::{Event, Monitor, WayBack};
use crate::heap::Value;

/// The way back from the root.
const TOP: Value = Value::NO_LINK;

/// # Safety
/// `root` must be live.
pub(in crate::collect) unsafe fn mark(marking: &mut Marking<impl Monitor>, root: Value) -> Value {
    // SAFETY: every pointer is the root, a field of a newly marked cell that is not reversed, or
    // a link to such a cell.
    unsafe {
        let (root, mut fields) = marking.visit(root);
        if fields == 0 {
            return root;
        }
        let base = marking.base();
        let (mut at, mut index, mut back) = (root, 0, TOP);
        loop {
            marking.monitor.note(|| Event::At(at.cell(), index, WayBack::Reversed(back)));
            if index < fields {
                let cell = at.cell();
                let field = cell.field(index);
                index += 1;
                if !field.is_pointer() {
                    continue;
                }
                let (child, child_fields) = marking.visit(field);
                // From the last field of the topmost cell there is nothing to come back to.
                if child_fields == 0 || back == TOP && index == fields {
                    cell.set_field(index - 1, child);
                } else {
                    cell.set_field(index - 1, back);
                    back = Value::link(at, index - 1, base);
                }
                if child_fields != 0 {
                    at = child;
                    (index, fields) = (0, child_fields);
                }
            } else if back == TOP {
                return root;
            } else {
                let (parent, reversed) = back.as_link(base);
                let cell = parent.cell();
                back = cell.field(reversed);
                cell.set_field(reversed, at);
                (at, index, fields) = (parent, reversed + 1, cell.header().strong_fields());
            }
        }
    }
}
