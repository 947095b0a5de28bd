//! The IR and the profile of the workloads, and the commands that read them.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use itertools::Itertools;

use super::build::{Build, Workbench, read_text};
use super::programs;
use super::recipe::Event;
use crate::cli::io::unwritable;
use crate::cli::recording::MODULE_MARK;
use crate::cli::{Failure, files, io};
use crate::llvm::pgo;
use crate::settings::MODEL_VARIABLE;

pub struct Record {
    /// It holds `ir` and `counts`.
    home: PathBuf,
    /// The copy that was built, which also has the sources that the build made.
    pub sources: PathBuf,
    /// The lasting names of the programs and shared libraries that ran.
    pub programs: Vec<String>,
}

/// What a command of ours printed.
pub struct Answer {
    pub is_success: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Record {
    /// After the runs of the build with counters. Drops each module that is in no program that ran.
    pub fn of(build: &Build) -> Result<Self, Failure> {
        let recipe = &build.recipe;
        let written = files::within(&recipe.counts(), &["profraw"]).unwrap_or_default();
        let (mut modules, mut links) = (BTreeSet::new(), Vec::new());
        for path in written {
            let raw = io::read(&path)?;
            // A program that is killed leaves an empty file.
            if raw.is_empty() {
                fs::remove_file(&path).map_err(unwritable(&path))?;
                continue;
            }
            let names = pgo::counted_functions(&raw, false);
            modules.extend(
                names.iter().filter_map(|n| n.strip_prefix(MODULE_MARK).map(PathBuf::from)),
            );
            links.extend(build.events.iter().filter_map(|event| match event {
                Event::Linked { id, name } if programs::has_id(&raw, id) => Some((&**id, name)),
                _ => None,
            }));
        }
        if modules.is_empty() {
            return Err("flowodds: error: the run gave no counts of what the build compiled\n\
                        note: it has to run a program that the build makes with optimisation, by a \
                        path such as ./program\n\
                        note: the program has to return from main or call exit"
                .into());
        }
        if let Some((_, name)) =
            links.iter().find(|(id, _)| programs::find(recipe, &[id]).is_empty())
        {
            return Err(format!(
                "flowodds: error: the program '{name}' ran, but is not in the project's folder\n\
                 note: each build needs its own, so have the build leave it there"
            ));
        }
        for path in files::within(&recipe.ir(), &["bc"])? {
            if !modules.contains(Path::new(path.file_name().unwrap_or_default())) {
                fs::remove_file(&path).map_err(unwritable(&path))?;
            }
        }
        let programs = links.into_iter().map(|(_, name)| name.clone()).unique().collect();
        Ok(Self { home: recipe.home.clone(), sources: recipe.copy(), programs })
    }

    /// Runs a command of this executable on the IR.
    pub fn ask(
        &self,
        bench: &Workbench,
        command: &str,
        arguments: &[&OsStr],
    ) -> Result<Answer, Failure> {
        let own = std::env::current_exe().map_err(io::unreadable(Path::new("flowodds")))?;
        let [stdout, stderr] = ["answer", "complaint"].map(|name| self.home.join(name));
        let create = |path| File::create(path).map_err(unwritable(path));
        let mut child = Command::new(own);
        child.args([command, "ir"]).args(arguments).current_dir(&self.home);
        child.env_remove(MODEL_VARIABLE).stdout(create(&stdout)?).stderr(create(&stderr)?);
        let is_success = bench.jobs.run(child)?.status.success();
        Ok(Answer { is_success, stdout: read_text(&stdout), stderr: read_text(&stderr) })
    }

    /// Runs one on the IR and the profile, and returns what it printed. Its warnings become ours.
    pub fn analyse(
        &self,
        bench: &Workbench,
        command: &str,
        arguments: &[&OsStr],
    ) -> Result<String, Failure> {
        let profile = ["--profile", "counts"].map(OsStr::new);
        let answer = self.ask(bench, command, &[&profile, arguments].concat())?;
        if !answer.is_success {
            return Err(format!(
                "flowodds: error: '{command}' failed\n{}",
                answer.stderr.trim_end()
            ));
        }
        let lines = answer.stderr.lines();
        for warning in lines.filter(|line| line.contains(": warning: ")) {
            let warning = warning.replacen(": warning: ", ": ", 1);
            bench.progress.warn(warning.trim_start_matches("flowodds: ").into());
        }
        Ok(answer.stdout)
    }

    /// Copies `ir` and `counts` into a folder.
    pub fn keep_in(&self, folder: &Path) -> Result<(), Failure> {
        for part in ["ir", "counts"] {
            let to = folder.join(part);
            fs::create_dir_all(&to).map_err(unwritable(&to))?;
            for file in files::within(&self.home.join(part), &["bc", "profraw"])? {
                let to = to.join(file.file_name().unwrap_or_default());
                fs::copy(&file, &to).map_err(unwritable(&to))?;
            }
        }
        Ok(())
    }
}
