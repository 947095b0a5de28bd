//! Has a command run by the build of flowodds whose LLVM fits the compiler or the input.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process;

use clap::ArgMatches;

use super::{Command, Foreign};
use crate::hosts::{builds, cargo, clang, tools};
use crate::io::{self, Failure};
use crate::llvm::compat::{self, LLVM_MAJOR};
use crate::program::files;
use crate::trial;

/// Returns if this build is to go on. `words` are the arguments of the process, with its name.
pub fn if_another_build_fits(
    command: &Command,
    matches: &ArgMatches,
    words: &[OsString],
) -> Result<(), Failure> {
    let may_choose = !builds::is_named_by(Path::new(&words[0])) && !builds::all().is_empty();
    // A command says by itself what is wrong with its model.
    let build = match command {
        Command::Try(trial) => Some(trial.options.build.clone()),
        Command::Learn(learn) => learn.commands().ok().flatten().map(|commands| commands.build),
        Command::Check(check) => check.commands().ok().flatten().map(|commands| commands.build),
        _ => None,
    };
    let cargo_arguments = match command {
        Command::Cargo(Foreign { arguments }) => Some(arguments.clone()),
        _ => build.as_deref().and_then(trial::cargo_arguments),
    };
    let wanted_llvm = match command {
        _ if build.is_some() && cargo_arguments.is_none() => llvm_of_clang(may_choose)?,
        Command::Cc(_)
        | Command::Cxx(_)
        | Command::Tool { .. }
        | Command::Opt(_)
        | Command::PluginPath { .. }
        | Command::CacheKey => llvm_of_clang(may_choose)?,
        _ if !may_choose => None,
        Command::Doctor => return examine_each_build(),
        _ if let Some(arguments) = cargo_arguments => cargo::llvm(&arguments).map(|v| v.major),
        _ => files::newest_producer(&inputs(matches)),
    };
    let build = wanted_llvm.filter(|&major| major != LLVM_MAJOR).and_then(builds::for_llvm);
    build.map_or(Ok(()), |build| tools::exec(process::Command::new(build).args(&words[1..])))
}

/// The LLVM of the user's clang, if a build may run for it. A named clang has to have one.
fn llvm_of_clang(may_choose: bool) -> Result<Option<u32>, Failure> {
    let Some(clang) = clang::of_user()? else { return Ok(None) };
    if clang.major == LLVM_MAJOR || may_choose && builds::for_llvm(clang.major).is_some() {
        Ok(Some(clang.major))
    } else if clang.is_named {
        Err(mismatch(&clang))
    } else {
        Ok(None)
    }
}

/// The modules that a command is to read.
fn inputs(matches: &ArgMatches) -> Vec<PathBuf> {
    let given = matches.subcommand().and_then(|(_, flags)| flags.try_get_many("paths").ok()?);
    given.into_iter().flatten().cloned().collect()
}

fn mismatch(clang: &clang::Clang) -> Failure {
    format!(
        "flowodds: error: {} has LLVM {}, but this flowodds is built for LLVM {LLVM_MAJOR}\n{}",
        clang.path.display(),
        clang.major,
        compat::how_to_install(clang.major)
    )
}

/// Ends the process, with success if any build has a compiler that runs its plugin.
fn examine_each_build() -> Result<(), Failure> {
    let mut any_works = false;
    for (number, build) in builds::all().into_iter().enumerate() {
        io::print(if number == 0 { "" } else { "\n" })?;
        let mut doctor = process::Command::new(build);
        let status = doctor.arg("doctor").status();
        any_works |= status.map_err(|error| tools::cannot_run(&doctor, error))?.success();
    }
    process::exit(i32::from(!any_works))
}
