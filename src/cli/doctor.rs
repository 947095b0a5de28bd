//! `flowodds doctor`: compares versions, then tries the plugin on a loop in each matching host.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::plugin::Plugin;
use super::{Failure, cargo, io, tools};
use crate::hosts::probe::{CLANG, Host, OPT, RUSTC};
use crate::llvm::files::{LLVM_MAJOR, Version};
use crate::model::Model;
use crate::settings;

pub fn run(plugin: Plugin) -> Result<(), Failure> {
    let say = |topic: &str, text: &str| io::print(format!("{topic:9} {text}\n"));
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
        Model::from_file(&model)?;
    }
    any_works.then_some(()).ok_or_else(|| {
        format!("flowodds: error: nothing here can load the plugin; install clang {LLVM_MAJOR}")
    })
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
}
