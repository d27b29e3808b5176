//! The binary's allocator, for all that lives outside the heap: the limbs of huge integers, the
//! compiler's trees, buffers. Where the system refuses memory Rust would abort, and this ends the
//! process with one line and a failing status. A library leaves that choice to its user, so this
//! is a module of the binary alone.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};
use std::process;

cfg_select! {
    // mimalloc is written in C. Its gain was measured here, where Rust links with a C compiler anyway.
    all(target_os = "linux", target_arch = "x86_64", target_env = "gnu") => {
        mod by_size;
        use by_size::BySize as Source;
    }
    _ => {
        use std::alloc::System as Source;
    }
}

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

// SAFETY: every block comes from one sound allocator and goes back to it, and no method unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises a layout that is not empty.
        granted(unsafe { Source.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises a layout that is not empty.
        granted(unsafe { Source.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises the block's layout, and a size that is valid with it.
        granted(unsafe { Source.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller promises the block's layout.
        unsafe { Source.dealloc(memory, layout) }
    }
}
