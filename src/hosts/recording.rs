//! The variables that have the plugin record a build. llvm/passes/record.cpp does the work.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use super::{clang, tools};
use crate::io::Failure;
use crate::llvm::compat::LLVM_MAJOR;
use crate::settings::{libraries_file, model_file};

/// Names a folder for each module's bitcode.
pub const KEEP_IR_VARIABLE: &str = "FLOWODDS_KEEP_IR";

/// Names a folder for the counts of runs. The plugin then adds counters, and does not estimate.
pub const COUNT_VARIABLE: &str = "FLOWODDS_COUNT";

/// Mirrored in counting/runtime.cpp.
pub const COUNTED_TARGETS: &str = "Linux on x86-64, AArch64 or RISC-V 64";

/// Each variable that is set, with its folder as an absolute path.
pub fn folders() -> Vec<(&'static str, PathBuf)> {
    let folder = |name| Some((name, std::path::absolute(env::var_os(name)?).ok()?));
    [KEEP_IR_VARIABLE, COUNT_VARIABLE].into_iter().filter_map(folder).collect()
}

pub fn is_counting() -> bool {
    env::var_os(COUNT_VARIABLE).is_some_and(|folder| !folder.is_empty())
}

/// Whether a build has to name its tests as a model does: to use one, or for one to be learnt.
pub fn needs_names() -> bool {
    model_file().or_else(libraries_file).is_some() || !folders().is_empty()
}

/// Whether code for a target runs on this machine.
pub fn is_native(triple: &str) -> bool {
    let libc = if cfg!(target_env = "musl") { "-linux-musl" } else { "-linux-gnu" };
    triple.starts_with(env::consts::ARCH) && (triple.ends_with(libc) || triple.ends_with("-linux"))
}

/// The archive that `-fprofile-generate` links a program with.
pub fn profile_runtime() -> Result<PathBuf, Failure> {
    let clang = clang::driver("clang")?;
    let find = |arch: &String| {
        let flag = format!("-print-file-name=libclang_rt.profile{arch}.a");
        tools::ask(Command::new(&clang).arg(flag)).ok().filter(|path| path.starts_with('/'))
    };
    // The name depends on how clang was packaged.
    let names = [format!("-{}", env::consts::ARCH), String::new()];
    names.iter().find_map(find).map(PathBuf::from).ok_or_else(|| {
        format!(
            "flowodds: error: found no profile runtime for {}\n\
             note: on Debian it is in the package libclang-rt-{LLVM_MAJOR}-dev",
            clang.display()
        )
    })
}
