//! Ctrl-C. The first sets a flag, which a running program polls. A second ends the process, even if
//! it is somewhere that polls nothing.

use super::status;
use crate::machine::INTERRUPTED;
use crate::machine::world::POLL_INTERVAL;
use crate::platform;
use std::io;
use std::process::{Child, ExitStatus};
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Duration;

/// How long the first Ctrl-C still has to take effect after a second. One signal can arrive twice,
/// as from `timeout`, and that must not cost the output and the report.
const GRACE: Duration = Duration::from_millis(750);

/// Makes Ctrl-C stop the running program, where until now it ended the process.
pub fn catch() {
    platform::catch_interrupt(&INTERRUPTED, exit_at_second_interrupt, status::INTERRUPTED.into());
}

/// `arrives` waits for a signal, for at most the time that it is given.
fn exit_at_second_interrupt(arrives: &mut dyn FnMut(Duration) -> bool) {
    loop {
        arrives(Duration::MAX);
        // The handler may wake this thread before it sets the flag.
        thread::sleep(POLL_INTERVAL);
        while is_pending() {
            let polls = GRACE.as_millis() / POLL_INTERVAL.as_millis();
            let is_still_pending = |_| {
                thread::sleep(POLL_INTERVAL);
                is_pending()
            };
            if arrives(POLL_INTERVAL) && (0..polls).all(is_still_pending) {
                signal_hook::low_level::exit(status::INTERRUPTED.into());
            }
        }
    }
}

pub fn is_pending() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

pub fn clear() {
    INTERRUPTED.store(false, Ordering::Relaxed);
}

/// Waits for a shell, an editor or a pager. Ctrl-C is meant for it, however often it is pressed.
pub fn leave_to(child: &mut Child) -> io::Result<ExitStatus> {
    let mut pause = Duration::from_micros(50);
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        clear();
        thread::sleep(pause);
        pause = POLL_INTERVAL.min(pause + pause / 4);
    }
}
