//! The programs and shared libraries of a build. Each is known by its build ID, which stays with it
//! when the build moves or strips it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use object::{Object, ObjectSegment};

use super::recipe::Recipe;
use super::tree::Snapshot;
use crate::hosts::recording::{COUNT_VARIABLE, KEEP_IR_VARIABLE};
use crate::hosts::{clang, tools};
use crate::io::{self, Failure};

const MARKER: &str = "flowodds_binary_";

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

/// An object that has a binary with counters leave a file of its own when it is loaded. The files of
/// its other modules would not tell, since several binaries may have those.
pub fn marker(build: &Recipe, id: u64) -> Result<PathBuf, Failure> {
    let source = build.home.join(format!("{MARKER}{id}.c"));
    io::write(&source, b"")?;
    let mut compile = Command::new(clang::driver("clang")?);
    compile.args(["-O1", "-fPIC", "-c"]).arg(tools::path_flag("-fpass-plugin", &build.plugin));
    compile.env(COUNT_VARIABLE, build.counts()).env_remove(KEEP_IR_VARIABLE);
    tools::ask(compile.arg(&source).arg("-o").arg(source.with_extension("o")))?;
    Ok(source.with_extension("o"))
}

/// The ID of the binary whose [`marker`] has left a file of counts.
pub fn marked_by(counts: &Path) -> Option<u64> {
    counts.file_name()?.to_str()?.strip_prefix(MARKER)?.split('-').next()?.parse().ok()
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
