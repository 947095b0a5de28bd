//! The user's cache folder. Compilers run what is in it, so no other user may be able to change it.

use std::fs::DirBuilder;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::{env, io};

use nix::unistd::geteuid;

use crate::io::{Failure, tell};

const WRITABLE_BY_OTHERS: u32 = 0o022;

/// In a folder with this bit, such as /tmp, only its owner may rename or remove a file.
const STICKY: u32 = 0o1000;

/// Tries `work` in each private folder, and tells why any was passed over.
pub fn within<T>(failure: &str, work: impl Fn(&Path) -> io::Result<T>) -> Result<T, Failure> {
    let mut notes = Vec::new();
    for folder in folders() {
        match create_private(&folder).and_then(|folder| work(&folder)) {
            Ok(value) => {
                notes.iter().for_each(|note| tell(&format!("flowodds: {note}")));
                return Ok(value);
            }
            Err(error) => notes.push(format!("note: cannot use {}: {error}", folder.display())),
        }
    }
    Err(format!("flowodds: error: {failure}\n{}", notes.join("\n")))
}

pub fn folders() -> impl Iterator<Item = PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")));
    let temporary = absolute("TMPDIR").unwrap_or_else(|| "/tmp".into());
    let cache = cache.map(|cache| cache.join("flowodds"));
    cache.into_iter().chain([temporary.join(format!("flowodds-{}", geteuid()))])
}

pub fn create_private(folder: &Path) -> io::Result<PathBuf> {
    // Under sudo, HOME may still be another user's. Leave nothing of ours there.
    let existing = folder.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(folder);
    check_private(&existing.canonicalize()?)?;
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    let folder = folder.canonicalize()?;
    check_private(&folder).map(|()| folder)
}

/// Fails if anyone but this user and root can replace what is at a path without symbolic links.
pub fn check_private(path: &Path) -> io::Result<()> {
    for place in path.ancestors() {
        let about = place.symlink_metadata()?;
        let is_guarded = about.is_dir() && about.mode() & STICKY != 0;
        let fail = |problem| Err(io::Error::other(format!("{} {problem}", place.display())));
        if ![0, geteuid().as_raw()].contains(&about.uid()) {
            return fail("belongs to another user");
        } else if about.mode() & WRITABLE_BY_OTHERS != 0 && !is_guarded {
            return fail("can be written by other users");
        }
    }
    Ok(())
}
