//! Memory for compiled code. To the thread that owns it a page is writable or executable, and never
//! both: code is added only while none is running.

#[cfg_attr(all(target_os = "macos", target_arch = "aarch64"), path = "apple_silicon.rs")]
mod chunk;

use chunk::Chunk;
use std::io;

/// A whole number of pages on every system.
const CHUNK: usize = 64 << 10;
/// A cache line, which is also more alignment than any constant in the code needs.
const ALIGNMENT: usize = 64;

#[derive(Default)]
pub(super) struct Pages {
    chunks: Vec<Chunk>,
    /// The bytes that are taken in the last chunk.
    used: usize,
}

impl Pages {
    /// Returns the address of the code. After an error, none that was added may be run.
    pub fn add(&mut self, code: &[u8]) -> io::Result<usize> {
        let start = self.used.next_multiple_of(ALIGNMENT);
        let has_room = |last: &mut Chunk| start + code.len() <= last.bytes().len();
        let (chunk, start) = match self.chunks.pop_if(has_room) {
            Some(last) => (last.write(start, code)?, start),
            None => (Chunk::starting_with(code, code.len().next_multiple_of(CHUNK))?, 0),
        };
        self.used = start + code.len();
        let address = chunk.bytes().as_ptr().expose_provenance() + start;
        self.chunks.push(chunk);
        Ok(address)
    }
}
