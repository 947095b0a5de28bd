//! `flowodds doctor`: compares versions, then has each matching host compile a loop with the plugin.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::plugin::Plugin;
use super::{Failure, cargo, io, settings, tools};
use crate::assume::Model;
use crate::llvm::files::{LLVM_MAJOR, Version};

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

struct Host {
    name: &'static str,
    version_flag: &'static str,
    /// rustc has no stable one, and is run through the proxy of `flowodds cargo`.
    load_flag: Option<&'static str>,
    /// To optimise standard input and print the IR.
    arguments: &'static [&'static str],
    source: &'static str,
}

const OPT: Host = Host {
    name: "opt",
    version_flag: "--version",
    load_flag: Some("-load-pass-plugin"),
    arguments: &["-O1", "-S"],
    source: LOOP_IN_IR,
};

const CLANG: Host = Host {
    name: "clang",
    version_flag: "--version",
    load_flag: Some("-fpass-plugin"),
    arguments: &["-O1", "-w", "-S", "-emit-llvm", "-o", "-", "-x", "ir", "-"],
    source: LOOP_IN_IR,
};

const RUSTC: Host = Host {
    name: "rustc",
    version_flag: "-vV",
    load_flag: None,
    arguments: &["-Copt-level=1", "--crate-type=lib", "--emit=llvm-ir=-", "-"],
    source: LOOP_IN_RUST,
};

pub fn run(plugin: Plugin) -> Result<(), Failure> {
    let say = |topic: &str, text: &str| io::print(format!("{topic:9} {text}\n").as_bytes());
    let (own, llvm) = (env!("CARGO_PKG_VERSION"), Version::loaded());
    say("flowodds", &format!("{own}, built for LLVM {LLVM_MAJOR}, running on LLVM {llvm}"))?;
    let plugin = plugin.path()?;
    say("plugin", &plugin.to_string_lossy())?;

    let rustc = cargo::choice::rustc(&[]).to_str().and_then(tools::on_path);
    let hosts: [(Host, Vec<PathBuf>); 3] = [
        (OPT, tools::candidates(OPT.name)),
        (CLANG, tools::candidates(CLANG.name)),
        (RUSTC, rustc.into_iter().collect()),
    ];
    let mut any_works = false;
    for (host, programs) in hosts {
        if programs.is_empty() {
            say(host.name, "not found")?;
        }
        for program in programs {
            let verdict = host.examine(&program, &plugin);
            any_works |= verdict.is_ok();
            let (Ok(verdict) | Err(verdict)) = verdict;
            say(host.name, &format!("{}: {verdict}", program.display()))?;
        }
    }

    if let Some(options) = std::env::var_os(settings::OPTIONS_VARIABLE) {
        say("options", &options.to_string_lossy())?;
    }
    if let Some(model) = settings::model_file() {
        say("model", &model.to_string_lossy())?;
        Model::from_file(&model).map_err(|error| error.to_string())?;
    }
    any_works.then_some(()).ok_or_else(|| {
        format!("flowodds: error: nothing here can load the plugin; install clang {LLVM_MAJOR}")
    })
}

/// Fails unless the proxy of `flowodds cargo` runs the plugin.
pub fn try_proxy(proxy: &Path, toolchain: Option<&str>) -> Result<(), String> {
    let mut command = Command::new(proxy);
    command.envs(toolchain.map(|toolchain| ("RUSTUP_TOOLCHAIN", toolchain)));
    RUSTC.try_plugin(command)
}

impl Host {
    fn examine(&self, program: &Path, plugin: &Path) -> Result<String, String> {
        let version = tools::llvm_of(Command::new(program).arg(self.version_flag))
            .ok_or("does not tell its version of LLVM")?;
        if !version.is_ours() {
            return Err(format!("LLVM {version}, does not match the plugin's LLVM {LLVM_MAJOR}"));
        }
        match self.with_plugin(program, plugin).and_then(|command| self.try_plugin(command)) {
            Ok(()) => Ok(format!("LLVM {version}, matches and runs the plugin")),
            Err(problem) => Err(format!("LLVM {version}, matches but {problem}")),
        }
    }

    fn with_plugin(&self, program: &Path, plugin: &Path) -> Result<Command, String> {
        let Some(flag) = self.load_flag else {
            let proxy = cargo::proxy::install(program, None, plugin, "doctor");
            return proxy.map(Command::new).map_err(|failure| format!("was not tried\n{failure}"));
        };
        let mut command = Command::new(program);
        command.arg(tools::load_flag(flag, plugin));
        Ok(command)
    }

    fn try_plugin(&self, mut command: Command) -> Result<(), String> {
        // rustc makes temporary files where it runs.
        let folder = tempfile::tempdir().map_err(|error| format!("was not tried: {error}"))?;
        command.args(self.arguments);
        if self.name == RUSTC.name {
            command.arg("--out-dir").arg(folder.path());
        }
        command.env_remove(settings::OPTIONS_VARIABLE).env_remove(settings::MODEL_VARIABLE);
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
