//! `flowodds profile`: adds counters, compiles, links, runs, and sums what the run wrote.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Args;
use itertools::Itertools;

use super::files::File;
use super::{Failure, files, io, parallel, tools};
use crate::llvm::files::{Context, LLVM_MAJOR, to_bitcode};
use crate::profile;
use crate::profile::Counters;

#[derive(Args)]
pub struct Profile {
    /// The program's .ll or .bc files, or folders of them; one must define main
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// Where to write the profile
    #[arg(short, long, value_name = "OUT", default_value = "flowodds.profdata")]
    output: PathBuf,
    /// One more argument for the link, such as -lz or other.o; repeat it to add more
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    link: Vec<OsString>,
    /// Count the IR as the plugin sees it in -O2, so that compare and report show its very
    /// estimates
    #[arg(long)]
    as_plugin: bool,
    /// The program's arguments
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
}

impl Profile {
    pub fn run(self) -> Result<(), Failure> {
        if self.output == Path::new("-") {
            return Err("flowodds: error: standard output is the program's; give -o a file".into());
        }
        let modules = files::modules(&self.inputs)?;
        files::check_output(&self.output, modules.iter().map(|file| &file.path))?;
        let scratch = tempfile::Builder::new().prefix("flowodds").tempdir();
        let scratch = scratch
            .map_err(|error| format!("flowodds: error: cannot make a temporary folder: {error}"))?;
        // The program may change its working folder.
        let folder = files::identity(scratch.path());

        let program = self.build(&modules, &folder)?;
        io::write(&self.output, &self.count(&program, &folder)?)?;
        let output = self.output.display();
        eprintln!("flowodds: wrote {output}; give it to compare or report with --profile");
        Ok(())
    }

    fn build(&self, modules: &[File], folder: &Path) -> Result<PathBuf, Failure> {
        let numbered: Vec<_> = modules.iter().enumerate().collect();
        let objects = parallel::try_each("Compiling", &numbered, |(number, file)| {
            // Named so that the linker's messages point to the module.
            let stem = file.path.file_stem().unwrap_or_default().to_string_lossy();
            compile(file, self.as_plugin, &folder.join(format!("{number}-{stem}.o")))
        })?;
        let program = folder.join("program");
        let mut link = clang();
        // We link as C++, since its library does a C program no harm.
        link.args(["--driver-mode=g++", "-fprofile-generate", "-pthread"]).args(objects);
        link.args(&self.link).args(["-lm", "-o"]).arg(&program);
        complete(link).map_err(|said| {
            format!(
                "flowodds: error: cannot link the program:\n{said}\n\
                 note: give all its modules, main among them, and its libraries as in --link=-lz"
            )
        })?;
        Ok(program)
    }

    /// Runs the program on our own streams, and returns its `.profdata`.
    fn count(&self, program: &Path, folder: &Path) -> Result<Vec<u8>, Failure> {
        let mut run = Command::new(program);
        run.args(&self.arguments).env("LLVM_PROFILE_FILE", folder.join("%p.profraw"));
        let status = run
            .status()
            .map_err(|error| format!("flowodds: error: cannot run the program: {error}"))?;
        let written = files::within(folder, &["profraw"])?;
        let runs = written.iter().flat_map(fs::read).filter(|run| !run.is_empty()).collect_vec();
        if runs.is_empty() {
            return Err(format!(
                "flowodds: error: the program wrote no counts ({status})\n\
                 note: it has to return from main or call exit"
            ));
        }
        if !status.success() {
            eprintln!("flowodds: warning: the program failed ({status}); its counts are kept");
        }
        Counters::profdata_of_own_runs(&runs, self.as_plugin)
            .map_err(|(_, reason)| format!("flowodds: error: cannot use the counts: {reason}"))
    }
}

fn compile(file: &File, as_plugin: bool, object: &Path) -> Result<PathBuf, Failure> {
    let context = Context::create();
    let module = file.module_without_counters(&context)?;
    let bitcode = object.with_extension("bc");
    io::write(&bitcode, &to_bitcode(&profile::instrument(module, as_plugin)))?;
    let mut compile = clang();
    // An optimiser could drop or merge calls of a pure function, and its counts with them.
    compile.args(["-O0", "-w", "-fPIC", "-c"]).arg(bitcode).arg("-o").arg(object);
    complete(compile)
        .map_err(|said| format!("{}: error: cannot compile it:\n{said}", file.name))?;
    Ok(object.into())
}

fn clang() -> Command {
    Command::new(tools::built_with("clang").unwrap_or_else(|| format!("clang-{LLVM_MAJOR}").into()))
}

/// On failure, what the tool said.
fn complete(mut tool: Command) -> Result<(), String> {
    log::info!("{tool:?}");
    match tool.output() {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => Err(String::from_utf8_lossy(&output.stderr).trim_end().to_owned()),
        Err(error) => Err(format!("cannot run {}: {error}", tool.get_program().display())),
    }
}
