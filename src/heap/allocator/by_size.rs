//! Small blocks come from mimalloc, which is faster than the C library and keeps the nodes of a tree
//! close together. Large ones come from the system, which grows them in place and takes them back
//! at once.

use libmimalloc_sys::{mi_free, mi_malloc, mi_option_set, mi_option_t, mi_zalloc};
use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// mimalloc's `mi_option_arena_reserve`: how much address space it reserves at a time, in KiB.
const ARENA_RESERVE: mi_option_t = 23;

/// A small block has fewer bytes than this. It is 0 before the first allocation.
static SMALL_BELOW: AtomicUsize = AtomicUsize::new(0);

/// Settles [`SMALL_BELOW`]. The first allocation comes before there is a second thread.
#[cold]
fn start() {
    // The default is 1 GiB, which would count against the limit that a test's worker sets itself.
    // SAFETY: options are not synchronised, but there is only one thread.
    unsafe { mi_option_set(ARENA_RESERVE, 32 << 10) };
    // Under `ulimit -v`, even that may be most of what the heap could have had.
    let is_cramped = caulk::address_space_limit().is_some();
    SMALL_BELOW.store(if is_cramped { 1 } else { 1024 }, Relaxed);
}

/// mimalloc aligns a block to 16 bytes, or to 8 if it is shorter than that.
#[inline]
fn is_small(layout: Layout) -> bool {
    layout.size() < SMALL_BELOW.load(Relaxed) && layout.align() <= layout.size().min(16)
}

/// Allocates what is not yet known to be small.
///
/// # Safety
/// The layout must not be empty.
#[inline(never)]
unsafe fn allocate_slowly(layout: Layout, is_zeroed: bool) -> *mut u8 {
    if SMALL_BELOW.load(Relaxed) == 0 {
        start();
    }
    // SAFETY: mimalloc takes any small layout, and the system any layout but an empty one.
    unsafe {
        match (is_small(layout), is_zeroed) {
            (true, _) => mi_zalloc(layout.size()).cast(),
            (false, true) => System.alloc_zeroed(layout),
            (false, false) => System.alloc(layout),
        }
    }
}

pub struct BySize;

// SAFETY: a block's layout decides where it comes from and goes back to, and no method unwinds.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_small(layout) {
            // SAFETY: mimalloc takes any small layout.
            unsafe { mi_malloc(layout.size()).cast() }
        } else {
            // SAFETY: the caller promises a layout that is not empty.
            unsafe { allocate_slowly(layout, false) }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises a layout that is not empty.
        unsafe { allocate_slowly(layout, true) }
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises the block's layout, and a size that is valid with its
        // alignment. The copy fits both blocks, which are distinct.
        unsafe {
            let resized = Layout::from_size_align_unchecked(size, layout.align());
            if !is_small(layout) && !is_small(resized) {
                return System.realloc(memory, layout, size);
            }
            let moved = self.alloc(resized);
            if !moved.is_null() {
                ptr::copy_nonoverlapping(memory, moved, layout.size().min(size));
                self.dealloc(memory, layout);
            }
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller promises the block's layout, which says where it came from.
        unsafe {
            if is_small(layout) { mi_free(memory.cast()) } else { System.dealloc(memory, layout) }
        }
    }
}
