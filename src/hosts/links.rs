//! Names of one word, such as `flowodds-cc`, for build tools that take no arguments with a compiler.

use std::ffi::OsString;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::tools;
use crate::io::{Failure, unwritable};

const PROGRAM: &str = "flowodds";

pub const COMPILERS: [&str; 2] = ["cc", "c++"];

/// CMake takes `flowodds-` for the prefix of a toolchain, and looks for these under no other name.
/// Each has its Debian package.
const TOOLS: [(&str, &str); 3] =
    [("clang-scan-deps", "clang-tools"), ("llvm-ar", "llvm"), ("llvm-ranlib", "llvm")];

pub fn name(command: &str) -> String {
    format!("{PROGRAM}-{command}")
}

/// The first arguments that a program's name stands for.
pub fn command_of(program: &Path) -> Vec<&'static str> {
    let is_it = |command: &&str| program.ends_with(name(command));
    let compiler = COMPILERS.into_iter().find(is_it).map(|compiler| vec![compiler]);
    let tool =
        || TOOLS.map(|(tool, _)| tool).into_iter().find(is_it).map(|t| vec!["tool", t, "--"]);
    compiler.or_else(tool).unwrap_or_default()
}

/// Replaces this process by a tool of our LLVM.
pub fn run_tool(tool: &str, arguments: &[OsString]) -> Result<(), Failure> {
    let known = TOOLS.into_iter().find(|&(known, _)| known == tool);
    let (tool, package) =
        known.ok_or_else(|| format!("flowodds: error: no tool is named '{tool}'"))?;
    tools::exec(Command::new(tools::required(tool, package)?).args(arguments))
}

/// Makes the links in a folder, or else beside this executable. Only links are replaced.
pub fn create(folder: Option<PathBuf>) -> Result<(), Failure> {
    let executable = env::current_exe().map_err(|error| format!("flowodds: error: {error}"))?;
    // With builds for several LLVMs, this is the script in front of them.
    let program = Some(executable.with_file_name(PROGRAM)).filter(|path| path.exists());
    let program = program.unwrap_or(executable);
    let (folder, target) = match &folder {
        Some(folder) => (&**folder, &*program),
        None => program.parent().zip(program.file_name().map(Path::new)).expect("it is a file"),
    };
    for command in COMPILERS.into_iter().chain(TOOLS.map(|(tool, _)| tool)) {
        let link = folder.join(name(command));
        if link.is_symlink() {
            fs::remove_file(&link).map_err(unwritable(&link))?;
        }
        symlink(target, &link).map_err(unwritable(&link))?;
    }
    Ok(())
}
