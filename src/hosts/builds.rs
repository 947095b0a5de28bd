//! The builds of flowodds for several LLVMs, which scripts/install puts side by side.

use std::env;
use std::path::{Path, PathBuf};

use super::tools;
use crate::llvm::compat::SUPPORTED;

const NAME_BEFORE_VERSION: &str = "flowodds-llvm";

pub fn for_llvm(major: u32) -> Option<PathBuf> {
    let path = env::current_exe().ok()?.with_file_name(format!("{NAME_BEFORE_VERSION}{major}"));
    tools::is_executable(&path).then_some(path)
}

/// From the oldest LLVM to the newest. It is empty after a plain `cargo install`.
pub fn all() -> Vec<PathBuf> {
    SUPPORTED.filter_map(for_llvm).collect()
}

/// Whether a program's name asks for the build of one LLVM.
pub fn is_named_by(program: &Path) -> bool {
    let version =
        program.file_name().and_then(|name| name.to_str()?.strip_prefix(NAME_BEFORE_VERSION));
    version.is_some_and(|version| version.parse::<u32>().is_ok())
}
