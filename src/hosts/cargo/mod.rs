//! `flowodds cargo`: runs cargo with the plugin loaded into rustc.
//!
//! Cargo is given another rustc and nothing else. So the user's flags, profiles and wrappers apply
//! as ever, and a stable toolchain stays stable.

pub mod choice;
pub mod dependencies;
pub mod invocation;
pub mod proxy;

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{cache_key, libraries, probe, recording, tools};
use crate::io::{self, Failure};
use crate::llvm::compat::{self, LLVM_MAJOR};
use crate::llvm::files::Version;
use crate::{logging, settings};

/// sccache hashes the variables that start with `CARGO_`. Older ones do not hash `rustc -vV`.
const KEY_VARIABLE: &str = "CARGO_FLOWODDS_KEY";

/// Replaces this process by cargo. `log` is the plugin's log filter.
pub fn run(plugin: &Path, arguments: &[OsString], log: Option<&str>) -> Result<(), Failure> {
    let (rustc, toolchain) = (choice::rustc(arguments), choice::toolchain(arguments));
    check_version(&rustc, toolchain)?;
    let mut found = libraries::included(&io::warn);
    found.extend(dependencies::models(Path::new("."), arguments, &io::warn));
    found
        .iter()
        .for_each(|library| log::info!("{} has the model {}", library.scope.name, library.file));
    let key = cache_key::key(plugin, &found)?;
    let proxy = proxy::install(&rustc, toolchain, plugin, &key)?;
    // A rustc that has LLVM linked statically would build without the plugin, and not say so.
    probe::rustc(&proxy, toolchain)
        .map_err(|problem| format!("flowodds: error: {} {problem}", rustc.display()))?;

    let mut cargo = Command::new("cargo");
    cargo.args(arguments).env("RUSTC", proxy).env(KEY_VARIABLE, key);
    cargo.env(logging::LOG_VARIABLE, log.unwrap_or(&logging::filter_under_cargo()));
    // Cargo runs rustc in each crate's own folder.
    let model = settings::model_file().and_then(|model| std::path::absolute(model).ok());
    // Even an empty list keeps each rustc from warning of an include again.
    match model.is_some() || !found.is_empty() {
        true => cargo.env(settings::LIBRARIES_VARIABLE, libraries::stored(&found)?),
        false => cargo.env_remove(settings::LIBRARIES_VARIABLE),
    };
    cargo.envs(model.map(|model| (settings::MODEL_VARIABLE, model)));
    tools::exec(cargo.envs(recording::folders()))
}

/// The LLVM of the rustc that cargo would run with these arguments.
pub fn llvm(arguments: &[OsString]) -> Option<Version> {
    let mut rustc = tools::rustc_command(&choice::rustc(arguments), choice::toolchain(arguments));
    tools::llvm_of(rustc.arg("-vV"))
}

/// Fails unless rustc has the plugin's LLVM.
pub fn check_version(rustc: &Path, toolchain: Option<&str>) -> Result<(), Failure> {
    let mut question = tools::rustc_command(rustc, toolchain);
    match tools::llvm_of(question.arg("-vV").stderr(Stdio::inherit())) {
        Some(version) if version.is_ours() => Ok(()),
        Some(version) => Err(format!(
            "flowodds: error: rustc has LLVM {version}, but this flowodds is built for LLVM {LLVM_MAJOR}\n{}",
            compat::how_to_install(version.major)
        )),
        None => Err(format!("flowodds: error: '{} -vV' does not tell its LLVM", rustc.display())),
    }
}
