//! What the command says of hosts that do not fit, played by scripts, and of its settings.

use std::process::{Command, Output};

use super::{Folder, LLVM_MAJOR, failure, success};

/// Runs the command where the only programs are some that print a text.
fn among(programs: &[(&str, &str)], arguments: &[&str]) -> Output {
    let folder = Folder::new();
    for (name, text) in programs {
        // Not written by this process, where another test's child could keep the file busy.
        let script = format!("printf '#!/bin/sh\\necho \"{text}\"' > {name}; chmod +x {name}");
        success(Command::new("sh").args(["-c", &script]).current_dir(&folder.0).output().unwrap());
    }
    folder.command(arguments).env("PATH", folder.0.path()).env_remove("RUSTC").output().unwrap()
}

#[test]
fn doctor_names_both_versions_of_each_mismatch() {
    let clang = format!("clang version {LLVM_MAJOR}.1.0");
    let programs = [("opt", "Debian LLVM version 14.0.6"), ("clang", &clang)];
    let report = success(among(&programs, &["doctor"]));
    for expected in [
        format!("built for LLVM {LLVM_MAJOR}"),
        format!("opt: LLVM 14.0.6, does not match the plugin's LLVM {LLVM_MAJOR}\n"),
        format!("clang: LLVM {LLVM_MAJOR}.1.0, matches but does not run the plugin"),
        // The opt that it was built with is found off the path.
        "matches and runs the plugin\n".into(),
        "rustc     not found\n".into(),
    ] {
        assert!(report.contains(&expected), "no {expected:?} in {report}");
    }
}

#[test]
fn cargo_is_not_started_with_a_rustc_of_another_llvm() {
    let programs = [("rustc", "LLVM version: 17.0.6"), ("cargo", "started")];
    let message = failure(among(&programs, &["cargo", "build"]));
    let both = format!("rustc has LLVM 17.0.6, but this flowodds is built for LLVM {LLVM_MAJOR}");
    assert!(message.contains(&both), "{message}");
    assert!(message.ends_with("note: flowodds works with LLVM 18 to 23\n"), "{message}");
}

#[test]
fn cargo_does_not_build_with_a_rustc_that_ignores_the_plugin() {
    let folder = Folder::new();
    let script =
        format!("printf '#!/bin/sh\\necho LLVM version: {LLVM_MAJOR}.1.0' > r; chmod +x r");
    success(Command::new("sh").args(["-c", &script]).current_dir(&folder.0).output().unwrap());
    let mut command = folder.command(&["cargo", "--version"]);
    command.env("RUSTC", folder.0.path().join("r")).env("XDG_CACHE_HOME", folder.0.path());
    let message = failure(command.output().unwrap());
    assert!(message.contains("does not run the plugin"), "{message}");
}

#[test]
fn the_cache_key_follows_the_options_and_the_contents_of_the_model() {
    let folder = Folder::new();
    for (name, text) in [("a", "format = 1"), ("same", "format = 1"), ("other", "[globals]")] {
        folder.write(name, text);
    }
    let ask = |options, model| {
        let settings = [("FLOWODDS_OPTIONS", options), ("FLOWODDS_MODEL", model)];
        folder.command(&["cache-key"]).envs(settings).output().unwrap()
    };
    let key = |options, model| success(ask(options, model));
    assert_eq!(key("", "a"), key("", "same"));
    assert_ne!(key("", "a"), key("", "other"));
    assert_ne!(key("", "a"), key("all", "a"));
    assert!(failure(ask("", "missing")).starts_with("missing: error: cannot read"));
}
