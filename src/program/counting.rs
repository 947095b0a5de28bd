//! Builds modules with counters, runs the program, and sums what the run wrote.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use itertools::Itertools;

use super::files::File;
use crate::hosts::{clang, recording::COUNTED_TARGETS, tools};
use crate::io::progress::in_parallel;
use crate::io::{self, Failure, NOWHERE, Warn, paths};
use crate::llvm::files::{Context, to_bitcode};
use crate::profile::{Counters, instrument};

/// A program with counters, in a folder of its own.
pub struct CountingProgram {
    folder: tempfile::TempDir,
    as_plugin: bool,
}

impl CountingProgram {
    /// `extra` has further arguments for the link.
    pub fn build(modules: &[File], as_plugin: bool, extra: &[OsString]) -> Result<Self, Failure> {
        let (clang, folder) = (clang::driver("clang")?, io::scratch("flowodds")?);
        let numbered = modules.iter().enumerate().collect_vec();
        let objects = in_parallel("Compiling", &numbered, |(number, file)| {
            // The name lets the linker's messages point to the module.
            let stem = file.path.file_stem().unwrap_or_default().display();
            let [bitcode, object] =
                ["bc", "o"].map(|end| folder.path().join(format!("{number}-{stem}.{end}")));
            let context = Context::create();
            let module = instrument(file.module_without_counters(&context)?, file.id()?, as_plugin);
            let module = module.ok_or_else(|| {
                io::failure(&file.path, format!("cannot count it; that needs {COUNTED_TARGETS}"))
            })?;
            io::write(&bitcode, &to_bitcode(&module))?;
            let mut compile = Command::new(&clang);
            // An optimiser could drop or merge calls of a pure function, and its counts with them.
            compile.args(["-O0", "-w", "-fPIC", "-c"]).arg(bitcode).arg("-o").arg(&object);
            let failure = |said| io::failure(&file.path, format!("cannot compile it:\n{said}"));
            log::info!("{compile:?}");
            tools::ask(&mut compile).map(|_| object).map_err(failure)
        })?;
        let mut link = Command::new(clang);
        // We link as C++, since its library does a C program no harm.
        link.args(["--driver-mode=g++", "-pthread"]).args(objects);
        link.args(extra).args(["-lm", "-o"]).arg(folder.path().join("program"));
        let note =
            "note: give all its modules, main among them, and its libraries as in --link=-lz";
        let failure = |said| format!("flowodds: error: cannot link the program:\n{said}\n{note}");
        log::info!("{link:?}");
        tools::ask(&mut link).map(|_| Self { folder, as_plugin }).map_err(failure)
    }

    /// Runs it on our own streams, and returns its `.profdata`.
    pub fn run(self, arguments: &[OsString], warn: Warn) -> Result<Vec<u8>, Failure> {
        let mut run = Command::new(self.folder.path().join("program"));
        run.args(arguments).env("LLVM_PROFILE_FILE", self.folder.path().join("%m.profraw"));
        let status = run.status().map_err(|error| tools::cannot_run(&run, error))?;
        let runs = runs_in(self.folder.path());
        if runs.is_empty() {
            return Err(format!("flowodds: error: the program wrote no counts ({status})"));
        } else if !status.success() {
            warn(NOWHERE, &format!("the program failed ({status}); its counts are kept"));
        }
        Ok(Counters::sum(&runs).map_err(unusable_counts)?.profdata(Some(self.as_plugin)))
    }
}

/// The raw profiles in a folder. The empty file of a program that was killed is removed.
pub fn runs_in(folder: &Path) -> Vec<Vec<u8>> {
    let is_empty = |path: &PathBuf| path.metadata().is_ok_and(|file| file.len() == 0);
    let files = paths::within(folder, "profraw").unwrap_or_default();
    files.iter().filter(|path| is_empty(path)).for_each(|path| _ = fs::remove_file(path));
    files.iter().flat_map(fs::read).collect()
}

pub fn unusable_counts((_, reason): (usize, String)) -> Failure {
    format!("flowodds: error: cannot use the counts: {reason}")
}
