//! `flowodds cargo`.
//!
//! The flags go to rustc as part of cargo's profiles. `RUSTFLAGS` would displace those that the user
//! has in a configuration file, and would make plain builds and ours overwrite each other.

use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use super::plugin::Plugin;
use super::{Failure, io, settings, tools};
use crate::llvm::files::{LLVM_MAJOR, Version};

/// Lets stable releases of cargo and rustc take unstable flags.
pub const BOOTSTRAP_VARIABLE: &str = "RUSTC_BOOTSTRAP";

/// The rustc that cargo would run in this folder.
pub fn rustc() -> OsString {
    let chosen = ["RUSTC", "CARGO_BUILD_RUSTC"].into_iter().find_map(env::var_os);
    chosen.unwrap_or_else(|| "rustc".into())
}

/// Replaces this process by cargo. Returns only if that fails.
pub fn run(
    plugin: Plugin,
    arguments: Vec<OsString>,
    log_filter: Option<String>,
) -> Result<(), Failure> {
    let toolchain = arguments.first().and_then(|first| first.to_str()?.strip_prefix('+'));
    let version = llvm_of_rustc(toolchain)?;
    if !version.is_ours() {
        return Err(format!(
            "flowodds: error: rustc has LLVM {version}, but this flowodds is built for LLVM {LLVM_MAJOR}\n\
             note: choose another toolchain, as in: flowodds cargo +{} build --release",
            if LLVM_MAJOR == 19 { "1.86" } else { "1.95" }
        ));
    }
    let plugin = plugin.path()?;
    // rustc splits the flag's value at spaces.
    let path = plugin.to_str().filter(|path| !path.contains(char::is_whitespace));
    let path = path.ok_or_else(|| {
        format!(
            "flowodds: error: rustc cannot load {}: the path must be UTF-8 without spaces",
            plugin.display()
        )
    })?;
    // The key means nothing to rustc. It makes cargo and sccache build anew when a setting changes.
    let flags = format!("-Zllvm-plugins={path} --cfg=flowodds_{}", settings::key(&plugin)?);

    let mut cargo = Command::new("cargo");
    cargo.args(&arguments).envs(log_filter.map(|filter| ("RUST_LOG", filter)));
    cargo.env(BOOTSTRAP_VARIABLE, "1").env("CARGO_UNSTABLE_PROFILE_RUSTFLAGS", "true");
    // Every other profile inherits from one of these.
    cargo.env("CARGO_PROFILE_DEV_RUSTFLAGS", &flags).env("CARGO_PROFILE_RELEASE_RUSTFLAGS", &flags);
    // Cargo runs rustc in each crate's own folder.
    let model = settings::model_file().and_then(|model| std::path::absolute(model).ok());
    cargo.envs(model.map(|model| (settings::MODEL_VARIABLE, model)));
    io::tell(
        "flowodds: note: this relies on the unstable flags -Zllvm-plugins of rustc and \
         -Zprofile-rustflags of cargo, and sets RUSTC_BOOTSTRAP=1 to allow them",
    );
    Err(format!("flowodds: error: cannot run cargo: {}", cargo.exec()))
}

fn llvm_of_rustc(toolchain: Option<&str>) -> Result<Version, Failure> {
    let rustc = rustc();
    let mut command = Command::new(&rustc);
    command.arg("-vV").envs(toolchain.map(|toolchain| ("RUSTUP_TOOLCHAIN", toolchain)));
    tools::llvm_of(command.stderr(Stdio::inherit()))
        .ok_or_else(|| format!("flowodds: error: '{} -vV' does not tell its LLVM", rustc.display()))
}
