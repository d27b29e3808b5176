//! Executable pages, whose protection is changed for as long as it takes to write to them.

use memmap2::{Mmap, MmapMut};
use std::io;

pub(super) struct Chunk(Mmap);

impl Chunk {
    pub fn starting_with(code: &[u8], size: usize) -> io::Result<Chunk> {
        Chunk::fill(MmapMut::map_anon(size)?, 0, code)
    }

    pub fn write(self, start: usize, code: &[u8]) -> io::Result<Chunk> {
        Chunk::fill(self.0.make_mut()?, start, code)
    }

    fn fill(mut pages: MmapMut, start: usize, code: &[u8]) -> io::Result<Chunk> {
        pages[start..][..code.len()].copy_from_slice(code);
        let pages = pages.make_exec()?;
        flush_instruction_cache(&pages[start..][..code.len()]);
        Ok(Chunk(pages))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}

/// An x86-64 processor keeps its caches coherent.
#[cfg(not(any(windows, target_arch = "aarch64")))]
fn flush_instruction_cache(_: &[u8]) {}

#[cfg(windows)]
fn flush_instruction_cache(code: &[u8]) {
    use std::ffi::c_void;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetCurrentProcess() -> *mut c_void;
        fn FlushInstructionCache(process: *mut c_void, start: *const c_void, size: usize) -> i32;
    }
    // SAFETY: the range is mapped in this process, and no memory is changed.
    unsafe { FlushInstructionCache(GetCurrentProcess(), code.as_ptr().cast(), code.len()) };
}

/// Cleans the lines from the data cache, and then drops them from every core's instruction cache.
/// C has `__clear_cache` for this, but it is part of the C compiler's library and not of Rust's.
#[cfg(all(target_arch = "aarch64", not(windows)))]
fn flush_instruction_cache(code: &[u8]) {
    use std::arch::asm;
    let cache_type: usize;
    // SAFETY: the kernel lets a program read this register, or else emulates it.
    unsafe { asm!("mrs {}, ctr_el0", out(reg) cache_type, options(nomem, nostack)) };
    // Each cache gives the logarithm of its shortest line, in units of four bytes.
    let line = 4 << (cache_type & 0xf).min(cache_type >> 16 & 0xf);
    let start = code.as_ptr().expose_provenance();
    let lines = (start - start % line..start + code.len()).step_by(line);
    // SAFETY: each line is in a page that can be read, and no memory is changed.
    unsafe {
        lines.clone().for_each(|address| asm!("dc cvau, {}", in(reg) address, options(nostack)));
        asm!("dsb ish", options(nostack));
        lines.for_each(|address| asm!("ic ivau, {}", in(reg) address, options(nostack)));
        asm!("dsb ish", "isb", options(nostack));
    }
}
