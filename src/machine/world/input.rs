//! The sources of input: standard input, a caller's reader, and files.

use super::buffer::InputBuffer;
use super::{Deadline, Fault, describe_error};
use crate::platform::{self, Access, Stream};
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom};
use std::process::Stdio;
use std::time::Duration;

/// The most bytes asked of the system at once.
const BLOCK_BYTES: usize = 16 * 1024;
/// The most files that are kept open for reading.
const MAX_OPEN_FILES: usize = 64;

/// Where a stream's bytes come from.
pub enum Input<'io> {
    /// A file, pipe or terminal, which a command can share.
    File(File),
    /// Standard input where it cannot be used as a file, as on a Windows console.
    Standard(Box<dyn Read>),
    Reader(Box<dyn Read + 'io>),
}

impl<'io> Input<'io> {
    pub fn reader(reader: impl Read + 'io) -> Self {
        Input::Reader(Box::new(reader))
    }

    pub fn standard() -> Self {
        let file = platform::standard_stream(Stream::Input);
        file.map_or_else(|| Input::Standard(Box::new(platform::standard_reader())), Input::File)
    }

    pub(super) fn is_terminal(&self) -> bool {
        match self {
            Input::File(file) => file.is_terminal(),
            Input::Standard(_) => io::stdin().is_terminal(),
            Input::Reader(_) => false,
        }
    }

    pub(super) fn share(&self) -> Stdio {
        match self {
            Input::File(file) => file.try_clone().map_or(Stdio::null(), Stdio::from),
            Input::Standard(_) => Stdio::inherit(),
            Input::Reader(_) => Stdio::null(),
        }
    }

    /// Waits for more bytes, or for the end.
    pub(super) fn fill(
        &mut self,
        unread: &mut InputBuffer,
        name: &str,
        deadline: Deadline,
    ) -> Result<(), Fault> {
        let mut block = [0; BLOCK_BYTES];
        loop {
            let read = match self {
                Input::File(file) => {
                    deadline.wait_for(file, Access::Read, Duration::ZERO)?;
                    file.read(&mut block)
                }
                Input::Standard(reader) => reader.read(&mut block),
                Input::Reader(reader) => reader.read(&mut block),
            };
            match read {
                Ok(count) => {
                    unread.receive(&block[..count]);
                    return Ok(());
                }
                Err(error) if is_transient(&error) => deadline.check()?,
                Err(error) => {
                    return Err(Fault::System(describe_error(&format!("read {name}"), &error)));
                }
            }
        }
    }
}

pub fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock)
}

pub struct InputFile {
    pub name: String,
    pub input: Input<'static>,
    pub unread: InputBuffer,
}

impl InputFile {
    /// A program may leave any number of files half read, so the descriptor is closed at once if
    /// the file is small, or if too many `others` are open already.
    pub fn open(path: &str, others: usize, deadline: Deadline) -> Result<InputFile, Fault> {
        let name = format!("{path:?}");
        let file = deadline.open(path.as_ref(), File::options().read(true))?;
        let open = || {
            let file = file?;
            if !file.metadata().is_ok_and(|it| it.is_file()) {
                return Ok((Input::File(file), InputBuffer::default()));
            }
            let mut bytes = Vec::new();
            let ended = (&file).take(BLOCK_BYTES as u64).read_to_end(&mut bytes)? < BLOCK_BYTES;
            let input = if ended || others >= MAX_OPEN_FILES {
                Input::reader(ClosedFile { path: path.into(), position: bytes.len() as u64 })
            } else {
                Input::File(file)
            };
            let mut unread = InputBuffer::default();
            unread.receive(&bytes);
            unread.ended = ended;
            Ok((input, unread))
        };
        match open() {
            Ok((input, unread)) => Ok(InputFile { name, input, unread }),
            Err(error) => Err(Fault::System(describe_error(&format!("read {name}"), &error))),
        }
    }
}

/// A file that is opened again for each read.
struct ClosedFile {
    path: String,
    position: u64,
}

impl Read for ClosedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.position))?;
        file.read(buffer).inspect(|&count| self.position += count as u64)
    }
}
