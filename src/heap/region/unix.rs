//! Address space from `mmap`. The system overcommits, so all of it can be used at once.

use memmap2::{MmapOptions, MmapRaw};
use std::io;
use std::ops::Range;

fn setting(name: libc::c_int) -> Option<usize> {
    // SAFETY: `sysconf` only reads a setting.
    usize::try_from(unsafe { libc::sysconf(name) }).ok()
}

pub fn page_size() -> usize {
    setting(libc::_SC_PAGESIZE).unwrap_or(1 << 16)
}

pub fn physical_memory() -> Option<usize> {
    setting(libc::_SC_PHYS_PAGES)?.checked_mul(page_size())
}

#[derive(Debug)]
pub struct Mapping(MmapRaw);

impl Mapping {
    pub fn reserve(bytes: usize) -> io::Result<Mapping> {
        MmapOptions::new().len(bytes).no_reserve_swap().map_anon().map(|map| Mapping(map.into()))
    }

    #[inline]
    pub fn start(&self) -> usize {
        self.0.as_mut_ptr().expose_provenance()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn committed(&self) -> usize {
        self.len()
    }

    #[inline]
    pub fn commit(&mut self, _bytes: usize) -> io::Result<()> {
        Ok(())
    }

    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn prefer_large_pages_from(&self, offset: usize) {
        #[cfg(target_os = "linux")]
        if let Some(rest) = self.len().checked_sub(offset) {
            // It is only advice.
            _ = self.0.advise_range(memmap2::Advice::HugePage, offset, rest);
        }
    }

    /// If this fails, the pages just stay.
    ///
    /// # Safety
    /// The offsets must be those of whole pages of the mapping, which nothing is using.
    pub unsafe fn release(&self, offsets: Range<usize>) {
        let (start, bytes) = (self.0.as_mut_ptr().wrapping_add(offsets.start), offsets.len());
        if cfg!(target_os = "linux") {
            // SAFETY: the contents are not wanted.
            unsafe { libc::madvise(start.cast(), bytes, libc::MADV_DONTNEED) };
        } else {
            // Elsewhere that advice is only a hint, and the pages stay charged to the process.
            let access = libc::PROT_READ | libc::PROT_WRITE;
            let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
            // SAFETY: the fresh pages replace only pages of this mapping, and are of the same kind.
            unsafe { libc::mmap(start.cast(), bytes, access, flags, -1, 0) };
        }
    }
}
