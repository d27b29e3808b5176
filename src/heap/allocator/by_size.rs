//! Small blocks come from mimalloc, which is faster than the C library and keeps the nodes of a tree
//! close together. Large ones come from the system, which grows them in place and takes them back
//! at once.

use libmimalloc_sys::{mi_free, mi_malloc, mi_option_set, mi_option_t, mi_zalloc};
use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;

/// mimalloc's `mi_option_arena_reserve`: how much address space it reserves at a time, in KiB.
const ARENA_RESERVE: mi_option_t = 23;

/// A small block has fewer bytes than this.
const SMALL_BELOW: usize = 1024;

/// The loader runs it, since Rust allocates before `main` begins.
#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn() = limit_arenas;

/// By default an arena is 1 GiB, which would count against the limit that a test's worker sets
/// itself. Under `ulimit -v` even the smallest may be most of what the heap could have had.
extern "C" fn limit_arenas() {
    let kibibytes = if caulk::address_space_limit().is_some() { 0 } else { 32 << 10 };
    // SAFETY: options are not synchronised, but there is only one thread.
    unsafe { mi_option_set(ARENA_RESERVE, kibibytes) };
}

/// mimalloc aligns a block to 16 bytes, or to 8 if it is shorter than that.
#[inline]
fn is_small(layout: Layout) -> bool {
    layout.size() < SMALL_BELOW && layout.align() <= layout.size().min(16)
}

pub struct BySize;

// SAFETY: a block's layout decides where it comes from and goes back to, and no method unwinds.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: mimalloc takes any small layout, and the caller promises one that is not empty.
        unsafe {
            if is_small(layout) { mi_malloc(layout.size()).cast() } else { System.alloc(layout) }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: mimalloc takes any small layout, and the caller promises one that is not empty.
        unsafe {
            match is_small(layout) {
                true => mi_zalloc(layout.size()).cast(),
                false => System.alloc_zeroed(layout),
            }
        }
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
