//! Which pages of a heap are in use. After a peak the survivors may be few and far apart, and
//! then both the work of a collection and the memory held should follow the survivors.

use crate::heap::Region;
use std::io;
use std::ops::Range;

const BITS: usize = u64::BITS as usize;

pub(super) struct Pages {
    base: usize,
    /// The base-two logarithm of the size of a page.
    shift: u32,
    in_use: Vec<u64>,
    count: usize,
}

impl Pages {
    pub fn new(base: usize) -> Pages {
        Pages { base, shift: Region::page_size().ilog2(), in_use: Vec::new(), count: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.count << self.shift
    }

    #[inline]
    pub fn touch(&mut self, addresses: Range<usize>) {
        let end = (addresses.end - self.base).div_ceil(1 << self.shift);
        if self.in_use.len() * BITS < end {
            self.in_use.resize(end.div_ceil(BITS), 0);
        }
        for page in (addresses.start - self.base) >> self.shift..end {
            let word = &mut self.in_use[page / BITS];
            self.count += usize::from(*word >> (page % BITS) & 1 == 0);
            *word |= 1 << (page % BITS);
        }
    }

    /// The addresses of each page in use, in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        let words = self.in_use.iter().enumerate().filter(|(_, word)| **word != 0);
        let pages = words.flat_map(|(index, word)| {
            (0..BITS).filter(move |bit| word >> bit & 1 != 0).map(move |bit| index * BITS + bit)
        });
        pages.map(|page| self.base + (page << self.shift)..self.base + ((page + 1) << self.shift))
    }

    /// Stops using the pages that `is_spare`, and returns them joined into stretches.
    pub fn remove(&mut self, is_spare: impl FnMut(&Range<usize>) -> bool) -> Vec<Range<usize>> {
        let mut stretches: Vec<Range<usize>> = Vec::new();
        for page in self.iter().filter(is_spare) {
            match stretches.last_mut() {
                Some(last) if last.end == page.start => last.end = page.end,
                _ => stretches.push(page),
            }
        }
        for address in stretches.iter().flat_map(|stretch| stretch.clone().step_by(1 << self.shift))
        {
            let page = (address - self.base) >> self.shift;
            self.in_use[page / BITS] &= !(1 << (page % BITS));
            self.count -= 1;
        }
        while self.in_use.pop_if(|word| *word == 0).is_some() {}
        stretches
    }
}

/// A space that is filled from its start with no gaps, as the moving collectors' are.
pub(super) struct Contiguous {
    pub region: Region,
    /// The end of what has been allocated.
    pub top: usize,
    /// The end of the pages in use.
    touched: usize,
}

impl Contiguous {
    pub fn new(bytes: usize) -> io::Result<Contiguous> {
        let region = Region::reserve(bytes)?.with_large_pages();
        Ok(Contiguous { top: region.start(), touched: region.start(), region })
    }

    pub fn allocated(&self) -> Range<usize> {
        self.region.start()..self.top
    }

    pub fn bytes(&self) -> usize {
        self.touched - self.region.start()
    }

    pub fn set_top(&mut self, top: usize) {
        (self.top, self.touched) = (top, self.touched.max(top));
    }

    /// `commit_more` commits what else the collector needs, to collect so many bytes.
    pub fn next_buffer(
        &mut self,
        unused: Range<usize>,
        least: usize,
        most: usize,
        commit_more: impl FnOnce(usize) -> io::Result<()>,
    ) -> Option<Range<usize>> {
        if unused.end == self.top {
            self.top = unused.start;
        }
        let buffer = self.top
            ..self
                .region
                .addresses()
                .end
                .min(self.top + most.min(super::pacing::LARGEST_BUFFER).max(least));
        let bytes = buffer.end - self.region.start();
        (buffer.len() >= least && self.region.commit(bytes).is_ok() && commit_more(bytes).is_ok())
            .then(|| {
                self.set_top(buffer.end);
                buffer
            })
    }

    /// Releases the pages beyond `room` bytes from the top, if they are many.
    ///
    /// # Safety
    /// No cell may lie above the top.
    pub unsafe fn trim(&mut self, room: usize, most: usize) {
        let wanted = self.top.saturating_add(room);
        if super::pacing::is_worth_trimming(self.bytes(), wanted - self.region.start(), most) {
            // SAFETY: nothing is allocated above the top.
            unsafe {
                self.region.release(wanted..self.touched.next_multiple_of(Region::page_size()))
            };
            self.touched = wanted;
        }
    }
}
