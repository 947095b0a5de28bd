//! Finds the rustc that plain cargo would run.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use super::proxy;
use crate::hosts::plugin::in_cache;

const MANIFEST: &str = "package = { name = 'empty', version = '0.0.0', edition = '2021' }
lib.path = 'empty.rs'
[workspace]";

/// A rustc wrapper that notes what it was to wrap, and stops the build.
const RECORDER: &str = "#!/bin/sh\nprintf %s \"$1\" > \"$0.answer\"\nexit 1\n";

/// `arguments` are cargo's.
pub fn rustc(arguments: &[OsString]) -> PathBuf {
    // If cargo fails here, the real build fails too and says why.
    let answer = in_cache(|cache| ask_cargo(cache, arguments)).ok().and_then(|found| found.value);
    let chosen = answer.unwrap_or_else(|| {
        let named = ["RUSTC", "CARGO_BUILD_RUSTC"].into_iter().find_map(env::var_os);
        named.unwrap_or_else(|| "rustc".into()).into()
    });
    // One `flowodds cargo` may run inside another.
    proxy::rustc_behind(&chosen).unwrap_or(chosen)
}

/// What rustup is told by `cargo +toolchain`.
pub fn toolchain(arguments: &[OsString]) -> Option<&str> {
    arguments.first()?.to_str()?.strip_prefix('+')
}

/// Only cargo knows every source of its configuration, and no stable command prints it.
fn ask_cargo(cache: &Path, arguments: &[OsString]) -> io::Result<Option<PathBuf>> {
    let folder = tempfile::tempdir_in(cache)?;
    let [manifest, recorder] = ["Cargo.toml", "recorder"].map(|name| folder.path().join(name));
    fs::write(&manifest, MANIFEST)?;
    fs::write(&recorder, RECORDER)?;
    fs::set_permissions(&recorder, fs::Permissions::from_mode(0o700))?;

    // Cargo takes its configuration from where it runs, wherever the manifest is.
    let mut cargo = Command::new("cargo");
    cargo.args(toolchain(arguments).map(|toolchain| format!("+{toolchain}")));
    cargo.args(["check", "--offline", "--manifest-path"]).arg(manifest);
    cargo.args(configuration(arguments));
    cargo.env("RUSTC_WRAPPER", &recorder).env("RUSTC_WORKSPACE_WRAPPER", "");
    cargo.env("CARGO_TARGET_DIR", folder.path()).env("CARGO_CACHE_RUSTC_INFO", "0");
    let answer = cargo.output().and_then(|_| fs::read(recorder.with_extension("answer")));
    Ok(answer.ok().map(|path| OsString::from_vec(path).into()))
}

/// Each `--config` with its value.
fn configuration(arguments: &[OsString]) -> Vec<&OsStr> {
    let mut found = Vec::new();
    let mut rest = arguments.iter().map(OsString::as_os_str).take_while(|&word| word != "--");
    while let Some(word) = rest.next() {
        if word == "--config" {
            found.push(word);
            found.extend(rest.next());
        } else if word.as_encoded_bytes().starts_with(b"--config=") {
            found.push(word);
        }
    }
    found
}
