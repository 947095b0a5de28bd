//! Makes `ccache flowodds cc` safe.
//!
//! ccache knows neither our variables nor the model, and on a direct hit it would not even run us.
//! So its preprocessor gets one more line marker, which names a file that does not exist. The name
//! holds the cache key, and ccache hashes it. Since it cannot read that file, it keeps no record
//! for a direct hit, and asks the preprocessor again each time.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::os::unix::process::parent_id;
use std::path::Path;
use std::process::{self, Command};
use std::time::SystemTime;

use super::invocation::Invocation;
use crate::cli::{Failure, cache_key, io, recording};

/// For the user's own `-E`, ccache gives way to us and is not our parent.
pub fn is_preprocessing(invocation: &Invocation) -> bool {
    let parent = || fs::read_link(format!("/proc/{}/exe", parent_id()));
    invocation.has("-E") && parent().is_ok_and(|parent| parent.ends_with("ccache"))
}

pub fn preprocess(
    mut clang: Command,
    invocation: &Invocation,
    plugin: &Path,
) -> Result<(), Failure> {
    let compiler = Path::new(clang.get_program()).to_owned();
    let status = clang.status();
    let status = status
        .map_err(|error| format!("flowodds: error: cannot run {}: {error}", compiler.display()))?;
    if !status.success() {
        process::exit(status.code().unwrap_or(1));
    }
    // ccache takes us for the compiler, and would not notice a new clang.
    let version = compiler.metadata().and_then(|file| file.modified()).ok();
    // A hit would keep no IR, so there must be none.
    let occasion = (!recording::folders().is_empty()).then(|| (SystemTime::now(), process::id()));
    let rest = cache_key::hash(&[format!("{version:?} {occasion:?}").as_bytes()]);
    let marker = format!("\n# 1 \"/flowodds-cache-key/{}-{rest}\"\n", cache_key::key(plugin)?);
    let Some(output) = invocation.output().filter(|output| *output != "-") else {
        return io::print(marker);
    };
    (OpenOptions::new().append(true).open(output))
        .and_then(|mut file| file.write_all(marker.as_bytes()))
        .map_err(io::unwritable(output))
}
