//! Finds the programs that load the plugin, and the LLVM that each is built on.

use std::env;
use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Failure;
use crate::llvm::NOTE_OPTNONE_VARIABLE;
use crate::llvm::files::{LLVM_MAJOR, Version};
use crate::logging::LOG_VARIABLE;

/// The first program of that name on `PATH`.
pub fn on_path(name: &str) -> Option<PathBuf> {
    let is_executable = |path: &PathBuf| {
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(name)).find(is_executable)
}

/// A tool from the LLVM that flowodds was built against, if that is still there.
fn built_with(tool: &str) -> Option<PathBuf> {
    Some(Path::new(env!("FLOWODDS_LLVM_BINDIR")).join(tool)).filter(|path| path.exists())
}

/// Each installed LLVM tool of a name that a user or `flowodds opt` might run.
pub fn candidates(tool: &str) -> Vec<PathBuf> {
    let all = [on_path(tool), on_path(&format!("{tool}-{LLVM_MAJOR}")), built_with(tool)];
    let mut distinct: Vec<PathBuf> = Vec::new();
    for path in all.into_iter().flatten() {
        if !distinct.iter().any(|seen| seen.canonicalize().ok() == path.canonicalize().ok()) {
            distinct.push(path);
        }
    }
    distinct
}

/// What to type for a tool: with the version, where the system names it so.
pub fn usual_name(tool: &str) -> String {
    let versioned = format!("{tool}-{LLVM_MAJOR}");
    if on_path(&versioned).is_some() { versioned } else { tool.into() }
}

/// The LLVM inside opt, clang or rustc, from what a command prints of its version.
pub fn llvm_of(command: &mut Command) -> Option<Version> {
    let printed = command.output().ok()?.stdout;
    let printed = String::from_utf8_lossy(&printed);
    ["LLVM version", "clang version"].iter().find_map(|words| Version::after(words, &printed))
}

pub fn load_flag(flag: &str, plugin: &Path) -> OsString {
    [flag.as_ref(), plugin.as_os_str()].join("=".as_ref())
}

/// Replaces this process by `opt`, so that streams, signals and the exit code are its own.
/// Returns only if that fails.
pub fn become_opt(plugin: &Path, arguments: Vec<OsString>, log_filter: Option<String>) -> Failure {
    let opt = match built_with("opt").map_or_else(matching_opt, Ok) {
        Ok(opt) => opt,
        Err(failure) => return failure,
    };
    let error = Command::new(&opt)
        .arg(load_flag("-load-pass-plugin", plugin))
        .args(arguments)
        .env(NOTE_OPTNONE_VARIABLE, "1")
        .envs(log_filter.map(|filter| (LOG_VARIABLE, filter)))
        .exec();
    format!("flowodds: error: cannot run {}: {error}", opt.display())
}

fn matching_opt() -> Result<PathBuf, Failure> {
    let mut failure = format!("flowodds: error: found no opt of LLVM {LLVM_MAJOR}");
    for opt in candidates("opt") {
        match llvm_of(Command::new(&opt).arg("--version")) {
            Some(version) if version.is_ours() => return Ok(opt),
            Some(version) => failure += &format!("\nnote: {} is LLVM {version}", opt.display()),
            None => {}
        }
    }
    Err(format!("{failure}\nnote: on Debian it is in the package llvm-{LLVM_MAJOR}"))
}
