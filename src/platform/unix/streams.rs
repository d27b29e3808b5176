//! Opening, reading and writing without blocking, so that the caller can poll for Ctrl-C.

use super::{Access, Block, Stream};
use nix::sys::select::{FD_SETSIZE, FdSet, select};
use nix::sys::time::{TimeVal, TimeValLike};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};
use rustix::io::Errno;
use rustix::stdio::dup2_stdout;
use std::fs::{self, File, OpenOptions};
use std::io::{self, IsTerminal, Read, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::process::Child;
use std::time::Duration;

/// A standard stream as a file: unbuffered, and such that a command can share it.
pub fn standard_stream(stream: Stream) -> Option<File> {
    let descriptor = match stream {
        Stream::Input => io::stdin().as_fd().try_clone_to_owned(),
        Stream::Output => io::stdout().as_fd().try_clone_to_owned(),
        Stream::Errors => io::stderr().as_fd().try_clone_to_owned(),
    };
    descriptor.ok().map(File::from)
}

/// Standard input, where [`standard_stream`] has no file for it.
pub fn standard_reader() -> impl Read {
    io::stdin()
}

/// Writes to `stream`, where [`standard_stream`] has no file for it.
pub fn standard_writer(stream: impl Write) -> impl Write {
    stream
}

/// Makes the terminal obey escape sequences, and returns whether it does.
pub fn enable_escape_sequences() -> bool {
    true
}

/// Waits at most `timeout`, or until a signal, for a read or write not to block.
pub fn becomes_ready(file: &File, access: Access, timeout: Duration) -> bool {
    // On macOS `poll` takes no device, such as `/dev/tty`, and can miss the end of a FIFO.
    if cfg!(target_vendor = "apple") && (file.as_raw_fd() as usize) < FD_SETSIZE {
        selects(file, access, timeout)
    } else {
        polls(file, access, timeout)
    }
}

fn selects(file: &File, access: Access, timeout: Duration) -> bool {
    let mut set = FdSet::new();
    set.insert(file.as_fd());
    let (reads, writes) = match access {
        Access::Write => (None, Some(&mut set)),
        _ => (Some(&mut set), None),
    };
    // `select` refuses a timeout of years.
    let is_finite = timeout.as_secs() < 1 << 24;
    let mut timeout = is_finite.then(|| TimeVal::microseconds(timeout.as_micros() as i64));
    match select(None, reads, writes, None, timeout.as_mut()) {
        Ok(ready) => ready > 0,
        Err(error) => error != nix::errno::Errno::EINTR,
    }
}

fn polls(file: &File, access: Access, timeout: Duration) -> bool {
    let event = if matches!(access, Access::Write) { PollFlags::OUT } else { PollFlags::IN };
    match poll(&mut [PollFd::new(file, event)], Timespec::try_from(timeout).ok().as_ref()) {
        Ok(ready) => ready > 0,
        // Any other error is for the read or write itself to report.
        Err(error) => error != Errno::INTR,
    }
}

/// Opens a file in non-blocking mode. A FIFO that is to be written fails with `WouldBlock` until it
/// has a reader. One that is to be read opens at once, and becomes ready once it has had a writer.
pub fn open_nonblocking(path: &Path, options: &OpenOptions) -> io::Result<File> {
    let flags = (OFlags::NONBLOCK | OFlags::NOCTTY).bits() as i32;
    options.clone().custom_flags(flags).open(path).map_err(|error| {
        let lacks_reader = Errno::from_io_error(&error) == Some(Errno::NXIO)
            && fs::metadata(path).is_ok_and(|it| it.file_type().is_fifo());
        if lacks_reader { io::ErrorKind::WouldBlock.into() } else { error }
    })
}

/// Opens a pipe or terminal again, for writes that never block. Setting `O_NONBLOCK` on `file`
/// itself would change it for every process that shares it.
pub fn reopen_nonblocking(file: &File) -> Option<File> {
    let is_pipe = file.metadata().ok()?.file_type().is_fifo();
    let link = format!("/proc/self/fd/{}", file.as_raw_fd());
    // Opening the master side of a pseudo-terminal makes a new terminal.
    let is_terminal = file.is_terminal() && !fs::read_link(&link).ok()?.ends_with("ptmx");
    let reopen = || open_nonblocking(link.as_ref(), File::options().write(true)).ok();
    (is_pipe || is_terminal).then(reopen)?
}

/// Does `work` while a read of standard input fails and does not wait, and while standard output
/// is thrown away.
pub fn without_waiting_or_output<T>(work: impl FnOnce() -> T) -> Option<T> {
    let (output, nowhere) = (standard_stream(Stream::Output)?, File::create("/dev/null").ok()?);
    let flags = fcntl_getfl(io::stdin()).ok()?;
    dup2_stdout(nowhere).ok()?;
    let result = fcntl_setfl(io::stdin(), flags | OFlags::NONBLOCK).ok().map(|()| work());
    // These put back what has just been seen to work.
    let _ = fcntl_setfl(io::stdin(), flags);
    let _ = dup2_stdout(output);
    result
}

/// How much can be written to a blocking `file` without blocking, once it has become ready.
pub fn safe_write_bytes(file: &File) -> usize {
    if file.metadata().is_ok_and(|it| it.is_file()) { usize::MAX } else { libc::PIPE_BUF }
}

/// The standard output and standard error of a command, as far as they are captured and still open.
#[derive(Default)]
pub struct Pipes([Option<File>; 2]);

impl Pipes {
    pub fn of(child: &mut Child) -> io::Result<Pipes> {
        let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(Into::into)];
        Ok(Pipes(pipes.map(|pipe| pipe.map(File::from))))
    }

    pub fn are_closed(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }

    /// Waits at most `timeout` for a block from either pipe.
    pub fn read(&mut self, timeout: Duration) -> Option<Block> {
        // Standard error comes first, so that a flood of output cannot starve it.
        let open =
            || [1, 0].into_iter().filter_map(|stream| Some((stream, self.0[stream].as_ref()?)));
        let mut polled: Vec<_> = open().map(|(_, pipe)| PollFd::new(pipe, PollFlags::IN)).collect();
        poll(&mut polled, Timespec::try_from(timeout).ok().as_ref()).ok()?;
        let ((stream, mut pipe), _) =
            open().zip(polled).find(|(_, it)| !it.revents().is_empty())?;
        let mut block = [0; 16 << 10];
        let count = pipe.read(&mut block).unwrap_or(0);
        if count == 0 {
            self.0[stream] = None;
        }
        Some((stream, block[..count].to_vec()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_of_waiting_see_data_room_and_the_end() {
        for is_ready in [polls, selects] {
            let (reader, writer) = io::pipe().unwrap();
            let [mut reader, mut writer] = [OwnedFd::from(reader), writer.into()].map(File::from);
            assert!(!is_ready(&reader, Access::Read, Duration::from_millis(1)));
            assert!(is_ready(&writer, Access::Write, Duration::ZERO));
            writer.write_all(b"x").unwrap();
            assert!(is_ready(&reader, Access::Read, Duration::MAX));
            reader.read_exact(&mut [0]).unwrap();
            drop(writer);
            assert!(is_ready(&reader, Access::Read, Duration::MAX));
        }
    }
}
