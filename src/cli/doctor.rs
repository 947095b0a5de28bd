//! `flowodds doctor`: says which hosts match the plugin and run it.

use std::iter::{once, repeat};

use crate::hosts::{Host, plugin};
use crate::io::{self, Failure};
use crate::llvm::compat::{self, LLVM_MAJOR};
use crate::llvm::files::Version;
use crate::{Model, settings};

pub fn run(embedded: &[u8]) -> Result<(), Failure> {
    let say = |topic: &str, text: &str| io::print(format!("{topic:9} {text}\n"));
    let (version, llvm) = (env!("CARGO_PKG_VERSION"), Version::loaded());
    say("flowodds", &format!("{version}, built for LLVM {LLVM_MAJOR}, running on LLVM {llvm}"))?;
    let plugin = plugin::path(embedded)?;
    say("plugin", &plugin.to_string_lossy())?;
    compat::losses().try_for_each(|loss| say("limit", loss))?;

    let mut any_works = false;
    for host in [Host::Opt, Host::Clang, Host::Rustc] {
        let (name, programs) = (host.to_string(), host.programs());
        if programs.is_empty() {
            say(&name, "not found")?;
        }
        for program in programs {
            let verdict = host.examine(&program, &plugin);
            any_works |= verdict.is_ok();
            let (Ok(verdict) | Err(verdict)) = verdict;
            let text = format!("{}: {verdict}", program.display());
            text.lines()
                .zip(once(name.as_str()).chain(repeat("")))
                .try_for_each(|(line, topic)| say(topic, line))?;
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
