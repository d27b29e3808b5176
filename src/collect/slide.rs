//! Sliding compaction: the marked cells of an area move down to its start, and keep their order.
//!
//! A temporary area records where they go, so there is no break table and no threading. Barklund's
//! has a word for each word of the heap, and doubles its size. This one has a word for each 64: the
//! new address of the first live word among them. The mark bits supply the rest, since a cell's new
//! address is that plus the marked words before it.

use super::marks::{Marks, SPAN};
use super::monitor::{Event, Monitor};
use super::{Collection, Extent};
use crate::heap::{Cell, Value, WORD};
use std::ops::Range;
use std::ptr::with_exposed_provenance_mut;

/// Where the marked cells of an area will be once they have slid to its start.
struct Forwarding<'a> {
    /// The part of the area from its first gap. The cells before that stay where they are.
    moving: Range<usize>,
    marks: &'a Marks,
    /// The start of the [`SPAN`] that that part starts in.
    base: usize,
    /// The temporary area: the new address of the first live word in each span.
    temporary: Vec<usize>,
}

impl Forwarding<'_> {
    #[inline(always)]
    fn new(marks: &Marks, area: Range<usize>) -> Forwarding<'_> {
        let moving = marks.find(false, area.clone())..area.end;
        let base = moving.start - (moving.start - marks.base()) % SPAN;
        let mut next = moving.start - marks.count(base..moving.start);
        let spans = marks.words(moving.clone()).iter().map(|word| {
            let first = next;
            next += word.count_ones() as usize * WORD;
            first
        });
        Forwarding { temporary: spans.collect(), moving, marks, base }
    }

    #[inline(always)]
    fn new_address(&self, address: usize) -> usize {
        if !self.moving.contains(&address) {
            return address;
        }
        let first = self.temporary[(address - self.base) / SPAN];
        // SAFETY: the marks cover every span that has a word in the temporary area.
        first + unsafe { self.marks.marked_before(address) }
    }

    /// Each span, with its word of the temporary area.
    fn spans(&self) -> impl Iterator<Item = (Range<usize>, usize)> {
        let starts = (self.base..).step_by(SPAN);
        starts.map(|start| start..start + SPAN).zip(self.temporary.iter().copied())
    }

    #[inline(always)]
    fn update(&self, value: Value) -> Value {
        if value.is_pointer() { value.moved_to(self.new_address(value.address())) } else { value }
    }
}

/// Slides the marked cells of `area`, updates the pointers to them, and sweeps the weak ones. Returns
/// the end of the survivors. The marks are left as they were.
///
/// # Safety
/// The collection must just have marked the area, and every cell outside it must be old.
pub(super) unsafe fn slide(
    collection: Collection,
    marks: &Marks,
    area: Range<usize>,
    monitor: &impl Monitor,
) -> usize {
    // Forwarding counts bits, which takes a dozen instructions on the first x86-64 processors.
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("popcnt") {
        #[target_feature(enable = "popcnt")]
        unsafe fn with_popcnt(
            collection: Collection,
            marks: &Marks,
            area: Range<usize>,
            monitor: &impl Monitor,
        ) -> usize {
            // SAFETY: the area has just been marked.
            unsafe { move_and_update(collection, marks, area, monitor) }
        }
        // SAFETY: the processor has the instruction, and the area has just been marked.
        return unsafe { with_popcnt(collection, marks, area, monitor) };
    }
    // SAFETY: the area has just been marked.
    unsafe { move_and_update(collection, marks, area, monitor) }
}

/// # Safety
/// The collection must just have marked the area, and every cell outside it must be old.
#[inline(always)]
unsafe fn move_and_update(
    collection: Collection,
    marks: &Marks,
    area: Range<usize>,
    monitor: &impl Monitor,
) -> usize {
    let forwarding = Forwarding::new(marks, area.clone());
    monitor.note(|| Event::Forwarding(forwarding.spans().collect()));
    let is_full = collection.extent == Extent::Full;
    let mut top = area.start;
    let mut address = marks.find(true, area.clone());
    while address < area.end {
        monitor.note(|| Event::Moved(Cell::at(address), top));
        let [from, to] = [address, top].map(with_exposed_provenance_mut::<Value>);
        // SAFETY: marked words are whole live cells. Each word moves down, over one that is
        // dead or has moved already.
        let size = unsafe {
            let header = Cell::at(address).header();
            let (held, size) = (header.held_fields(), header.size());
            *to = *from;
            for index in 1..size {
                let word = *from.add(index);
                *to.add(index) = if index <= held { forwarding.update(word) } else { word };
            }
            size
        };
        address = marks.find(true, address + size * WORD..area.end);
        top += size * WORD;
    }
    monitor.note(|| Event::RootsMoved);
    let survivor = |cell: Cell| {
        let address = cell.address();
        let survives = !is_full && !area.contains(&address) || marks.get(address) == Some(true);
        survives.then(|| Cell::at(forwarding.new_address(address)))
    };
    // SAFETY: every other pointer to a survivor is in a remembered cell or a root, and each is
    // updated once. An unmarked cell of the area is dead, and all that was live is below the top.
    unsafe {
        if !is_full {
            for cell in collection.heap.remembered.cells() {
                cell.map_held(|field| forwarding.update(field));
            }
        }
        collection.roots.replace(collection.extent, &mut |root| forwarding.update(root));
        collection.heap.sweep(is_full, survivor);
    }
    top
}
