//! Finds the rustc that plain cargo would run.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use super::proxy;
use crate::hosts::cache;
use crate::io::paths;

const MANIFEST: &str = "package = { name = 'empty', version = '0.0.0', edition = '2021' }
lib.path = 'empty.rs'
[workspace]";

/// A rustc wrapper that notes what it was to wrap, and stops the build.
const RECORDER: &str = r#"printf %s "$1" > "$0.answer"; exit 1"#;

/// `arguments` are cargo's.
pub fn rustc(arguments: &[OsString]) -> PathBuf {
    let ask = |folder: PathBuf| ask_cargo(&cache::create_private(&folder).ok()?, arguments).ok();
    let named = || ["RUSTC", "CARGO_BUILD_RUSTC"].into_iter().find_map(env::var_os);
    // If cargo fails here, the real build fails too and says why.
    let chosen = cache::folders().find_map(ask).flatten().or_else(named);
    let chosen = PathBuf::from(chosen.unwrap_or("rustc".into()));
    // One `flowodds cargo` may run inside another.
    proxy::rustc_behind(&chosen).unwrap_or(chosen)
}

/// What rustup is told by `cargo +toolchain`.
pub fn toolchain(arguments: &[OsString]) -> Option<&str> {
    arguments.first()?.to_str()?.strip_prefix('+')
}

/// Only cargo knows every source of its configuration, and no stable command prints it.
fn ask_cargo(cache: &Path, arguments: &[OsString]) -> io::Result<Option<OsString>> {
    let folder = tempfile::tempdir_in(cache)?;
    let [manifest, recorder] = ["Cargo.toml", "recorder"].map(|name| folder.path().join(name));
    fs::write(&manifest, MANIFEST)?;
    paths::write_script(&recorder, RECORDER)?;

    // Cargo takes its configuration from where it runs, wherever the manifest is.
    let mut cargo = Command::new("cargo");
    cargo.args(toolchain(arguments).map(|toolchain| format!("+{toolchain}")));
    cargo.args(["check", "--offline", "--manifest-path"]).arg(manifest);
    let mut words = arguments.iter().take_while(|&word| word != "--");
    while let Some(word) = words.next() {
        if word == "--config" {
            cargo.arg(word).args(words.next());
        } else if word.as_encoded_bytes().starts_with(b"--config=") {
            cargo.arg(word);
        }
    }
    cargo.env("RUSTC_WRAPPER", &recorder).env("RUSTC_WORKSPACE_WRAPPER", "");
    cargo.env("CARGO_TARGET_DIR", folder.path()).env("CARGO_CACHE_RUSTC_INFO", "0");
    let answer = cargo.output().and_then(|_| fs::read(recorder.with_extension("answer")));
    Ok(answer.ok().map(OsString::from_vec))
}
