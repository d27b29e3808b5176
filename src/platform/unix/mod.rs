//! Files, commands and memory limits on Unix.

mod signals;
mod streams;

pub use signals::*;
pub use streams::*;

use super::{Access, Block, Stream, Watcher};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::env;
use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::os::unix::fs::{MetadataExt, fchown};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus};

pub const DEFAULT_EDITOR: &str = "vi";
/// Whether a line of a text file usually ends in CRLF.
pub const HAS_CRLF: bool = false;

/// The command line with its wildcards expanded, which the shell has done.
pub fn expanded_arguments() -> Vec<OsString> {
    env::args_os().collect()
}

pub fn permits(path: &str, access: Access) -> bool {
    let access = match access {
        Access::Read => rustix::fs::Access::READ_OK,
        Access::Write => rustix::fs::Access::WRITE_OK,
        Access::Execute => rustix::fs::Access::EXEC_OK,
    };
    rustix::fs::access(path, access).is_ok()
}

pub fn inode_and_device(path: &str) -> Option<(u64, u64)> {
    fs::metadata(path).ok().map(|metadata| (metadata.ino(), metadata.dev()))
}

/// Gives `file` the group and the owner in `metadata`, as far as this user may.
pub fn copy_owner(metadata: &Metadata, file: &File) {
    let _ = fchown(file, None, Some(metadata.gid()));
    let _ = fchown(file, Some(metadata.uid()), None);
}

pub fn shell(line: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(line);
    command
}

/// As [`shell`], but the one that the user types into.
pub fn own_shell(line: &str) -> Command {
    let Some(program) = env::var("SHELL").ok().filter(|it| !it.trim().is_empty()) else {
        return shell(line);
    };
    let mut command = Command::new(program);
    command.arg("-c").arg(line);
    command
}

/// `path` as one word of a shell command.
pub fn quoted(path: &Path) -> String {
    shlex::try_quote(&path.to_string_lossy()).unwrap_or_default().into_owned()
}

/// The status as a shell reports it: 128 plus the signal, for a command that was killed.
pub fn status_number(status: ExitStatus) -> i32 {
    status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0))
}

/// The least of the limits of the process's control groups, and `ulimit`.
pub fn memory_limit() -> Option<usize> {
    let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = group_limit(&membership, Path::new("/sys/fs/cgroup"));
    [group, address_space_limit()].into_iter().flatten().min()
}

/// Limits this process to `bytes` of address space, and has it leave no core dump.
pub fn confine(bytes: usize) {
    for (resource, most) in [(Resource::As, bytes as u64), (Resource::Core, 0)] {
        let limit = getrlimit(resource);
        let current = Some(limit.current.map_or(most, |current| current.min(most)));
        // A limit can always be lowered, where the system has it at all.
        let _ = setrlimit(resource, Rlimit { current, ..limit });
    }
}

/// The lesser of `ulimit -v` and `ulimit -d`, which count memory that is only reserved.
pub fn address_space_limit() -> Option<usize> {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().flatten().min().and_then(|bytes| bytes.try_into().ok())
}

/// The least limit on the groups in `membership` and their ancestors, in either version of cgroups.
fn group_limit(membership: &str, root: &Path) -> Option<usize> {
    let groups = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let group = Path::new(group.trim_start_matches('/'));
        if controllers.is_empty() {
            Some((root.to_owned(), group, "memory.max"))
        } else {
            let limits_memory = controllers.split(',').any(|name| name == "memory");
            limits_memory.then(|| (root.join("memory"), group, "memory.limit_in_bytes"))
        }
    });
    groups
        .flat_map(|(root, group, file)| group.ancestors().map(move |up| root.join(up).join(file)))
        .filter_map(|path| fs::read_to_string(path).ok()?.trim().parse().ok())
        .min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_sets_the_limit() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "5000\n"),
            ("memory.max", "9000\n"),
            ("memory/old/memory.limit_in_bytes", "700\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }
        assert_eq!(group_limit("0::/a/b\n", root.path()), Some(5000));
        assert_eq!(group_limit("0::/\n", root.path()), Some(9000));
        assert_eq!(group_limit("3:cpu:/a\n2:memory:/old\n", root.path()), Some(700));
        assert_eq!(group_limit("3:cpu:/a\n", root.path()), None);
    }
}
