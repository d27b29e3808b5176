//! Files, pipes and the standard streams. Windows cannot poll them, so a read that may take long is
//! left to a thread, while the caller polls for Ctrl-C. A write just blocks.

use super::console::{self, Keyboard, Screen};
use super::{Access, Block, Stream};
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::windows::io::AsHandle;
use std::path::Path;
use std::process::Child;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;
use std::time::Duration;

const BLOCK_BYTES: usize = 16 << 10;
const THREAD_STACK_BYTES: usize = 64 << 10;
/// How long a read of a pipe waits before it lets its caller poll.
const READ_TIMEOUT: Duration = Duration::from_millis(20);

fn duplicate(stream: Stream) -> io::Result<File> {
    let handle = match stream {
        Stream::Input => io::stdin().as_handle().try_clone_to_owned(),
        Stream::Output => io::stdout().as_handle().try_clone_to_owned(),
        Stream::Errors => io::stderr().as_handle().try_clone_to_owned(),
    };
    handle.map(File::from)
}

/// A console is no file of bytes, and only input from a disk never has to wait.
pub fn standard_stream(stream: Stream) -> Option<File> {
    duplicate(stream).ok().filter(|file| match stream {
        Stream::Input => winapi_util::file::typ(file).is_ok_and(|it| it.is_disk()),
        Stream::Output | Stream::Errors => !console::is_attached_to(stream),
    })
}

pub fn standard_reader() -> Box<dyn Read> {
    if console::is_attached_to(Stream::Input) {
        Box::new(Keyboard::default())
    } else {
        Box::new(PipedInput::default())
    }
}

pub fn standard_writer(stream: impl Write) -> impl Write {
    Screen::new(stream)
}

/// Standard input, whose reads fail with `WouldBlock` while it is silent. It reads only on demand,
/// so that what the program leaves is there for a command.
#[derive(Default)]
struct PipedInput {
    pending: Option<Receiver<io::Result<Vec<u8>>>>,
    unread: io::Cursor<Vec<u8>>,
}

impl PipedInput {
    fn start_reading() -> io::Result<Receiver<io::Result<Vec<u8>>>> {
        let (sender, receiver) = sync_channel(1);
        let mut input = duplicate(Stream::Input)?;
        let read = move || drop(sender.send(read_block(&mut input)));
        thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn(read).map(|_| receiver)
    }
}

impl Read for PipedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.position() == self.unread.get_ref().len() as u64 {
            let pending = self.pending.take().map_or_else(Self::start_reading, Ok)?;
            let Ok(block) = pending.recv_timeout(READ_TIMEOUT) else {
                self.pending = Some(pending);
                return Err(io::ErrorKind::WouldBlock.into());
            };
            self.unread = io::Cursor::new(block?);
        }
        self.unread.read(buffer)
    }
}

fn read_block(pipe: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut block = vec![0; BLOCK_BYTES];
    let count = pipe.read(&mut block)?;
    block.truncate(count);
    Ok(block)
}

pub fn becomes_ready(_: &File, _: Access, _: Duration) -> bool {
    true
}

/// Scripts that were written for mira use Unix's names for these devices.
pub fn open_nonblocking(path: &Path, options: &OpenOptions) -> io::Result<File> {
    match path.to_str() {
        Some("/dev/null") => File::options().read(true).write(true).open("NUL"),
        Some("/dev/stdin") => duplicate(Stream::Input),
        Some("/dev/stdout") => duplicate(Stream::Output),
        Some("/dev/stderr") => duplicate(Stream::Errors),
        _ => options.open(path),
    }
}

pub fn reopen_nonblocking(_: &File) -> Option<File> {
    None
}

/// The line editor does not read ahead here, so there is nothing to take from it.
pub fn without_waiting_or_output<T>(_: impl FnOnce() -> T) -> Option<T> {
    None
}

pub fn safe_write_bytes(_: &File) -> usize {
    usize::MAX
}

/// Each pipe has a thread, which lasts until the command writes again or ends.
#[derive(Default)]
pub struct Pipes {
    blocks: Option<Receiver<Block>>,
    open: usize,
}

impl Pipes {
    pub fn of(child: &mut Child) -> io::Result<Pipes> {
        let (queue, blocks) = sync_channel(4);
        let output = child.stdout.take().map(|it| forward(it, 0, queue.clone())).transpose()?;
        let errors = child.stderr.take().map(|it| forward(it, 1, queue)).transpose()?;
        Ok(Pipes { blocks: Some(blocks), open: output.iter().chain(&errors).count() })
    }

    pub fn are_closed(&self) -> bool {
        self.open == 0
    }

    pub fn read(&mut self, timeout: Duration) -> Option<Block> {
        let block = self.blocks.as_ref()?.recv_timeout(timeout).ok()?;
        self.open -= usize::from(block.1.is_empty());
        Some(block)
    }
}

fn forward(
    mut pipe: impl Read + Send + 'static,
    stream: usize,
    queue: SyncSender<Block>,
) -> io::Result<()> {
    let copy = move || {
        loop {
            let block = read_block(&mut pipe).unwrap_or_default();
            let is_end = block.is_empty();
            if queue.send((stream, block)).is_err() || is_end {
                return;
            }
        }
    };
    thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn(copy).map(drop)
}
