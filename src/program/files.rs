//! Lists the input files that paths and folders name, and reads each as often as needed.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::hosts::tools;
use crate::io::paths::{identity, quoted, within};
use crate::io::{self, Failure};
use crate::llvm::files::{Context, Module, Version, parse};
use crate::llvm::pgo::records::module_id;
use crate::profile::has_counters;

pub const MODULE_EXTENSIONS: &str = "ll bc";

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

    /// How a profile knows the module.
    pub fn id(&self) -> Result<u64, Failure> {
        Ok(module_id(&self.bytes()?))
    }

    pub fn module<'c>(&self, context: &'c Context) -> Result<Module<'c>, Failure> {
        parse(context, self.bytes()?, &self.name).map_err(|failure| {
            let command = how_to_make_ir(&self.path, &self.bytes().unwrap_or_default());
            let note =
                command.map(|c| format!("\nnote: flowodds reads LLVM IR; make it with: {c}"));
            failure + &note.unwrap_or_default()
        })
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

/// The newest LLVM that wrote any of the modules. A stream is left unread.
pub fn newest_producer(paths: &[PathBuf]) -> Option<u32> {
    let listed = |path: &PathBuf| {
        if path.is_dir() {
            within(path, MODULE_EXTENSIONS).unwrap_or_default()
        } else {
            vec![path.clone()]
        }
    };
    let files = paths.iter().flat_map(listed).filter(|path| path != "-" && path.is_file());
    files.filter_map(|path| Some(Version::of_module(&io::read(&path).ok()?)?.major)).max()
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

/// The command to suggest if what seems to be source code or an object file does not parse.
fn how_to_make_ir(path: &Path, bytes: &[u8]) -> Option<String> {
    let extension = path.extension().and_then(|extension| extension.to_str());
    let is_c_or_made_from_it = [&b"#include"[..], b"\x7FELF", b"\xCF\xFA\xED\xFE", b"!<arch>"]
        .iter()
        .any(|start| bytes.starts_with(start));
    let (driver, source) = match extension.unwrap_or_default() {
        "rs" => return Some(format!("rustc -O -g --emit=llvm-ir {}", quoted(path))),
        "c" | "h" | "i" | "m" => ("clang", quoted(path)),
        "C" | "c++" | "cc" | "cpp" | "cxx" | "hpp" | "ii" | "mm" => ("clang++", quoted(path)),
        _ if is_c_or_made_from_it => ("clang", "FILE.c".into()),
        _ => return None,
    };
    let driver = tools::usual_name(driver);
    Some(format!("{driver} -S -emit-llvm -O2 -g -Xclang -disable-llvm-passes {source}"))
}
