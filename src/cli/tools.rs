//! Finds the plugin, and the `opt` of the LLVM that it was built for.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Failure;
use crate::llvm::NOTE_OPTNONE_VARIABLE;

const LLVM_MAJOR: &str = env!("FLOWODDS_LLVM_MAJOR");

/// The plugin beside this executable. `cargo run` and `cargo test` leave it in `deps` only.
pub fn plugin_path() -> Result<PathBuf, Failure> {
    let executable = std::env::current_exe().and_then(std::fs::canonicalize);
    let executable =
        executable.map_err(|error| format!("flowodds: error: cannot find itself: {error}"))?;
    let name = format!("{DLL_PREFIX}flowodds{DLL_SUFFIX}");
    let beside = executable.with_file_name(&name);
    let built = [executable.with_file_name("deps").join(&name), beside.clone()]
        .into_iter()
        .filter_map(|path| Some((path.metadata().ok()?.modified().ok()?, path)));
    built.max_by_key(|(modified, _)| *modified).map(|(_, path)| path).ok_or_else(|| {
        format!(
            "flowodds: error: the plugin is not at {}\n\
             note: cargo build makes it beside the command; keep the two together",
            beside.display()
        )
    })
}

/// Replaces this process by `opt`, so that streams, signals and the exit code are its own.
/// Returns only if that fails.
pub fn become_opt(arguments: Vec<OsString>, log_filter: Option<String>) -> Failure {
    let mut load = OsString::from("-load-pass-plugin=");
    match plugin_path() {
        Ok(plugin) => load.push(plugin),
        Err(failure) => return failure,
    }
    let built_with = Path::new(env!("FLOWODDS_LLVM_BINDIR")).join("opt");
    let opt = if built_with.exists() { built_with } else { format!("opt-{LLVM_MAJOR}").into() };
    let error = Command::new(&opt)
        .arg(load)
        .args(arguments)
        .env(NOTE_OPTNONE_VARIABLE, "1")
        .envs(log_filter.map(|filter| ("RUST_LOG", filter)))
        .exec();
    format!(
        "flowodds: error: cannot run {}: {error}\nnote: it comes with LLVM {LLVM_MAJOR}",
        opt.display()
    )
}
