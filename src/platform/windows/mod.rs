//! Files and commands on Windows. It has no signals and no `ulimit`, so the functions
//! for those do nothing. Each name is described in the module for Unix.

mod console;
mod streams;

pub use console::{catch_interrupt, enable_escape_sequences};
pub use streams::*;

use super::{Access, Block, Stream, Watcher};
use std::env;
use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::os::windows::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus};

pub const DEFAULT_EDITOR: &str = "notepad";
pub const HAS_CRLF: bool = true;

/// The extensions of the files that Windows itself can run.
const EXECUTABLE: [&str; 4] = ["exe", "com", "bat", "cmd"];
/// `STATUS_CONTROL_C_EXIT`, and what a Unix shell reports in its place.
const INTERRUPTED: (u32, i32) = (0xc000_013a, 130);

/// The shells leave wildcards to each program.
pub fn expanded_arguments() -> Vec<OsString> {
    wild::args_os().collect()
}

pub fn permits(path: &str, access: Access) -> bool {
    let Ok(metadata) = fs::metadata(path) else { return false };
    let extension = Path::new(path).extension().unwrap_or_default();
    // On a folder the read-only attribute protects nothing.
    metadata.is_dir()
        || match access {
            Access::Read => File::open(path).is_ok(),
            Access::Write => !metadata.permissions().readonly(),
            Access::Execute => EXECUTABLE.iter().any(|it| extension.eq_ignore_ascii_case(it)),
        }
}

/// The file's index, and its volume's serial number.
pub fn inode_and_device(path: &str) -> Option<(u64, u64)> {
    let handle = winapi_util::Handle::from_path_any(path).ok()?;
    let information = winapi_util::file::information(&handle).ok()?;
    Some((information.file_index(), information.volume_serial_number()))
}

pub fn copy_owner(_: &Metadata, _: &File) {}

/// `cmd` does not undo the usual quoting of an argument. With `/S` it takes off the outer quotes and
/// leaves the rest as it is, and with `/D` it runs no commands from the registry first.
pub fn shell(line: &str) -> Command {
    let mut command = Command::new(env::var_os("COMSPEC").unwrap_or("cmd.exe".into()));
    command.raw_arg(format!("/D /S /C \"{line}\""));
    command
}

pub fn own_shell(line: &str) -> Command {
    shell(line)
}

/// No name of a file holds a double quote.
pub fn quoted(path: &Path) -> String {
    format!("\"{}\"", path.display())
}

pub fn status_number(status: ExitStatus) -> i32 {
    let code = status.code().unwrap_or(1);
    if code.cast_unsigned() == INTERRUPTED.0 { INTERRUPTED.1 } else { code }
}

pub fn survive_file_size_limit() {}

pub fn without_signals<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub fn without_resize_signal<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub fn confine(_: usize) {}

pub fn memory_limit() -> Option<usize> {
    None
}

/// Reserving address space costs nothing here.
pub fn address_space_limit() -> Option<usize> {
    None
}
