//! Lists the input files that paths and folders name, and reads each as often as needed.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::{Failure, io, tools};
use crate::llvm::files;
use crate::llvm::files::{Context, Module};
use crate::profile::has_counters;

pub const MODULE_EXTENSIONS: &[&str] = &["ll", "bc"];

pub struct File {
    pub path: PathBuf,
    pub name: String,
    /// What a stream held, since it cannot be read again.
    held: Option<Vec<u8>>,
}

impl File {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let held = (path == "-" || !path.is_file()).then(|| io::read(path)).transpose()?;
        Ok(Self { path: path.into(), name: io::name_of(path), held })
    }

    pub fn bytes(&self) -> Result<Vec<u8>, Failure> {
        self.held.clone().map_or_else(|| io::read(&self.path), Ok)
    }

    pub fn module<'c>(&self, context: &'c Context) -> Result<Module<'c>, Failure> {
        match &self.held {
            Some(bytes) => files::parse(context, bytes.clone(), &self.name),
            None => parse(context, &self.path, self.bytes()?),
        }
    }

    pub fn module_without_counters<'c>(&self, context: &'c Context) -> Result<Module<'c>, Failure> {
        let module = Some(self.module(context)?).filter(|module| !has_counters(module));
        let problem = "it has counters already\nnote: emit it without -fprofile-generate";
        module.ok_or_else(|| format!("{}: error: {problem}", self.name))
    }
}

/// A folder stands for the modules in it.
pub fn modules(paths: &[PathBuf]) -> Result<Vec<File>, Failure> {
    open_all(paths, ".ll or .bc", |folder| within(folder, MODULE_EXTENSIONS))
}

/// Each file once, however often it is named. `choose` gives the files that a folder stands for.
pub fn open_all(
    paths: &[PathBuf],
    kind: &str,
    choose: impl Fn(&Path) -> Result<Vec<PathBuf>, Failure>,
) -> Result<Vec<File>, Failure> {
    let mut all = Vec::new();
    for path in paths {
        let found = if path.is_dir() { choose(path)? } else { vec![path.clone()] };
        if found.is_empty() {
            return Err(format!("{}: error: the folder holds no {kind} file", path.display()));
        }
        all.extend(found);
    }
    all.iter().unique_by(|path| identity(path)).map(|path| File::open(path)).collect()
}

/// The files of a folder that have one of the extensions, sorted.
pub fn within(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>, Failure> {
    let entries = fs::read_dir(folder).and_then(|all| all.map(|e| Ok(e?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(io::unreadable(folder))?;
    paths.retain(|path| has_extension(path, extensions) && !path.is_dir());
    paths.sort();
    Ok(paths)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own == *extension))
}

/// The same for all paths to one file.
pub fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

/// Finds out before the work, and not after it, whether its result could be kept.
pub fn check_output<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Failure> {
    let problem = if output == "-" {
        return Ok(());
    } else if output.is_dir() {
        "it is a folder"
    } else if !io::folder_of(output).is_dir() {
        "its folder does not exist"
    } else if inputs.into_iter().any(|path| identity(path) == identity(output)) {
        "it is also an input"
    } else {
        return io::check_writable(output).map_err(io::unwritable(output));
    };
    Err(format!("{}: error: cannot write it: {problem}", output.display()))
}

pub fn parse<'c>(context: &'c Context, path: &Path, bytes: Vec<u8>) -> Result<Module<'c>, Failure> {
    let note = |command| format!("\nnote: flowodds reads LLVM IR; make it with: {command}");
    let note = how_to_make_ir(path, &bytes).map(note).unwrap_or_default();
    files::parse(context, bytes, &io::name_of(path)).map_err(|failure| failure + &note)
}

/// The command to suggest if what seems to be source code or an object file does not parse.
fn how_to_make_ir(path: &Path, bytes: &[u8]) -> Option<String> {
    let extension = path.extension().and_then(|extension| extension.to_str());
    let is_c_or_made_from_it = [&b"#include"[..], b"\x7FELF", b"\xCF\xFA\xED\xFE", b"!<arch>"]
        .iter()
        .any(|start| bytes.starts_with(start));
    let (driver, source) = match extension.unwrap_or_default() {
        "rs" => return Some(format!("rustc -O -g --emit=llvm-ir {}", io::quoted(path))),
        "c" | "h" | "i" | "m" => ("clang", io::quoted(path)),
        "C" | "c++" | "cc" | "cpp" | "cxx" | "hpp" | "ii" | "mm" => ("clang++", io::quoted(path)),
        _ if is_c_or_made_from_it => ("clang", "FILE.c".into()),
        _ => return None,
    };
    let driver = tools::usual_name(driver);
    Some(format!("{driver} -S -emit-llvm -O2 -g -Xclang -disable-llvm-passes {source}"))
}
