//! Finds a file that holds the plugin, and unpacks one if there is none.
//!
//! A compiler runs whatever is in that file. So it must be equal to the copy inside this
//! executable, and in a place where no other user can change it afterwards.

use std::env::consts::DLL_SUFFIX;
use std::env::{self};
use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::cache_key;
use crate::io::Failure;
use crate::io::tell;
use crate::llvm::files::LLVM_MAJOR;

const WRITABLE_BY_OTHERS: u32 = 0o022;

/// In a folder with this bit, such as /tmp, only its owner may rename or remove a file.
const STICKY: u32 = 0o1000;

/// The copy inside this executable; empty if it has none.
#[derive(Clone, Copy)]
pub struct Plugin(pub &'static [u8]);

impl Plugin {
    pub fn path(self) -> Result<PathBuf, Failure> {
        if let Some(installed) = installed_places().into_iter().find(|path| self.is_safely_at(path))
        {
            return Ok(installed);
        } else if self.0.is_empty() {
            return Err("flowodds: error: this executable was built without the plugin inside\n\
                        note: cargo build makes it beside the command; keep the two together"
                .into());
        }
        in_cache(|folder| self.unpack(folder)).map(Found::announce).map_err(|notes| {
            format!(
                "flowodds: error: found no place to unpack the plugin\n{notes}\n\
                 note: set XDG_CACHE_HOME to a folder that only you can write to"
            )
        })
    }

    fn is_safely_at(self, path: &Path) -> bool {
        path.symlink_metadata().is_ok_and(|file| file.is_file())
            && check_private(path).is_ok()
            && (self.0.is_empty() || fs::read(path).is_ok_and(|bytes| bytes == self.0))
    }

    /// Renames a complete file into place, so any number of processes may do this at once.
    fn unpack(self, folder: &Path) -> io::Result<PathBuf> {
        let hash = cache_key::hash(&[self.0]);
        let path = folder.join(format!("libflowodds-llvm{LLVM_MAJOR}-{hash}{DLL_SUFFIX}"));
        if !self.is_safely_at(&path) {
            let mut file = tempfile::NamedTempFile::new_in(folder)
                .map_err(|error| io::Error::from(error.kind()))?;
            file.as_file_mut().write_all(self.0)?;
            file.as_file().set_permissions(Permissions::from_mode(0o644))?;
            file.persist(&path)?;
        }
        Ok(path)
    }
}

/// The result from the first usable cache folder.
pub struct Found<T> {
    pub value: T,
    /// Why each folder before it was not usable.
    notes: Vec<String>,
}

impl<T> Found<T> {
    pub fn announce(self) -> T {
        self.notes.iter().for_each(|note| tell(&format!("flowodds: {note}")));
        self.value
    }
}

/// Tries `work` in each cache folder that is private. Fails with a note on each.
pub fn in_cache<T>(work: impl Fn(&Path) -> io::Result<T>) -> Result<Found<T>, String> {
    let mut notes = Vec::new();
    for folder in cache_folders() {
        match create_private(&folder).and_then(|folder| work(&folder)) {
            Ok(value) => return Ok(Found { value, notes }),
            Err(error) => notes.push(format!("note: cannot use {}: {error}", folder.display())),
        }
    }
    Err(notes.join("\n"))
}

fn create_private(folder: &Path) -> io::Result<PathBuf> {
    // Under sudo, HOME may still be another user's. Leave nothing of ours there.
    let existing = folder.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(folder);
    check_private(&existing.canonicalize()?)?;
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    let folder = folder.canonicalize()?;
    check_private(&folder)?;
    Ok(folder)
}

/// Where cargo leaves it (`cargo run` and `cargo test` in `deps` only), and where a package has it.
fn installed_places() -> Vec<PathBuf> {
    let Ok(executable) = env::current_exe().and_then(fs::canonicalize) else { return Vec::new() };
    let places = [
        format!("libflowodds{DLL_SUFFIX}"),
        format!("deps/libflowodds{DLL_SUFFIX}"),
        format!("../lib/flowodds/libflowodds-llvm{LLVM_MAJOR}{DLL_SUFFIX}"),
    ];
    places.iter().filter_map(|place| executable.with_file_name(place).canonicalize().ok()).collect()
}

fn cache_folders() -> impl Iterator<Item = PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")));
    let temporary = absolute("TMPDIR").unwrap_or_else(|| "/tmp".into());
    let cache = cache.map(|cache| cache.join("flowodds"));
    cache.into_iter().chain([temporary.join(format!("flowodds-{}", user()))])
}

/// Fails if anyone but this user and root can replace what is at a path without symbolic links.
pub fn check_private(path: &Path) -> io::Result<()> {
    for place in path.ancestors() {
        let about = place.symlink_metadata()?;
        let is_guarded = about.is_dir() && about.mode() & STICKY != 0;
        let problem = if ![0, user()].contains(&about.uid()) {
            "belongs to another user"
        } else if about.mode() & WRITABLE_BY_OTHERS != 0 && !is_guarded {
            "can be written by other users"
        } else {
            continue;
        };
        return Err(io::Error::other(format!("{} {problem}", place.display())));
    }
    Ok(())
}

fn user() -> u32 {
    rustix::process::geteuid().as_raw()
}
