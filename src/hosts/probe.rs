//! Tries whether a host runs the plugin: a small loop must get its weights.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use super::recording::{COUNT_VARIABLE, KEEP_IR_VARIABLE};
use super::tools::{path_flag, rustc_command};
use crate::io::scratch;
use crate::settings::{LIBRARIES_VARIABLE, MODEL_VARIABLE, OPTIONS_VARIABLE};

const LOOP_IN_IR: &str = "define void @count(ptr %work) {
    entry:
      br label %loop
    loop:
      %i = phi i32 [ 0, %entry ], [ %next, %loop ]
      call void %work()
      %next = add i32 %i, 1
      %more = icmp ult i32 %next, 1001
      br i1 %more, label %loop, label %done
    done:
      ret void
    }";

const LOOP_IN_RUST: &str =
    "#[no_mangle] pub fn count(work: fn()) { let mut i = 0; while i < 1001 { work(); i += 1 } }";

pub fn opt(opt: &Path, plugin: &Path) -> Result<(), String> {
    run(Command::new(opt).arg(path_flag("-load-pass-plugin", plugin)), "-O1 -S", LOOP_IN_IR)
}

pub fn clang(clang: &Path, plugin: &Path) -> Result<(), String> {
    let flags = "-O1 -w -S -emit-llvm -o - -x ir -";
    run(Command::new(clang).arg(path_flag("-fpass-plugin", plugin)), flags, LOOP_IN_IR)
}

pub fn rustc(proxy: &Path, toolchain: Option<&str>) -> Result<(), String> {
    // rustc makes temporary files where its output would go.
    let folder = scratch("flowodds-")?;
    let flags = "-Copt-level=1 --crate-type=lib --emit=llvm-ir=- -";
    run(rustc_command(proxy, toolchain).arg("--out-dir").arg(folder.path()), flags, LOOP_IN_RUST)
}

/// The `flags` have the host optimise standard input and print the IR.
fn run(host: &mut Command, flags: &str, source: &str) -> Result<(), String> {
    for name in
        [OPTIONS_VARIABLE, MODEL_VARIABLE, LIBRARIES_VARIABLE, KEEP_IR_VARIABLE, COUNT_VARIABLE]
    {
        host.env_remove(name);
    }
    let output = tempfile::NamedTempFile::new().and_then(|input| {
        fs::write(&input, source)?;
        host.args(flags.split(' ')).stdin(File::open(&input)?).output()
    });
    let output = output.map_err(|error| format!("does not run: {error}"))?;
    if String::from_utf8_lossy(&output.stdout).contains("branch_weights") {
        return Ok(());
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let reason = complaint.lines().next().unwrap_or("no weights were written");
    Err(format!("does not run the plugin: {reason}"))
}
