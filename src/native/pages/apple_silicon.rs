//! Executable pages as macOS wants them on AArch64. They are mapped with `MAP_JIT` and every
//! permission, and each thread has a switch that lets it either write all such pages or run them.
//! So one machine can add code while those on other threads run theirs.

use libc::{MAP_ANON, MAP_FAILED, MAP_JIT, MAP_PRIVATE, PROT_EXEC, PROT_READ, PROT_WRITE, c_void};
use std::io;

unsafe extern "C" {
    /// From `libkern/OSCacheControl.h`, which the `libc` crate leaves out.
    fn sys_icache_invalidate(start: *mut c_void, size: usize);
}

pub(super) struct Chunk {
    pages: *mut c_void,
    size: usize,
}

impl Chunk {
    pub fn starting_with(code: &[u8], size: usize) -> io::Result<Chunk> {
        let protection = PROT_READ | PROT_WRITE | PROT_EXEC;
        let flags = MAP_PRIVATE | MAP_ANON | MAP_JIT;
        // SAFETY: the system chooses the address, so no other mapping is replaced.
        let pages = unsafe { libc::mmap(std::ptr::null_mut(), size, protection, flags, -1, 0) };
        if pages == MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        Chunk { pages, size }.write(0, code)
    }

    pub fn write(self, start: usize, code: &[u8]) -> io::Result<Chunk> {
        assert!(start + code.len() <= self.size);
        // SAFETY: the range is in this chunk, and the thread runs no compiled code while it can
        // write.
        unsafe {
            let place = self.pages.byte_add(start);
            libc::pthread_jit_write_protect_np(0);
            place.cast::<u8>().copy_from_nonoverlapping(code.as_ptr(), code.len());
            libc::pthread_jit_write_protect_np(1);
            sys_icache_invalidate(place, code.len());
        }
        Ok(self)
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the pages can be read whichever way the switch is set, and only `write` changes
        // them.
        unsafe { std::slice::from_raw_parts(self.pages.cast(), self.size) }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: this chunk alone owns the mapping.
        unsafe { libc::munmap(self.pages, self.size) };
    }
}
