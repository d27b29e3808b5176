//! The mark bits, one for each word of the heap, kept to one side of it.
//!
//! All the words of a live cell are marked. So the gaps can be found from the bits alone, many at
//! a time, and no dead cell is ever visited.

use crate::heap::{Region, WORD};
use std::io;
use std::ops::Range;

const BITS: usize = u64::BITS as usize;

/// The bytes of heap that one word of marks covers.
pub(super) const SPAN: usize = BITS * WORD;

const LARGEST_PAGE: usize = 64 << 10;

/// Only the marks that have been [committed](Marks::commit) count as covered.
pub(super) struct Marks {
    bits: Region,
    covered: Range<usize>,
    /// The end of the addresses whose marks are committed. Only Windows faults beyond it, so
    /// assertions hold every system to it.
    committed: usize,
}

impl Marks {
    /// `covered` must be a whole number of [`SPAN`]s.
    pub fn new(covered: Range<usize>) -> io::Result<Marks> {
        // A spare word lets a search look at the end.
        let bits = Region::reserve(covered.len() / BITS + WORD)?;
        let mut marks = Marks { bits, committed: covered.start, covered };
        marks.commit(marks.base())?;
        Ok(marks)
    }

    /// Commits the marks of the addresses below `end`, and those that a search looks at beyond: as
    /// far as the end of its page of the heap, and one word more.
    #[inline]
    pub fn commit(&mut self, end: usize) -> io::Result<()> {
        let bytes = (end - self.base()).next_multiple_of(LARGEST_PAGE).min(self.covered.len());
        self.bits.commit(bytes / BITS + WORD)?;
        self.committed = self.committed.max(self.base() + bytes);
        Ok(())
    }

    pub fn base(&self) -> usize {
        self.covered.start
    }

    /// The word that holds the mark of `address`, and its bit.
    #[inline]
    fn locate(&self, address: usize) -> (usize, usize) {
        let granule = (address - self.covered.start) / WORD;
        (granule / BITS, granule % BITS)
    }

    #[inline]
    fn word(&self, index: usize) -> *mut u64 {
        debug_assert!(index <= (self.committed - self.base()) / SPAN);
        self.bits.words().wrapping_add(index)
    }

    /// # Safety
    /// `address` must be covered.
    #[inline]
    pub unsafe fn is_marked(&self, address: usize) -> bool {
        let (index, bit) = self.locate(address);
        // SAFETY: a covered address has a word of marks.
        unsafe { *self.word(index) >> bit & 1 != 0 }
    }

    pub fn get(&self, address: usize) -> Option<bool> {
        // SAFETY: it is covered.
        let is_marked = || address < self.committed && unsafe { self.is_marked(address) };
        self.covered.contains(&address).then(is_marked)
    }

    /// # Safety
    /// All of the `words` from `address` must be covered.
    #[inline]
    pub unsafe fn mark(&self, address: usize, mut words: usize) {
        let (mut index, mut bit) = self.locate(address);
        // SAFETY: each index is that of a covered word, or of the spare one.
        unsafe {
            while bit + words >= BITS {
                *self.word(index) |= !0 << bit;
                (words, index, bit) = (words - (BITS - bit), index + 1, 0);
            }
            *self.word(index) |= ((1 << words) - 1) << bit;
        }
    }

    /// Sets or clears the mark of one word.
    pub fn set(&mut self, address: usize, is_marked: bool) {
        assert!((self.base()..self.committed).contains(&address));
        let (index, bit) = self.locate(address);
        // SAFETY: a covered address has a word of marks.
        unsafe { *self.word(index) = *self.word(index) & !(1 << bit) | u64::from(is_marked) << bit }
    }

    /// The words of marks for the covered part of `addresses`, rounded outward.
    pub fn words(&self, addresses: Range<usize>) -> &[u64] {
        let end = (addresses.end.min(self.committed) - self.base()).div_ceil(SPAN);
        let start = self.locate(addresses.start).0.min(end);
        // SAFETY: both ends are within the bits, which nothing changes during the borrow.
        unsafe { std::slice::from_raw_parts(self.word(start), end - start) }
    }

    /// Clears the marks of `addresses`, rounded outward to a [`SPAN`].
    pub fn clear(&mut self, addresses: Range<usize>) {
        assert!(self.covered.start <= addresses.start && addresses.start <= self.covered.end);
        let (first, count) = (self.locate(addresses.start).0, self.words(addresses).len());
        // SAFETY: `words` kept the count within the bits.
        unsafe { self.word(first).write_bytes(0, count) }
    }

    /// Marks the addresses of `area` that are below `top`, and clears the marks of the others.
    pub fn mark_only_below(&mut self, top: usize, area: Range<usize>) {
        assert!(self.covered.start <= area.start && area.start <= top && top <= area.end);
        assert!(area.end <= self.committed);
        let (first, bit) = self.locate(top);
        let (last, end) = self.locate(area.end);
        // SAFETY: the area is covered, and the word for its end is a covered one or the spare.
        unsafe {
            let outside = *self.word(last) & !0 << end;
            *self.word(first) &= !(!0 << bit);
            // Words that are clear may be on pages that have been released.
            for word in (first + 1..=last).map(|index| self.word(index)).filter(|&word| *word != 0)
            {
                *word = 0;
            }
            *self.word(last) |= outside;
            self.mark(area.start, (top - area.start) / WORD);
        }
    }

    /// Releases the memory for the marks of `addresses`, which must be clear.
    pub fn release(&mut self, addresses: Range<usize>) {
        let place = |address: usize| self.bits.start() + (address - self.base()) / BITS;
        // SAFETY: whether the pages are kept or replaced, they hold zeros.
        unsafe { self.bits.release(place(addresses.start)..place(addresses.end)) }
    }

    pub fn is_clear(&self, addresses: Range<usize>) -> bool {
        self.words(addresses).iter().all(|&word| word == 0)
    }

    /// The marked bytes among `addresses`.
    pub fn count(&self, addresses: Range<usize>) -> usize {
        self.stretches(true, addresses).map(|stretch| stretch.len()).sum()
    }

    /// The end of the last marked word among `addresses`, rounded outward to a [`SPAN`].
    pub fn last_marked(&self, addresses: Range<usize>) -> Option<usize> {
        let first = self.locate(addresses.start).0;
        let words = self.words(addresses);
        let index = words.iter().rposition(|&word| word != 0)?;
        let granule = (first + index + 1) * BITS - words[index].leading_zeros() as usize;
        Some(self.base() + granule * WORD)
    }

    /// The marked bytes below `address` in its own [`SPAN`].
    ///
    /// # Safety
    /// `address` must be covered.
    #[inline]
    pub unsafe fn marked_before(&self, address: usize) -> usize {
        let (index, bit) = self.locate(address);
        // SAFETY: a covered address has a word of marks.
        (unsafe { *self.word(index) } & !(!0 << bit)).count_ones() as usize * WORD
    }

    /// The first address in `within` whose mark is `marked`, or else its end.
    #[inline(always)]
    pub fn find(&self, marked: bool, within: Range<usize>) -> usize {
        if within.is_empty() {
            return within.end;
        }
        assert!(self.covered.start <= within.start && within.end <= self.committed);
        let flip = if marked { 0 } else { !0 };
        let (mut index, bit) = self.locate(within.start);
        let (last, _) = self.locate(within.end);
        // SAFETY: no index is beyond the last, which is that of a covered word or the spare one.
        let wanted = |index| flip ^ unsafe { *self.word(index) };
        let mut found = wanted(index) & !0 << bit;
        while found == 0 && index < last {
            index += 1;
            found = wanted(index);
        }
        within.end.min(self.base() + (index * BITS + found.trailing_zeros() as usize) * WORD)
    }

    /// The start of the first gap in `within` that covers half a word of marks, or else its end,
    /// and the unmarked bytes before that. It takes one test for each half, whatever is in it.
    #[inline]
    pub fn find_wide_gap(&self, within: Range<usize>) -> (usize, usize) {
        const HALF: usize = BITS / 2;
        if within.is_empty() {
            return (within.end, 0);
        }
        let words = self.words(within.clone());
        let (first, bit) = self.locate(within.start);
        // The marks before the start count as set.
        let (mut outside, mut previous, mut free) = (!(!0 << bit), u32::MAX, 0);
        for (word, index) in words.iter().zip(first..) {
            let word = word | std::mem::take(&mut outside);
            for (half, granule) in
                [(word as u32, index * BITS), ((word >> HALF) as u32, index * BITS + HALF)]
            {
                if half == 0 {
                    let before = previous.leading_zeros() as usize;
                    return (
                        within.end.min(self.base() + (granule - before) * WORD),
                        (free - before) * WORD,
                    );
                }
                (previous, free) = (half, free + half.count_zeros() as usize);
            }
        }
        (within.end, free * WORD)
    }

    /// The stretches of `within` whose marks are all `marked`, in order.
    pub fn stretches(
        &self,
        marked: bool,
        mut within: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let start = self.find(marked, within.clone());
            within.start = self.find(!marked, start..within.end);
            (start < within.end).then_some(start..within.start)
        })
    }
}
