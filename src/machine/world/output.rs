//! Buffered output to a standard stream or a file.

use super::{Deadline, Fault, describe_error};
use crate::platform::{self, Access, Stream};
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::process::Stdio;
use std::time::Duration;

const BUFFER_BYTES: usize = 16 * 1024;
/// How long a message waits for its reader after Ctrl-C or the deadline.
const MESSAGE_GRACE: Duration = Duration::from_millis(500);

/// Where a stream's bytes go.
pub enum Output<'io> {
    /// A file, pipe or terminal, which a command can share.
    File(File),
    /// A standard stream that cannot be used as a file, as a Windows console cannot.
    Standard(Box<dyn Write + 'io>),
    Writer(Box<dyn Write + 'io>),
}

impl<'io> Output<'io> {
    pub fn writer(writer: impl Write + 'io) -> Self {
        Output::Writer(Box::new(writer))
    }

    pub fn standard() -> Self {
        let file = platform::standard_stream(Stream::Output);
        file.map_or_else(|| Output::of_standard(io::stdout()), Output::File)
    }

    pub fn standard_error() -> Self {
        let file = platform::standard_stream(Stream::Errors);
        file.map_or_else(|| Output::of_standard(io::stderr()), Output::File)
    }

    fn of_standard(stream: impl Write + 'io) -> Self {
        Output::Standard(Box::new(platform::standard_writer(stream)))
    }
}

pub struct Sink<'io> {
    name: String,
    output: Output<'io>,
    /// The same stream, opened again for writes that never block.
    nonblocking: Option<File>,
    /// How long a write goes on waiting after Ctrl-C or the deadline.
    grace: Duration,
    buffer: Vec<u8>,
    /// Whether it is a standard stream, where a closed pipe ends the run without a message.
    standard: bool,
    /// Whether the last byte sent was other than a newline.
    pub mid_line: bool,
}

impl<'io> Sink<'io> {
    pub fn new(name: String, output: Output<'io>) -> Self {
        let nonblocking = match &output {
            Output::File(file) => platform::reopen_nonblocking(file),
            Output::Standard(_) | Output::Writer(_) => None,
        };
        let (grace, buffer) = (Duration::ZERO, Vec::new());
        Sink { name, output, nonblocking, grace, buffer, standard: true, mid_line: false }
    }

    pub fn of_file(path: &str, file: File) -> Self {
        Sink { standard: false, ..Sink::new(format!("{path:?}"), Output::File(file)) }
    }

    /// Adds to the buffer, however full that is. Returns whether it has room for more.
    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> bool {
        self.buffer.extend_from_slice(bytes);
        self.buffer.len() < BUFFER_BYTES
    }

    pub fn push(&mut self, byte: u8, deadline: Deadline) -> Result<(), Fault> {
        if self.buffer.len() >= BUFFER_BYTES {
            self.flush(deadline)?;
        }
        self.buffer.push(byte);
        Ok(())
    }

    /// Empties the buffer even if it fails, so that a failure is reported once.
    pub fn flush(&mut self, deadline: Deadline) -> Result<(), Fault> {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let sent = match &mut self.output {
            Output::File(file) => {
                let (file, most) = match &self.nonblocking {
                    Some(reopened) => (reopened, usize::MAX),
                    None => (&*file, platform::safe_write_bytes(file)),
                };
                let wait = || deadline.wait_for(file, Access::Write, self.grace);
                send(file, &self.buffer, most, wait)
            }
            Output::Standard(to) | Output::Writer(to) => {
                Ok(to.write_all(&self.buffer).and_then(|()| to.flush()))
            }
        };
        self.mid_line = !self.buffer.ends_with(b"\n");
        self.buffer.clear();
        sent?.map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe if self.standard => Fault::ClosedPipe,
            _ => Fault::Unwritten(describe_error(&format!("write to {}", self.name), &error)),
        })
    }

    pub fn is_file(&self) -> bool {
        matches!(self.output, Output::File(_))
    }

    /// The stream itself, if a command can write to it directly.
    pub fn share(&self) -> Option<Stdio> {
        match &self.output {
            Output::File(file) => file.try_clone().ok().map(Stdio::from),
            Output::Standard(_) => Some(Stdio::inherit()),
            Output::Writer(_) => None,
        }
    }
}

/// Writes caulk's own `text` to standard error. The program may have filled that pipe, so after
/// Ctrl-C or `deadline` it does not wait long for a reader.
pub fn print_message(text: &str, deadline: Deadline) -> Result<(), Fault> {
    let sink = Sink::new("standard error".into(), Output::standard_error());
    Sink { grace: MESSAGE_GRACE, buffer: text.into(), ..sink }.flush(deadline)
}

/// `write_all`, in writes of at most `most` bytes with a `wait` before each.
fn send(
    mut file: &File,
    mut bytes: &[u8],
    most: usize,
    wait: impl Fn() -> Result<(), Fault>,
) -> Result<io::Result<()>, Fault> {
    while !bytes.is_empty() {
        wait()?;
        match file.write(&bytes[..bytes.len().min(most)]) {
            Ok(0) => return Ok(Err(ErrorKind::WriteZero.into())),
            Ok(written) => bytes = &bytes[written..],
            Err(error) if super::input::is_transient(&error) => {}
            Err(error) => return Ok(Err(error)),
        }
    }
    Ok(Ok(()))
}
