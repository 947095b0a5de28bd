//! Gives a file new contents and changes nothing else about it. It ends up as it was, or complete.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use nix::unistd::{AccessFlags, access};
use tempfile::NamedTempFile;

use super::{paths::folder_of, signals};

const OWNER_MAY_WRITE: u32 = 0o200;

/// Root could write a read-only file, but is as little meant to as anyone else.
pub fn check_writable(path: &Path) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(old) if old.is_file() && old.mode() & OWNER_MAY_WRITE == 0 => {
            Err(io::Error::other("it is read-only"))
        }
        Ok(_) => Ok(access(path, AccessFlags::W_OK)?),
        Err(_) if path.is_symlink() => Ok(()),
        Err(_) => Ok(access(folder_of(path), AccessFlags::W_OK)?),
    }
}

pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    check_writable(path)?;
    match fs::metadata(path) {
        // A symbolic link is followed, and stays one.
        Ok(old) if old.is_file() => signals::defer(|| update(&path.canonicalize()?, &old, bytes)),
        Err(_) if !path.is_symlink() => signals::defer(|| rename(beside(path)?, path, bytes)),
        // A device, a pipe or a dangling link has no contents to protect, and must not be replaced.
        _ => fs::write(path, bytes),
    }
}

/// A new file takes the old one's place if it can be its like, since no reader then sees half of it.
fn update(path: &Path, old: &Metadata, bytes: &[u8]) -> io::Result<()> {
    // An access control list is an extended attribute.
    let has_attributes = xattr::list(path).is_ok_and(|names| names.count() > 0);
    let alike = || {
        let new = beside(path)?;
        fchown(new.as_file(), Some(old.uid()), Some(old.gid()))?;
        new.as_file().set_permissions(old.permissions()).map(|()| new)
    };
    if old.nlink() == 1
        && !has_attributes
        && let Ok(new) = alike()
    {
        match rename(new, path, bytes) {
            // The file is a mount point, as when a container is given just this file.
            Err(error) if error.kind() == ErrorKind::ResourceBusy => {}
            outcome => return outcome,
        }
    }
    overwrite(path, bytes)
}

fn beside(path: &Path) -> io::Result<NamedTempFile> {
    let for_anyone_the_umask_allows = Permissions::from_mode(0o666);
    tempfile::Builder::new().permissions(for_anyone_the_umask_allows).tempfile_in(folder_of(path))
}

fn rename(mut new: NamedTempFile, path: &Path, bytes: &[u8]) -> io::Result<()> {
    new.as_file_mut().write_all(bytes)?;
    // Some file systems report a full disk no sooner.
    new.as_file().sync_data()?;
    new.persist(path)?;
    Ok(())
}

/// Puts the old contents back if the new ones do not fit.
fn overwrite(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (old, file) = (fs::read(path)?, File::options().write(true).open(path)?);
    let fill = |bytes: &[u8]| {
        file.write_all_at(bytes, 0)?;
        file.sync_data()?;
        file.set_len(bytes.len() as u64)
    };
    fill(bytes).inspect_err(|_| _ = fill(&old))
}
