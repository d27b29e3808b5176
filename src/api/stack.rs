//! A deep stack for the compiler, which recurses as far as a script's expressions nest.

use crate::platform;
use std::{panic, thread};

/// Enough for the deepest nesting that the parser accepts. Only the part in use takes memory.
const STACK_BYTES: usize = 256 << 20;
/// Under a lower limit on address space, a thread costs too much: besides its stack, the C
/// library reserves an arena for its allocations.
const LEAST_ADDRESS_SPACE: usize = 512 << 20;

const THREAD_NAME: &str = "caulk-deep-stack";

/// Runs `work` on a new thread with a deep stack, and waits for it. It runs on the current thread
/// if that has a deep stack already, or if no thread can be started.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    if thread::current().name() == Some(THREAD_NAME) {
        return work();
    }
    let bytes = match platform::address_space_limit() {
        None => STACK_BYTES,
        Some(..LEAST_ADDRESS_SPACE) => return work(),
        Some(limit) => STACK_BYTES.min(limit / 8),
    };
    let mut work = Some(work);
    let mut attempt = || work.take().map(|work| work());
    let done = thread::scope(|scope| {
        let builder = thread::Builder::new().name(THREAD_NAME.into()).stack_size(bytes);
        let thread = builder.spawn_scoped(scope, &mut attempt);
        let thread = thread.ok()?;
        // The kernel prefers the main thread for a signal, where it would interrupt nothing.
        let ended = platform::without_signals(|| thread.join());
        ended.unwrap_or_else(|panic| panic::resume_unwind(panic))
    });
    done.or_else(attempt).expect("the work is still there if no thread took it")
}
