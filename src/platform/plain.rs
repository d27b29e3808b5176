//! What can be done with the standard library alone.

use super::{Access, Block, Stream};
use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

pub fn standard_stream(_: Stream) -> Option<File> {
    None
}

pub fn becomes_ready(_: &File, _: Access, _: Duration) -> bool {
    true
}

pub fn open_nonblocking(path: &Path, options: &OpenOptions) -> io::Result<File> {
    options.open(path)
}

pub fn reopen_nonblocking(_: &File) -> Option<File> {
    None
}

pub fn without_waiting_or_output<T>(_: impl FnOnce() -> T) -> Option<T> {
    None
}

pub fn safe_write_bytes(_: &File) -> usize {
    usize::MAX
}

/// Without `poll`, each pipe needs a thread, which lasts until the command writes again or ends.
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
        let mut block = vec![0; 16 << 10];
        loop {
            let count = pipe.read(&mut block).unwrap_or(0);
            if queue.send((stream, block[..count].to_vec())).is_err() || count == 0 {
                return;
            }
        }
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(copy).map(drop)
}

pub fn survive_file_size_limit() {}

pub fn ignores_signal(_: i32) -> bool {
    false
}

pub fn without_signals<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub fn without_resize_signal<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub fn watch_signal(_: i32, _: fn(&mut dyn FnMut(Duration) -> bool)) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn permits(path: &str, access: Access) -> bool {
    std::fs::metadata(path).is_ok_and(|metadata| match access {
        Access::Read => true,
        Access::Write => !metadata.permissions().readonly(),
        Access::Execute => metadata.is_dir(),
    })
}

pub fn inode_and_device(_: &Metadata) -> (u64, u64) {
    (0, 0)
}

pub fn shell(line: &str) -> Command {
    let mut command = Command::new("cmd");
    command.arg("/C").arg(line);
    command
}

pub fn status_number(status: ExitStatus) -> i32 {
    status.code().unwrap_or(1)
}

pub fn copy_owner(_: &Metadata, _: &File) {}

pub fn confine(_: usize) {}

pub fn usable_memory() -> Option<usize> {
    None
}

pub fn address_space_limit() -> Option<usize> {
    None
}
