//! The console, which deals in UTF-16. Using that, and not bytes, makes its code page irrelevant.

use super::{Stream, Watcher};
use encoding_rs::{Decoder, UTF_8};
use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;
use winsafe::co::{CONSOLE, STD_HANDLE};
use winsafe::{HSTD, WString};

/// The most UTF-16 code units of a line that are read at once.
const LINE_UNITS: usize = 8 << 10;
/// How long to wait, after Ctrl-C has ended a read, for its handler to run on a thread of its own.
const INTERRUPT_LAG: Duration = Duration::from_millis(100);
/// Ctrl-Z and Ctrl-D. A line that starts with either is the end of the input.
const END_OF_INPUT: [char; 2] = ['\x1a', '\x04'];

/// The stream's handle and mode, if it is a console.
fn console(stream: Stream) -> Option<(HSTD, CONSOLE)> {
    let name = match stream {
        Stream::Input => STD_HANDLE::INPUT,
        Stream::Output => STD_HANDLE::OUTPUT,
        Stream::Errors => STD_HANDLE::ERROR,
    };
    // The handle is the process's, and must not be closed.
    let handle = HSTD::GetStdHandle(name).ok()?.leak();
    handle.GetConsoleMode().ok().map(|mode| (handle, mode))
}

pub(super) fn is_attached_to(stream: Stream) -> bool {
    console(stream).is_some()
}

/// Before Windows 10 a console cannot obey them.
pub fn enable_escape_sequences() -> bool {
    [Stream::Output, Stream::Errors].into_iter().filter_map(console).all(|(handle, mode)| {
        handle.SetConsoleMode(mode | CONSOLE::ENABLE_VIRTUAL_TERMINAL_PROCESSING).is_ok()
    })
}

/// If a handler cannot be registered Ctrl-C still stops the program, only with no report.
pub fn catch_interrupt(flag: &Arc<AtomicBool>, watcher: Watcher, _status: i32) {
    let (flag, (sender, interrupts)) = (flag.clone(), mpsc::channel());
    let handler = move || {
        flag.store(true, Ordering::Relaxed);
        let _ = sender.send(());
    };
    if ctrlc::set_handler(handler).is_ok() {
        let watch = move || watcher(&mut |timeout| interrupts.recv_timeout(timeout).is_ok());
        let _ = thread::Builder::new().spawn(watch);
    }
}

/// What is typed, as UTF-8. Ctrl-C ends a read, where `io::stdin` would go on waiting for Enter.
#[derive(Default)]
pub(super) struct Keyboard {
    unread: VecDeque<u8>,
}

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            let (handle, _) = console(Stream::Input).ok_or(io::ErrorKind::NotConnected)?;
            let mut units = WString::new_alloc_buf(LINE_UNITS);
            let count = (handle.ReadConsole(&mut units, None))
                .map_err(|error| io::Error::from_raw_os_error(error.raw() as i32))?;
            if count == 0 {
                thread::sleep(INTERRUPT_LAG);
                return Err(io::ErrorKind::Interrupted.into());
            }
            let line = String::from_utf16_lossy(&units.as_slice()[..count as usize]);
            if !line.starts_with(END_OF_INPUT) {
                self.unread = line.replace("\r\n", "\n").into_bytes().into();
            }
        }
        self.unread.read(buffer)
    }
}

/// The standard library writes only UTF-8 to a console. This puts U+FFFD for any other bytes, and
/// joins up a character that two writes have split.
pub(super) struct Screen<W> {
    stream: W,
    decoder: Decoder,
}

impl<W> Screen<W> {
    pub fn new(stream: W) -> Screen<W> {
        Screen { stream, decoder: UTF_8.new_decoder_without_bom_handling() }
    }
}

impl<W: Write> Write for Screen<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = self.decoder.max_utf8_buffer_length(bytes.len());
        let mut text = String::with_capacity(room.unwrap_or(bytes.len()));
        let (_, taken, _) = self.decoder.decode_to_string(bytes, &mut text, false);
        self.stream.write_all(text.as_bytes()).map(|()| taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_screen_gets_whole_characters() {
        let mut screen = Screen::new(Vec::new());
        for part in [&b"a\xe2\x82"[..], b"\xac\xffb"] {
            screen.write_all(part).unwrap();
        }
        assert_eq!(str::from_utf8(&screen.stream), Ok("a€\u{fffd}b"));
    }
}
