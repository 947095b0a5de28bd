//! Lists the files under a folder, to find out later which have changed.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Each regular file, by its path from the root, with its size and time.
pub struct Snapshot(BTreeMap<PathBuf, (u64, Option<SystemTime>)>);

impl Snapshot {
    /// Links are not followed. Git's own folder and what cannot be read are left out.
    pub fn of(root: &Path) -> Self {
        let (mut files, mut folders) = (BTreeMap::new(), vec![PathBuf::new()]);
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(root.join(&folder)).into_iter().flatten().flatten() {
                let path = folder.join(entry.file_name());
                match entry.metadata() {
                    Ok(about) if about.is_dir() && !path.ends_with(".git") => folders.push(path),
                    Ok(about) if about.is_file() => {
                        files.insert(path, (about.len(), about.modified().ok()));
                    }
                    _ => {}
                }
            }
        }
        Self(files)
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    pub fn written_since<'s>(&'s self, earlier: &'s Self) -> impl Iterator<Item = &'s PathBuf> {
        self.files().filter(|&path| earlier.0.get(path) != self.0.get(path))
    }
}

/// The first bytes of a file; none if it cannot be read.
pub fn head(path: &Path, length: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(length).read_to_end(&mut bytes)).ok();
    bytes
}

pub fn position(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window[0] == wanted[0] && window == wanted)
}
