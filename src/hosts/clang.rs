//! Chooses the clang to run: the user's if there is a build for its LLVM, or else that of our LLVM.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, path};

use itertools::Itertools;

use super::{builds, tools};
use crate::io::Failure;
use crate::llvm::compat::LLVM_MAJOR;

/// Names the clang to use, by a path or as on `PATH`.
pub const CLANG_VARIABLE: &str = "FLOWODDS_CLANG";

#[derive(Clone)]
pub struct Clang {
    pub path: PathBuf,
    pub major: u32,
    /// The user has asked for it, and so no other will do.
    pub is_named: bool,
}

/// The clang that the user names, or else the first on `PATH` that scripts/install has built for.
pub fn of_user() -> Result<Option<Clang>, Failure> {
    // One compile asks several times, and the search may have to start clang.
    static FOUND: LazyLock<Result<Option<Clang>, Failure>> = LazyLock::new(search);
    FOUND.clone()
}

fn search() -> Result<Option<Clang>, Failure> {
    if let Some(name) = env::var_os(CLANG_VARIABLE).filter(|name| !name.is_empty()) {
        return named(&name).map(Some);
    } else if builds::all().is_empty() {
        return Ok(None);
    }
    let installed = tools::all_on_path("clang").filter(|path| is_the_compiler(path));
    let mut known =
        installed.filter_map(|path| Some(Clang { major: major_of(&path)?, path, is_named: false }));
    Ok(known.find(|clang| builds::for_llvm(clang.major).is_some()))
}

/// `tool` is clang or clang++. The result has our LLVM.
pub fn driver(tool: &str) -> Result<PathBuf, Failure> {
    let Some(Clang { path, .. }) = of_user()?.filter(|clang| clang.major == LLVM_MAJOR) else {
        return tools::required(tool, "clang");
    };
    if tool == "clang" {
        return Ok(path);
    }
    let beside = |path: &Path| {
        let (before, after) = path.file_name()?.to_str()?.rsplit_once("clang")?;
        let after = after.trim_start_matches('+');
        let names = [format!("{before}{tool}{after}"), tool.into()].map(|n| path.with_file_name(n));
        let is_ours = |path: &PathBuf| major_of(path) == Some(LLVM_MAJOR);
        names.into_iter().filter(|path| tools::is_executable(path)).find(is_ours)
    };
    let found = beside(&path).or_else(|| beside(&path.canonicalize().ok()?));
    found.ok_or_else(|| format!("flowodds: error: found no {tool} beside {}", path.display()))
}

fn named(name: &OsStr) -> Result<Clang, Failure> {
    let failure = |problem| format!("{CLANG_VARIABLE}: error: '{}' {problem}", name.display());
    let has_folder = name.as_encoded_bytes().contains(&b'/');
    let path = if has_folder { Some(name.into()) } else { tools::on_path(name) };
    let path = path.filter(|path| tools::is_executable(path)).and_then(|p| path::absolute(p).ok());
    let path = path.ok_or_else(|| failure("is not a program"))?;
    // To ask one of ours for its version would never end.
    let is_ours = |path: &Path| {
        path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("flowodds"))
    };
    if is_ours(&path) || path.canonicalize().is_ok_and(|target| is_ours(&target)) {
        return Err(failure("is flowodds itself; name the real clang"));
    }
    let major = major_of(&path).ok_or_else(|| failure("does not tell a version of clang"))?;
    Ok(Clang { path, major, is_named: true })
}

/// A script or a cache that goes by clang's name may well run us in turn.
fn is_the_compiler(path: &Path) -> bool {
    let has_name =
        |real: PathBuf| real.file_name().is_some_and(|n| n.to_string_lossy().starts_with("clang"));
    let mut start = [0; 2];
    path.canonicalize().is_ok_and(has_name)
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start != *b"#!"
}

/// This is needed for each compile, so clang is only started if its folders leave a doubt.
fn major_of(clang: &Path) -> Option<u32> {
    let by_resource_folder = || {
        let real = clang.canonicalize().ok().filter(|real| is_the_compiler(real))?;
        let folders = fs::read_dir(real.parent()?.with_file_name("lib/clang")).ok()?.flatten();
        let major = |name: &OsStr| name.to_str()?.split('.').next()?.parse::<u32>().ok();
        folders.filter_map(|folder| major(&folder.file_name())).unique().exactly_one().ok()
    };
    let by_asking = || {
        let mut question = Command::new(clang);
        // A wrapper that runs us must not be asked again.
        Some(tools::llvm_of(question.arg("--version").env_remove(CLANG_VARIABLE))?.major)
    };
    by_resource_folder().or_else(by_asking)
}
