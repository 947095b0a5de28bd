//! With builds for several LLVMs side by side, each command reaches the one that fits.

use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::{Command, Output};

use super::{FLOWODDS, Folder, LLVM_MAJOR, failure, success};

/// A supported LLVM that is not ours.
fn other() -> &'static str {
    if LLVM_MAJOR == "20" { "21" } else { "20" }
}

/// Our build as `bin/flowodds-llvmN`, beside a script that plays the build for another LLVM.
struct Installed(Folder);

impl Installed {
    fn new() -> Self {
        let installed = Self(Folder::new());
        // No file is written by this process, where another test's child could keep it busy.
        installed.shell(&format!("mkdir bin && cp '{FLOWODDS}' bin/flowodds-llvm{LLVM_MAJOR}"));
        for name in ["flowodds", "flowodds-cc", "flowodds-c++"] {
            symlink(format!("flowodds-llvm{LLVM_MAJOR}"), installed.path(name)).unwrap();
        }
        installed.script(&format!("flowodds-llvm{}", other()), "other build: $*");
        installed
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.0.path().join("bin").join(name)
    }

    fn shell(&self, script: &str) {
        success(Command::new("sh").args(["-ec", script]).current_dir(&self.0.0).output().unwrap());
    }

    fn script(&self, name: &str, prints: &str) {
        let file = format!("bin/{name}");
        self.shell(&format!("printf '#!/bin/sh\\necho \"{prints}\"' > {file}; chmod +x {file}"));
    }

    /// Puts a clang on `PATH` that looks like a real one, and has its version in a folder's name.
    fn clang(&self, major: &str) {
        self.shell(&format!("cp /bin/echo bin/clang && mkdir -p lib/clang/{major}"));
    }

    fn run(&self, line: &str, variables: &[(&str, &str)]) -> Output {
        let mut words = line.split(' ');
        let mut command = Command::new(self.path(words.next().unwrap()));
        command.args(words).current_dir(&self.0.0).env_clear().env("PATH", self.path(""));
        command.env("XDG_CACHE_HOME", self.0.0.path()).envs(variables.to_vec()).output().unwrap()
    }

    #[track_caller]
    fn assert_handed_over(&self, line: &str, variables: &[(&str, &str)], arguments: &str) {
        assert_eq!(success(self.run(line, variables)), format!("other build: {arguments}\n"));
    }
}

#[test]
fn commands_for_c_follow_the_clang_on_path_unless_a_build_is_named() {
    let installed = Installed::new();
    installed.clang(other());
    for arguments in ["cc -O2 --help", "c++ -c a.cpp", "plugin-path", "try --build make --run a"] {
        installed.assert_handed_over(&format!("flowodds {arguments}"), &[], arguments);
    }
    installed.assert_handed_over("flowodds-cc -c a.c", &[], "cc -c a.c");
    installed.assert_handed_over("flowodds-c++ -c a.cpp", &[], "c++ -c a.cpp");
    let named = success(installed.run(&format!("flowodds-llvm{LLVM_MAJOR} cc --version"), &[]));
    assert!(named.contains(&format!("clang version {LLVM_MAJOR}.")), "{named}");
}

#[test]
fn a_clang_that_has_no_build_is_passed_over_unless_it_is_named() {
    let installed = Installed::new();
    installed.clang("14");
    let version = success(installed.run("flowodds cc --version", &[]));
    assert!(version.contains(&format!("clang version {LLVM_MAJOR}.")), "{version}");

    let lacking = if LLVM_MAJOR == "19" { "18" } else { "19" };
    installed.script("upgraded", &format!("clang version {lacking}.1.0"));
    let message = failure(installed.run("flowodds cc -c a.c", &[("FLOWODDS_CLANG", "upgraded")]));
    assert!(message.ends_with(&format!("run: scripts/install {lacking}\n")), "{message}");
}

#[test]
fn the_named_clang_is_the_one_that_runs() {
    let installed = Installed::new();
    for driver in ["clang", "clang++"] {
        let prints = format!("my {driver}, clang version {LLVM_MAJOR}.0.0");
        installed.script(&format!("my-{driver}-0"), &prints);
    }
    let run = |line, clang| installed.run(line, &[("FLOWODDS_CLANG", clang)]);
    assert!(success(run("flowodds cc -c a.c", "my-clang-0")).starts_with("my clang,"));
    assert!(success(run("flowodds c++ -c a.c", "bin/my-clang-0")).starts_with("my clang++,"));
    assert!(failure(run("flowodds cc", "absent")).contains("'absent' is not a program"));
    assert!(failure(run("flowodds cc", "flowodds-cc")).contains("is flowodds itself"));
}

#[test]
fn commands_for_rust_follow_rustc_whatever_the_clang() {
    let installed = Installed::new();
    installed.clang(LLVM_MAJOR);
    installed.script("rustc", &format!("LLVM version: {}.1.0", other()));
    for arguments in ["cargo build --release", "try --build cargo --run a"] {
        installed.assert_handed_over(&format!("flowodds {arguments}"), &[], arguments);
    }
}

#[test]
fn commands_that_read_ir_follow_the_llvm_that_wrote_it() {
    let installed = Installed::new();
    installed.shell(&format!("mkdir ir && echo '; clang version {}.1.0' > ir/a.ll", other()));
    for arguments in ["learn ir --profile counts", "check ir", "branches ir/a.ll"] {
        installed.assert_handed_over(&format!("flowodds {arguments}"), &[], arguments);
    }
    assert!(success(installed.run("flowodds branches in.ll", &[])).contains("derived"));
}
