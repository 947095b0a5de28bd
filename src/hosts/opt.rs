//! `flowodds opt`: runs an opt of our LLVM with the plugin loaded.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::tools::{built_with, candidates, llvm_of, load_flag};
use crate::io::Failure;
use crate::llvm::NOTE_OPTNONE_VARIABLE;
use crate::llvm::files::LLVM_MAJOR;
use crate::logging::LOG_VARIABLE;

/// Replaces this process by `opt`, so that streams, signals and the exit code are its own.
/// Returns only if that fails.
pub fn run(plugin: &Path, arguments: Vec<OsString>, log: Option<String>) -> Result<(), Failure> {
    let opt = built_with("opt").map_or_else(matching_opt, Ok)?;
    let error = Command::new(&opt)
        .arg(load_flag("-load-pass-plugin", plugin))
        .args(arguments)
        .env(NOTE_OPTNONE_VARIABLE, "1")
        .envs(log.map(|filter| (LOG_VARIABLE, filter)))
        .exec();
    Err(format!("flowodds: error: cannot run {}: {error}", opt.display()))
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
