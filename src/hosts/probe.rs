//! The programs that can load the plugin, and a trial of whether one does.

use std::io::Write;
use std::process::{Command, Stdio};

use super::recording;
use crate::settings;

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

pub struct Host {
    pub name: &'static str,
    pub version_flag: &'static str,
    /// rustc has no stable one, and is run through the proxy of `flowodds cargo`.
    pub load_flag: Option<&'static str>,
    /// To optimise standard input and print the IR.
    arguments: &'static [&'static str],
    source: &'static str,
}

pub const OPT: Host = Host {
    name: "opt",
    version_flag: "--version",
    load_flag: Some("-load-pass-plugin"),
    arguments: &["-O1", "-S"],
    source: LOOP_IN_IR,
};

pub const CLANG: Host = Host {
    name: "clang",
    version_flag: "--version",
    load_flag: Some("-fpass-plugin"),
    arguments: &["-O1", "-w", "-S", "-emit-llvm", "-o", "-", "-x", "ir", "-"],
    source: LOOP_IN_IR,
};

pub const RUSTC: Host = Host {
    name: "rustc",
    version_flag: "-vV",
    load_flag: None,
    arguments: &["-Copt-level=1", "--crate-type=lib", "--emit=llvm-ir=-", "-"],
    source: LOOP_IN_RUST,
};

impl Host {
    /// Fails unless `command` gives a small loop its weights.
    pub fn try_plugin(&self, mut command: Command) -> Result<(), String> {
        // rustc makes temporary files where it runs.
        let folder = tempfile::tempdir().map_err(|error| format!("was not tried: {error}"))?;
        command.args(self.arguments);
        if self.name == RUSTC.name {
            command.arg("--out-dir").arg(folder.path());
        }
        command.env_remove(settings::OPTIONS_VARIABLE).env_remove(settings::MODEL_VARIABLE);
        command.env_remove(recording::KEEP_IR_VARIABLE).env_remove(recording::COUNT_VARIABLE);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let output = command.spawn().and_then(|mut child| {
            // A host that gives up before it reads says why on standard error.
            child.stdin.take().map(|mut input| input.write_all(self.source.as_bytes()));
            child.wait_with_output()
        });
        let output = output.map_err(|error| format!("does not run: {error}"))?;
        if String::from_utf8_lossy(&output.stdout).contains("branch_weights") {
            return Ok(());
        }
        let complaint = String::from_utf8_lossy(&output.stderr);
        let reason = complaint.lines().next().unwrap_or("no weights were written");
        Err(format!("does not run the plugin: {reason}"))
    }
}
