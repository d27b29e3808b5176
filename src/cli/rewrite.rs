//! Writing to a file of the user's, so that it is never left half written.

use crate::platform;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// Writes a file that must not exist yet.
pub fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    File::create_new(path)?.write_all(bytes).inspect_err(|_| drop(fs::remove_file(path)))
}

/// Writes a file beside `path` and renames it, so that `path` is never half written.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A rename would succeed even if the file is protected from writing.
    let metadata = File::options().append(true).open(path)?.metadata()?;
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let temporary = path.with_file_name(format!(".caulk-update-{}", std::process::id()));
    let mut file = File::create_new(&temporary)?;
    platform::copy_owner(&metadata, &file);
    let replaced = (file.set_permissions(metadata.permissions()))
        .and_then(|()| file.write_all(bytes))
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&temporary, path));
    replaced.inspect_err(|_| drop(fs::remove_file(&temporary)))
}
