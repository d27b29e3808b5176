//! `--verify-heap`: after a collection, walks all that the roots reach with none of the
//! collector's own code, and checks every pointer and header. What was freed is overwritten, so
//! that a pointer which the collector missed does not go on working by luck.

use super::{Extent, Plan, Roots};
use crate::heap::{Cell, Flag, Kind, Value, WORD};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// As a header it has no valid kind or info table.
const POISON: u8 = 0xdf;

/// # Safety
/// `addresses` must be free words of the heap.
pub(super) unsafe fn poison(addresses: Range<usize>) {
    // SAFETY: free words of the heap are writable, and nothing reads them.
    unsafe {
        std::ptr::with_exposed_provenance_mut::<u8>(addresses.start)
            .write_bytes(POISON, addresses.len())
    }
}

/// `kept` is the bytes that the plan says it kept.
pub(super) fn check(plan: &dyn Plan, roots: &mut dyn Roots, kept: usize) -> Result<(), String> {
    let (info_tables, mut bytes) = (roots.info_tables(), 0);
    let is_in_heap = |address| plan.kept(address).is_some();
    for cell in walk(roots, is_in_heap, |value| fault_in(plan, value, info_tables))? {
        // SAFETY: it has been checked.
        bytes += unsafe { cell.header() }.size() * WORD;
    }
    if bytes > kept {
        Err(format!("{bytes} bytes can be reached, but {kept} were kept"))
    } else {
        Ok(())
    }
}

/// Checks, between collections, that no poisoned cell can be reached. Returns the number of roots and
/// cells that it went through.
pub(super) fn check_none_freed(
    space: Range<usize>,
    roots: &mut dyn Roots,
) -> Result<usize, String> {
    let fault_in = |value: Value| {
        let is_in_heap = value.is_pointer() && space.contains(&value.address());
        // SAFETY: it points at a word of the heap.
        (is_in_heap && unsafe { value.cell().header() }.bits().to_ne_bytes() == [POISON; WORD])
            .then_some("points at a cell that was freed when a call returned")
    };
    Ok(walk(roots, |address| space.contains(&address), fault_in)?.len() + roots.bytes() / WORD)
}

/// The cells that the roots reach. No pointer is followed until `fault_in` has passed it.
fn walk(
    roots: &mut dyn Roots,
    is_in_heap: impl Fn(usize) -> bool,
    fault_in: impl Fn(Value) -> Option<&'static str>,
) -> Result<FxHashSet<Cell>, String> {
    let mut pending = Vec::new();
    // SAFETY: each root is replaced by itself.
    unsafe {
        roots.replace(Extent::Full, &mut |root| {
            pending.push(root);
            root
        })
    };
    let mut seen = FxHashSet::default();
    while let Some(value) = pending.pop() {
        if let Some(fault) = fault_in(value) {
            return Err(format!("{:#x} {fault}", value.bits()));
        }
        if value.is_pointer() && is_in_heap(value.address()) && seen.insert(value.cell()) {
            // SAFETY: it has just been checked.
            pending.extend(unsafe { value.cell().held() });
        }
    }
    Ok(seen)
}

fn fault_in(plan: &dyn Plan, value: Value, info_tables: usize) -> Option<&'static str> {
    if !value.is_pointer() {
        return value.immediate().is_none().then_some("is still reversed");
    }
    match plan.kept(value.address()) {
        None => return (!value.is_evaluated()).then_some("points outside the heap"),
        Some(false) => return Some("points at freed memory"),
        Some(true) => {}
    }
    // SAFETY: it points at words of the heap, of which only the first is read.
    let header = unsafe { value.cell().header() };
    if header.kind() == Kind::Forwarded
        || header.size() < 2
        || header.info_index() as usize >= info_tables
    {
        Some("points at no header")
    } else if plan.kept(value.address() + (header.size() - 1) * WORD) != Some(true) {
        Some("points at a cell that is partly freed")
    } else if header.is_lazy() == value.is_evaluated() {
        Some("is wrongly tagged")
    } else if [Flag::Resolving, Flag::Stuck, Flag::Waiting].iter().any(|&flag| header.has(flag)) {
        Some("points at a cell that is still flagged")
    } else {
        None
    }
}
