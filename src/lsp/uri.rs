//! Between the `file:` URIs of the protocol and paths.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Any other kind of URI, such as that of an untitled buffer, serves as its own name.
pub fn to_path(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file:") else { return uri.into() };
    let local = rest.strip_prefix("//localhost").or(rest.strip_prefix("//"));
    let path = local.filter(|path| path.starts_with('/')).unwrap_or(rest);
    let path = percent_decode_str(path).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    path.strip_prefix('/').filter(|_| has_drive).unwrap_or(&path).into()
}

pub fn from_path(path: &Path) -> String {
    // On Windows a canonical path is verbatim: `\\?\C:\a`, or `\\?\UNC\server\share\a`.
    let path = path.to_string_lossy().replacen(r"\\?\UNC\", r"\\", 1);
    let path = path.trim_start_matches(r"\\?\").replace(MAIN_SEPARATOR, "/");
    let no_host = if cfg!(windows) && path.starts_with("//") { "" } else { "/" };
    format!("file://{no_host}{}", percent_encode(path.trim_start_matches('/').as_bytes(), ESCAPED))
}

#[cfg(all(test, windows))]
mod tests {
    use super::*;

    #[test]
    fn drives_and_shares_go_there_and_back() {
        for (uri, path, verbatim) in [
            ("file:///c%3A/a%20b/c.m", r"c:\a b\c.m", r"\\?\c:\a b\c.m"),
            ("file://server/share/c.m", r"\\server\share\c.m", r"\\?\UNC\server\share\c.m"),
        ] {
            assert_eq!(to_path(uri), Path::new(path));
            assert_eq!([path, verbatim].map(|it| from_path(it.as_ref())), [uri, uri]);
        }
        assert_eq!(to_path("file:///C:/a.m"), Path::new(r"C:\a.m"));
    }
}
