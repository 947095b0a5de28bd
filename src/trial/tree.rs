//! Lists the files under a folder, to find out later which have changed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Each regular file, by its path from the root, with its size and time.
pub struct Snapshot(BTreeMap<PathBuf, (u64, Option<SystemTime>)>);

impl Snapshot {
    /// Links are not followed. Git's own folder and what cannot be read are left out.
    pub fn of(root: &Path) -> Self {
        let entries = walkdir::WalkDir::new(root).into_iter();
        let entries = entries.filter_entry(|entry| entry.file_name() != ".git").flatten();
        let file = |entry: walkdir::DirEntry| {
            let about = entry.metadata().ok().filter(|about| about.is_file())?;
            Some((entry.relative_path().into(), (about.len(), about.modified().ok())))
        };
        Self(entries.filter_map(file).collect())
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    pub fn written_since<'s>(&'s self, earlier: &'s Self) -> impl Iterator<Item = &'s PathBuf> {
        self.files().filter(|&path| earlier.0.get(path) != self.0.get(path))
    }
}
