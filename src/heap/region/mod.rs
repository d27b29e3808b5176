//! A stretch of address space, reserved whole and paid for page by page as it is touched. A heap
//! or a stack can then grow without moving, and shrink by giving pages back.
//!
//! Windows never overcommits: it charges for memory that is *committed*, touched or not, and faults
//! on any other. So the owner of a region must commit each part before using it. On Unix that is
//! always true already, and costs nothing.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

use crate::platform;
use std::io;
use std::ops::Range;
use system::Mapping;

/// The least of physical memory and the limits that are set on the process.
pub fn usable_memory() -> Option<usize> {
    [system::physical_memory(), platform::memory_limit()].into_iter().flatten().min()
}

/// The mapping is raw: no reference covers it, so pointers into it may write.
#[derive(Debug)]
pub struct Region(Mapping);

impl Region {
    /// Reserves `bytes` of zeros.
    pub fn reserve(bytes: usize) -> io::Result<Region> {
        Mapping::reserve(bytes).map(Region)
    }

    /// Asks for large pages beyond the first few megabytes. A program that gets that far would
    /// spend much of its time on page faults, and one that does not stays small.
    pub fn with_large_pages(self) -> Region {
        self.0.prefer_large_pages_from(2 << 20);
        self
    }

    pub fn page_size() -> usize {
        system::page_size()
    }

    #[inline]
    pub fn start(&self) -> usize {
        self.0.start()
    }

    pub fn addresses(&self) -> Range<usize> {
        self.start()..self.start() + self.0.len()
    }

    /// The region as words. The pointer stays valid while the region lives.
    #[inline]
    pub fn words(&self) -> *mut u64 {
        std::ptr::with_exposed_provenance_mut(self.start())
    }

    /// Makes the first `bytes` usable for as long as the region lives, or all of it if it has
    /// fewer. It fails if the system has no more memory to promise.
    #[inline]
    pub fn commit(&mut self, bytes: usize) -> io::Result<()> {
        self.0.commit(bytes.min(self.0.len()))
    }

    /// Returns the system the whole pages among `addresses`. They stay committed, and each then
    /// holds either zeros or what it held.
    ///
    /// # Safety
    /// Nothing may be using those addresses.
    pub unsafe fn release(&self, addresses: Range<usize>) {
        let page = Self::page_size();
        let start = (addresses.start - self.start()).next_multiple_of(page);
        let end = (addresses.end - self.start()).min(self.0.committed()) / page * page;
        if start < end {
            // SAFETY: these are whole pages of the mapping, and the caller has no use for them.
            unsafe { self.0.release(start..end) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_machine_has_some_memory() {
        assert!(system::physical_memory().is_some_and(|bytes| bytes >= 64 << 20));
    }

    #[test]
    fn only_whole_pages_are_released_and_they_can_be_used_again() {
        let page = Region::page_size();
        let mut region = Region::reserve(1 << 36).unwrap();
        region.commit(4 * page).unwrap();
        let word = |index: usize| region.words().wrapping_add(index * page / 8 + 1);
        // SAFETY: each word is in one of the four pages that are committed.
        unsafe {
            (0..4).for_each(|index| *word(index) = 7);
            region.release(region.start() + 1..region.start() + 4 * page - 1);
            assert_eq!([*word(0), *word(3)], [7, 7]);
            assert!(*word(1) == 0 || cfg!(windows) && *word(1) == 7);
            region.release(region.addresses());
            *word(2) = 8;
            assert_eq!(*word(2), 8);
        }
    }
}
