//! All that is particular to an operating system, but for the heap's memory. Unix and Windows each
//! have a module, and the two export the same names.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

#[derive(Clone, Copy, Debug)]
pub enum Stream {
    Input,
    Output,
    Errors,
}

#[derive(Clone, Copy, Debug)]
pub enum Access {
    Read,
    Write,
    Execute,
}

/// Bytes from a command's standard output (0) or standard error (1). An empty block is its end.
pub type Block = (usize, Vec<u8>);

/// It runs on a thread for the rest of the process. Its argument waits for Ctrl-C, for at most some
/// time, and returns whether it came.
pub type Watcher = fn(&mut dyn FnMut(std::time::Duration) -> bool);
