//! The programs that load the plugin: opt, clang and rustc. `cc` and `cargo` stand in for the last
//! two, and the other modules find or make what those need.

pub mod builds;
mod cache;
pub mod cache_key;
pub mod cargo;
pub mod cc;
pub mod clang;
pub mod libraries;
pub mod links;
pub mod plugin;
mod probe;
pub mod recording;
pub mod tools;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::io::Failure;
use crate::llvm::NOTE_OPTNONE_VARIABLE;
use crate::llvm::compat::{self, LLVM_MAJOR};
use crate::logging::LOG_VARIABLE;

#[derive(Clone, Copy, PartialEq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Host {
    Opt,
    Clang,
    Rustc,
}

impl Host {
    /// Each installed program of this kind that a user or a command of ours might run.
    pub fn programs(self) -> Vec<PathBuf> {
        match self {
            Self::Rustc => Vec::from_iter(tools::on_path(cargo::choice::rustc(&[]))),
            Self::Clang => {
                tools::candidates("clang", clang::of_user().ok().flatten().map(|c| c.path))
            }
            Self::Opt => tools::candidates("opt", None),
        }
    }

    /// Says whether the program matches the plugin and runs it.
    pub fn examine(self, program: &Path, plugin: &Path) -> Result<String, String> {
        let flag = if self == Self::Rustc { "-vV" } else { "--version" };
        let version = tools::llvm_of(Command::new(program).arg(flag));
        let version = version.ok_or("does not tell its version of LLVM")?;
        if !version.is_ours() {
            return Err(match builds::for_llvm(version.major) {
                Some(build) => format!("LLVM {version}, is left to {}", build.display()),
                None => format!(
                    "LLVM {version}, does not match the plugin's LLVM {LLVM_MAJOR}\n{}",
                    compat::how_to_install(version.major)
                ),
            });
        }
        let tried = match self {
            Self::Opt => probe::opt(program, plugin),
            Self::Clang => probe::clang(program, plugin),
            Self::Rustc => cargo::proxy::install(program, None, plugin, "doctor")
                .map_err(|failure| format!("was not tried\n{failure}"))
                .and_then(|proxy| probe::rustc(&proxy, None)),
        };
        tried.map_err(|problem| format!("LLVM {version}, matches but {problem}"))?;
        Ok(format!("LLVM {version}, matches and runs the plugin"))
    }
}

/// Replaces this process by an opt that has the plugin loaded. `log` is the plugin's log filter.
pub fn opt(plugin: &Path, arguments: &[OsString], log: Option<&str>) -> Result<(), Failure> {
    let mut opt = Command::new(tools::required("opt", "llvm")?);
    opt.arg(tools::path_flag("-load-pass-plugin", plugin)).args(arguments);
    tools::exec(opt.env(NOTE_OPTNONE_VARIABLE, "1").envs(log.map(|filter| (LOG_VARIABLE, filter))))
}
