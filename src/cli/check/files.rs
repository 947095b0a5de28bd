//! Files that are read more than once, and folders of them.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::cli::{Failure, io};
use crate::llvm::files;
use crate::llvm::files::{Context, Module};

pub const MODULE_EXTENSIONS: &[&str] = &["ll", "bc"];

pub struct File {
    pub path: PathBuf,
    pub name: String,
    /// What a stream held, since it cannot be read again.
    held: Option<Vec<u8>>,
}

impl File {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let mut file = Self { path: path.into(), name: path.display().to_string(), held: None };
        if path == "-" {
            file.name = "<stdin>".into();
            let mut bytes = Vec::new();
            std::io::stdin().read_to_end(&mut bytes).map_err(|e| unreadable(&file.name, &e))?;
            file.held = Some(bytes);
        } else if !path.is_file() {
            file.held = Some(file.bytes()?);
        }
        Ok(file)
    }

    pub fn bytes(&self) -> Result<Vec<u8>, Failure> {
        let read = || fs::read(&self.path).map_err(|error| unreadable(&self.name, &error));
        self.held.clone().map_or_else(read, Ok)
    }

    pub fn module<'c>(&self, context: &'c Context) -> Result<Module<'c>, Failure> {
        match &self.held {
            Some(bytes) => files::parse(context, bytes.clone(), &self.name),
            None => io::read_module(context, &self.path),
        }
    }
}

fn unreadable(name: &str, error: &std::io::Error) -> Failure {
    format!("{name}: error: cannot read it: {error}")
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
    let mut seen = FxHashSet::default();
    all.iter().filter(|path| seen.insert(identity(path))).map(|path| File::open(path)).collect()
}

/// The files of a folder that have one of the extensions, sorted.
pub fn within(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>, Failure> {
    let entries = fs::read_dir(folder).and_then(|all| all.map(|e| Ok(e?.path())).collect());
    let mut paths: Vec<PathBuf> =
        entries.map_err(|error| unreadable(&folder.display().to_string(), &error))?;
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
    let folder = output.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let problem = if output.is_dir() {
        "it is a folder"
    } else if !folder.is_dir() {
        "its folder does not exist"
    } else if output != "-" && inputs.into_iter().any(|path| identity(path) == identity(output)) {
        "it is also an input"
    } else {
        return Ok(());
    };
    Err(format!("{}: error: cannot write it: {problem}", output.display()))
}
