//! Names, lists and makes files and folders.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use itertools::Itertools;

/// Whether a word is in a list that has spaces between its words.
pub fn is_among(list: &str, word: impl AsRef<Path>) -> bool {
    list.split_whitespace().any(|listed| word.as_ref().as_os_str() == listed)
}

pub fn has_extension(path: impl AsRef<Path>, list: &str) -> bool {
    path.as_ref().extension().is_some_and(|extension| is_among(list, extension))
}

/// The same for all paths to one file.
pub fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}

/// A path as a shell would need it.
pub fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// The files of a folder that have one of the extensions, sorted.
pub fn within(folder: &Path, extensions: &str) -> Result<Vec<PathBuf>, super::Failure> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let paths = entries.map_err(super::unreadable(folder))?.into_iter().map(|entry| entry.path());
    Ok(paths.filter(|path| has_extension(path, extensions) && !path.is_dir()).sorted().collect())
}

pub fn write_with_mode(path: &Path, bytes: impl AsRef<[u8]>, mode: u32) -> io::Result<()> {
    fs::write(path, bytes)?;
    fs::set_permissions(path, Permissions::from_mode(mode))
}

pub fn write_script(path: &Path, commands: &str) -> io::Result<()> {
    write_with_mode(path, format!("#!/bin/sh\n{commands}\n"), 0o755)
}

/// Makes a private folder unless it is there. A draft is filled and renamed into place, so any
/// number of processes may do this at once.
pub fn create_whole(folder: &Path, fill: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
    if folder.exists() {
        return Ok(());
    }
    let private = Permissions::from_mode(0o700);
    let draft = tempfile::Builder::new().permissions(private).tempdir_in(folder_of(folder))?;
    fill(draft.path())?;
    fs::rename(draft.path(), folder).or_else(|error| folder.exists().then_some(()).ok_or(error))
}
