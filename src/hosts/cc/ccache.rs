//! Makes `ccache flowodds cc` safe.
//!
//! ccache knows neither our variables nor the model, and on a direct hit it would not even run us.
//! So its preprocessor gets one more line marker, which names a file that does not exist. The name
//! holds the cache key, and ccache hashes it. Since it cannot read that file, it keeps no record
//! for a direct hit, and asks the preprocessor again each time.
//!
//! ccache runs no preprocessor on a `.i` file, or in its depend mode. Such a compile must not be
//! stored. It gets no object from us, so ccache gives up and runs us again in its own place.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::os::unix::process::parent_id;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::time::SystemTime;

use super::invocation::Invocation;
use crate::hosts::{cache_key, libraries, recording, tools};
use crate::io::{self, Failure};

const MARKER: &str = "/flowodds-cache-key/";

/// For what it does not cache, such as the user's own `-E`, ccache is not our parent.
fn calling_ccache() -> Option<PathBuf> {
    fs::read_link(format!("/proc/{}/exe", parent_id())).ok().filter(|path| path.ends_with("ccache"))
}

pub fn is_preprocessing(invocation: &Invocation) -> bool {
    invocation.has("-E") && calling_ccache().is_some()
}

/// Removes the output if ccache would store it without our key. There is then nothing more to do.
pub fn is_kept_from_storing(invocation: &Invocation) -> bool {
    let makes_output = !invocation.has("-E -fsyntax-only");
    let Some(output) = invocation.output().filter(|_| makes_output) else { return false };
    let Some(ccache) = calling_ccache() else { return false };
    // ccache may hand us what our own preprocessor gave it.
    let lacks_key = |file| fs::read(file).is_ok_and(|text| !last_line(&text).contains(MARKER));
    let is_in_depend_mode = || {
        let answer = tools::ask(Command::new(&ccache).args(["--get-config", "depend_mode"]));
        answer.is_ok_and(|answer| answer == "true")
    };
    let lists_headers = ["-MD", "-MMD", "-Wp,-M"].iter().any(|f| invocation.last(f).is_some());
    (invocation.preprocessed_inputs().any(lacks_key) || lists_headers && is_in_depend_mode())
        && (!output.exists() || output.is_file() && fs::remove_file(output).is_ok())
}

fn last_line(text: &[u8]) -> &str {
    let line = text.trim_ascii_end().rsplit(|&byte| byte == b'\n').next();
    line.and_then(|line| str::from_utf8(line).ok()).unwrap_or_default()
}

pub fn preprocess(clang: &mut Command, given: &Invocation, plugin: &Path) -> Result<(), Failure> {
    let status = clang.status().map_err(|error| tools::cannot_run(clang, error))?;
    if !status.success() {
        process::exit(status.code().unwrap_or(1));
    }
    // ccache takes us for the compiler, and would not notice a new clang.
    let version = fs::metadata(clang.get_program()).and_then(|file| file.modified()).ok();
    // A hit would keep no IR, so there must be none.
    let occasion = (!recording::folders().is_empty()).then(|| (SystemTime::now(), process::id()));
    let rest = cache_key::hash(&[format!("{version:?} {occasion:?}")]);
    let marker = format!(
        "\n# 1 \"{MARKER}{}-{rest}\"\n",
        cache_key::key(plugin, &libraries::included(&|_, _| {}))?
    );
    let Some(output) = given.output().filter(|output| *output != "-") else {
        return io::print(marker);
    };
    (OpenOptions::new().append(true).open(output))
        .and_then(|mut file| file.write_all(marker.as_bytes()))
        .map_err(io::unwritable(output))
}
