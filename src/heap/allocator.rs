//! The binary's allocator, for all that lives outside the heap: the limbs of huge integers, the
//! compiler's trees, buffers. Where the system refuses memory Rust would abort, and this ends the
//! process with one line and a failing status. A library leaves that choice to its user, so this
//! is a module of the binary alone.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::process;

pub struct Allocator;

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { refused() } else { memory }
}

#[cold]
fn refused() -> ! {
    let _ = io::stderr().write_all(b"error: out of memory: the system will give no more\n");
    process::exit(1)
}

// SAFETY: each method is the system's, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller makes the same promises to the system.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises a layout that is not empty, as the system needs.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: every block came from the system, and the caller promises its layout.
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: every block came from the system, and the caller promises its layout.
        unsafe { System.dealloc(memory, layout) }
    }
}
