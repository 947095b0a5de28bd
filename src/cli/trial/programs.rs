//! Finds the programs and shared libraries that a build has linked, and changes their link order.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::recipe::{Event, Recipe};
use super::tree::{self, Snapshot};
use crate::cli::Failure;
use crate::cli::io::unwritable;

/// lld puts the program headers and the build ID at the start of a file.
const HEAD_BYTES: u64 = 4096;

/// The start of a 64-bit, little-endian ELF file.
const ELF64: &[u8] = b"\x7FELF\x02\x01";

pub struct Program {
    path: PathBuf,
    id: String,
    /// The bytes of machine code.
    code_size: Option<u64>,
}

/// Whether a program, or a raw profile of it, has a build ID.
pub fn has_id(bytes: &[u8], id: &str) -> bool {
    u64::from_str_radix(id, 16).is_ok_and(|id| tree::position(bytes, &id.to_be_bytes()).is_some())
}

/// Each file in the copy that came of one of these links.
pub fn find(recipe: &Recipe, ids: &[&str]) -> Vec<Program> {
    let copy = recipe.copy();
    let program = |file: &PathBuf| {
        let path = copy.join(file);
        let head = Some(tree::head(&path, HEAD_BYTES)).filter(|h| h.starts_with(b"\x7FELF"))?;
        let id = ids.iter().find(|id| has_id(&head, id))?.to_string();
        Some(Program { path, id, code_size: code_size(&head) })
    };
    Snapshot::of(&copy).files().filter_map(program).collect()
}

/// The programs that are there in every link order.
pub fn relinked(recipe: &Recipe, events: &[Event]) -> Vec<Program> {
    let last = recipe.seeds.len().saturating_sub(1);
    let ids = events.iter().filter_map(|event| match event {
        Event::Linked { id, .. } if recipe.relink(id, last).exists() => Some(id.as_str()),
        _ => None,
    });
    find(recipe, &ids.collect_vec())
}

pub fn total_code_size(programs: &[Program]) -> Option<u64> {
    let sizes = programs.iter().unique_by(|program| &program.id).map(|program| program.code_size);
    sizes.sum::<Option<u64>>().filter(|&size| size > 0)
}

impl Program {
    pub fn take_order(&self, recipe: &Recipe, order: usize) -> Result<(), Failure> {
        replace(&self.path, &recipe.relink(&self.id, order)).map_err(unwritable(&self.path))
    }
}

/// The file keeps its time, or a run such as `make test` would link it again.
fn replace(path: &Path, by: &Path) -> std::io::Result<()> {
    let old = path.metadata()?;
    fs::remove_file(path)?;
    fs::copy(by, path)?;
    File::open(path)?.set_modified(old.modified()?)?;
    fs::set_permissions(path, old.permissions())
}

/// The size of the executable segments.
fn code_size(head: &[u8]) -> Option<u64> {
    const LOADED: u64 = 1;
    const EXECUTABLE: u64 = 1;
    let field = |at: u64, length: usize| {
        let bytes = head.strip_prefix(ELF64).and(head.get(at as usize..))?.get(..length)?;
        Some(bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    };
    // The fields e_phoff, e_phentsize and e_phnum; then p_type, p_flags and p_filesz.
    let (start, step, count) = (field(32, 8)?, field(54, 2)?, field(56, 2)?);
    let size = |at: u64| {
        let is_code = field(at, 4)? == LOADED && field(at + 4, 4)? & EXECUTABLE != 0;
        if is_code { field(at + 32, 8) } else { Some(0) }
    };
    (0..count).map(|segment| size(start + segment * step)).sum()
}
