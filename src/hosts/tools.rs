//! Finds and runs the tools of LLVM and Rust.

use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

use itertools::Itertools;

use crate::io::Failure;
use crate::llvm::compat::{LLVM_MAJOR, SUPPORTED, how_to_install};
use crate::llvm::files::Version;

pub fn on_path(name: impl AsRef<Path>) -> Option<PathBuf> {
    all_on_path(name).next()
}

pub fn all_on_path(name: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
    let folders = Vec::from_iter(env::var_os("PATH").iter().flat_map(env::split_paths));
    folders.into_iter().map(move |folder| folder.join(&name)).filter(|path| is_executable(path))
}

pub fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}

/// A tool from the LLVM that flowodds was built against, if that is still there.
pub fn built_with(tool: &str) -> Option<PathBuf> {
    Some(Path::new(env!("FLOWODDS_LLVM_BINDIR")).join(tool)).filter(|path| path.exists())
}

/// A tool of our LLVM, such as clang, which Debian has in `package`.
pub fn required(tool: &str, package: &str) -> Result<PathBuf, Failure> {
    if let Some(path) = built_with(tool).or_else(|| on_path(format!("{tool}-{LLVM_MAJOR}"))) {
        return Ok(path);
    }
    let mut failure = format!("flowodds: error: found no {tool} of LLVM {LLVM_MAJOR}");
    match on_path(tool).zip(llvm_of(Command::new(tool).arg("--version"))) {
        Some((path, version)) if version.is_ours() => return Ok(path),
        Some((path, version)) => {
            failure += &format!("\nnote: {} is LLVM {version}", path.display());
            if SUPPORTED.contains(&version.major) {
                return Err(format!("{failure}\n{}", how_to_install(version.major)));
            }
        }
        None => {}
    }
    Err(format!("{failure}\nnote: on Debian it is in the package {package}-{LLVM_MAJOR}"))
}

/// Each program that may be meant by a tool's name, beginning with one that the user has chosen.
pub fn candidates(tool: &str, chosen: Option<PathBuf>) -> Vec<PathBuf> {
    let all = [chosen, on_path(tool), on_path(format!("{tool}-{LLVM_MAJOR}")), built_with(tool)];
    all.into_iter().flatten().unique_by(|path| path.canonicalize().ok()).collect()
}

/// What to type for a tool: with the version, where the system names it so.
pub fn usual_name(tool: &str) -> String {
    let versioned = format!("{tool}-{LLVM_MAJOR}");
    if on_path(&versioned).is_some() { versioned } else { tool.into() }
}

/// Replaces this process, so that streams, signals and the exit code are the command's own.
/// Returns only if that fails.
pub fn exec(command: &mut Command) -> Result<(), Failure> {
    let error = command.exec();
    Err(cannot_run(command, error))
}

pub fn cannot_run(command: &Command, error: io::Error) -> Failure {
    format!("flowodds: error: cannot run {}: {error}", command.get_program().display())
}

/// What a tool prints, or its complaint if it fails.
pub fn ask(tool: &mut Command) -> Result<String, String> {
    let output = tool.output().map_err(|error| cannot_run(tool, error))?;
    let text = |bytes| String::from_utf8_lossy(bytes).trim_end().to_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}

/// The LLVM inside opt, clang or rustc, from what a command prints of its version.
pub fn llvm_of(command: &mut Command) -> Option<Version> {
    let printed = ask(command).ok()?;
    ["LLVM version", "clang version"].iter().find_map(|words| Version::after(words, &printed))
}

/// rustup reads the toolchain from the environment.
pub fn rustc_command(rustc: &Path, toolchain: Option<&str>) -> Command {
    let mut command = Command::new(rustc);
    command.envs(toolchain.map(|toolchain| ("RUSTUP_TOOLCHAIN", toolchain)));
    command
}

pub fn path_flag(flag: &str, path: &Path) -> OsString {
    [flag.as_ref(), path.as_os_str()].join("=".as_ref())
}

/// Has a command load a library before any that the user preloads.
pub fn preload<'c>(command: &'c mut Command, library: &Path) -> &'c mut Command {
    let mut libraries = vec![library.as_os_str().to_owned()];
    libraries.extend(env::var_os("LD_PRELOAD"));
    command.env("LD_PRELOAD", libraries.join(":".as_ref()))
}
