//! The programs and shared libraries of a build. Each is known by its build ID, which stays with it
//! when the build moves or strips it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use object::{Object, ObjectSegment};

use super::recipe::Recipe;
use super::tree::Snapshot;

pub struct Binary {
    path: PathBuf,
    pub id: u64,
    /// The bytes of its executable segments.
    pub code_size: u64,
}

/// Each ELF file in a build's copy whose ID may be one of ours.
pub fn of(build: &Recipe) -> Vec<Binary> {
    let read = |path: PathBuf| {
        let contents = object::ReadCache::new(File::open(&path).ok()?);
        let file = object::File::parse(&contents).ok()?;
        let id = u64::from_be_bytes(file.build_id().ok()??.try_into().ok()?);
        let code = file.segments().filter(|segment| segment.permissions().executable());
        Some(Binary { path, id, code_size: code.map(|segment| segment.file_range().1).sum() })
    };
    Snapshot::of(&build.copy()).files().filter_map(|file| read(build.copy().join(file))).collect()
}

/// Whether a raw profile is of the binary with this ID.
pub fn is_counted_in(profile: &[u8], id: u64) -> bool {
    profile.array_windows().any(|window| *window == id.to_be_bytes())
}

impl Binary {
    /// The file keeps its time, or a run such as `make test` would link it again.
    pub fn replace(&self, by: &Path) -> std::io::Result<()> {
        let old = self.path.metadata()?;
        fs::remove_file(&self.path)?;
        fs::copy(by, &self.path)?;
        File::open(&self.path)?.set_modified(old.modified()?)?;
        fs::set_permissions(&self.path, old.permissions())
    }
}
