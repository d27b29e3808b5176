//! Which signals the process takes, and on which thread.

use super::{Access, Watcher, address_space_limit, becomes_ready};
use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use signal_hook::consts::{SIGINT, SIGXFSZ};
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;

/// Makes a write beyond `ulimit -f` an error, where it would have ended the process.
pub fn survive_file_size_limit() {
    // A handler, unlike ignoring the signal, is not passed on to commands.
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

/// Has Ctrl-C set `flag`, and starts `watcher`. If that cannot be started, a Ctrl-C that finds the
/// flag set ends the process with `status`.
pub fn catch_interrupt(flag: &Arc<AtomicBool>, watcher: Watcher, status: i32) {
    // A shell starts a background job with the signal ignored, so that Ctrl-C spares it.
    if ignores_signal(SIGINT) {
        return;
    }
    // If a handler cannot be registered Ctrl-C still stops the program, only with no report.
    if watch_signal(SIGINT, watcher).is_err() {
        let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, status, flag.clone());
    }
    let _ = signal_hook::flag::register(SIGINT, flag.clone());
}

/// Whether `signal` is set to `SIG_IGN`. It is known only where `/proc` says so.
fn ignores_signal(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Runs `work` while the kernel sends the process's signals to its other threads. The line editor
/// sees a resized window only if the signal interrupts its own `read`.
pub fn without_signals<T>(work: impl FnOnce() -> T) -> T {
    with_blocked(SigSet::all(), work)
}

/// The same for the one signal that the line editor needs. Commands inherit a thread's mask, so a
/// thread that may start one must not block the others.
pub fn without_resize_signal<T>(work: impl FnOnce() -> T) -> T {
    with_blocked(Signal::SIGWINCH.into(), work)
}

fn with_blocked<T>(signals: SigSet, work: impl FnOnce() -> T) -> T {
    let before = signals.thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let result = work();
    // Both calls fail only for an invalid `SigmaskHow`.
    let _ = before.and_then(|mask| mask.thread_set_mask());
    result
}

fn watch_signal(signal: i32, watcher: Watcher) -> io::Result<()> {
    // The C library reserves a large arena for each thread, which the heap would then lack.
    if address_space_limit().is_some() {
        return Err(io::ErrorKind::OutOfMemory.into());
    }
    let (reader, writer) = io::pipe()?;
    let mut reader = File::from(OwnedFd::from(reader));
    let mut arrives = move |timeout| {
        becomes_ready(&reader, Access::Read, timeout) && reader.read_exact(&mut [0]).is_ok()
    };
    signal_hook::low_level::pipe::register(signal, writer)?;
    let builder = thread::Builder::new().stack_size(64 << 10);
    without_signals(|| builder.spawn(move || watcher(&mut arrives))).map(drop)
}
