//! Address space from `VirtualAlloc`, of which a growing first part is committed.

use std::ffi::c_void;
use std::ops::Range;
use std::{io, ptr};
use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, MEM_RESET, PAGE_READWRITE, VirtualAlloc, VirtualFree,
    VirtualUnlock,
};

/// How much is committed at a time. More would save system calls, and overcharge a small program.
const COMMIT_STEP: usize = 1 << 20;

/// It is the same on x86-64 and on AArch64.
pub fn page_size() -> usize {
    4 << 10
}

pub fn physical_memory() -> Option<usize> {
    winsafe::GlobalMemoryStatusEx().ok()?.ullTotalPhys.try_into().ok()
}

#[derive(Debug)]
pub struct Mapping {
    start: usize,
    len: usize,
    committed: usize,
}

impl Mapping {
    pub fn reserve(len: usize) -> io::Result<Mapping> {
        // SAFETY: the system chooses an address that nothing has.
        let start = unsafe { VirtualAlloc(ptr::null(), len.max(1), MEM_RESERVE, PAGE_READWRITE) };
        if start.is_null() {
            return Err(io::Error::last_os_error());
        }
        Ok(Mapping { start: start.expose_provenance(), len, committed: 0 })
    }

    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn committed(&self) -> usize {
        self.committed
    }

    fn at(&self, offset: usize) -> *mut c_void {
        ptr::with_exposed_provenance_mut(self.start + offset)
    }

    #[inline]
    pub fn commit(&mut self, bytes: usize) -> io::Result<()> {
        if bytes <= self.committed {
            return Ok(());
        }
        let end = bytes.next_multiple_of(COMMIT_STEP).min(self.len);
        let (start, more) = (self.at(self.committed), end - self.committed);
        // SAFETY: the pages are within the reservation, and hold nothing yet.
        if unsafe { VirtualAlloc(start, more, MEM_COMMIT, PAGE_READWRITE) }.is_null() {
            return Err(io::Error::last_os_error());
        }
        self.committed = end;
        Ok(())
    }

    /// Large pages need a privilege that users do not have.
    pub fn prefer_large_pages_from(&self, _offset: usize) {}

    /// If this fails, the pages just stay.
    ///
    /// # Safety
    /// The offsets must be those of whole committed pages, which nothing is using.
    pub unsafe fn release(&self, offsets: Range<usize>) {
        let (start, bytes) = (self.at(offsets.start), offsets.len());
        // SAFETY: the contents are not wanted, so the system may drop the pages unsaved. Unlocking
        // pages that are not locked only takes them out of the working set.
        unsafe {
            VirtualAlloc(start, bytes, MEM_RESET, PAGE_READWRITE);
            VirtualUnlock(start, bytes);
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the start of the reservation, and no pointer into it outlives the region.
        unsafe { VirtualFree(self.at(0), 0, MEM_RELEASE) };
    }
}
