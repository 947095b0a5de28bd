//! The build with counters, which leaves the IR and the profile of the workloads.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::Arc;

use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM};

use super::build::{self, Workbench};
use super::error::Error;
use super::recipe::{Event, Recipe, Role};
use super::{binaries, compiles, environment, jobs};
use crate::io::{Failure, paths, progress, text_of, unwritable};
use crate::model::{Commands, Model, library::Libraries};
use crate::program::Profiled;
use crate::program::checking::{self, Origin};
use crate::program::files::{self, File};

/// What `timeout` exits with when the time is up.
const TIMED_OUT: i32 = 124;

pub struct Recording {
    pub commands: Commands,
    build: Recipe,
    /// The modules that were there before any workload ran.
    built: Vec<PathBuf>,
    /// One folder, or one for each workload if they have weights.
    counts: Vec<PathBuf>,
    harness: Vec<String>,
    libraries: Libraries,
}

/// Builds and runs. For a race, it also tells `bench` what the workloads need.
pub fn record(bench: &mut Workbench) -> Result<Recording, Error> {
    // What fails without the counters too is not their fault, and a trial's message should say so.
    let blame = |error, runs: bool| {
        let plain = || {
            bench
                .build(Role::Plain, None)
                .and_then(|plain| if runs { bench.run_once(&plain) } else { Ok(0.0) })
        };
        bench.is_timed().then(plain).and_then(Result::err).unwrap_or(error)
    };
    let mut build = bench.build(Role::Counting, None).map_err(|error| blame(error, false))?;
    let (sources, events) = (compiles::sources(&build), build.events().count());
    let built = paths::within(&build.ir(), "bc").unwrap_or_default();
    // A build that has compiled nothing may leave that to its workloads.
    if !sources.is_empty() {
        compiles::check(bench, &build)?;
        build.built = sources.iter().cloned().collect();
        build.write().map_err(unwritable(&build.home))?;
    }
    let counts = run(bench, &build);
    if sources.is_empty() {
        compiles::check(bench, &build)?;
    }
    let counts = counts.map_err(|error| blame(error, true))?;
    if bench.is_timed() {
        bench.run_compiles = build.events().count() > events;
        bench.relinked = programs_that_ran(&build)?;
    }
    let harness = compiles::harness(&build, &sources);
    let mut libraries = environment::dependencies(&bench.commands.build, &build.copy(), bench.warn);
    libraries
        .iter_mut()
        .filter_map(Arc::get_mut)
        .for_each(|library| library.leave(&build.mirror()));
    Ok(Recording { commands: bench.commands.clone(), build, built, counts, harness, libraries })
}

/// Returns the folders of the counts.
fn run(bench: &Workbench, build: &Recipe) -> Result<Vec<PathBuf>, Error> {
    let Commands { run, weights, .. } = bench.commands;
    // One command may start a server for the next.
    let (mut left_running, mut folders) = (Vec::new(), Vec::new());
    for (number, script) in run.iter().enumerate() {
        let _step = progress::step(&format!("running {}: {script}", build.role));
        let (finished, group) = jobs::run_and_hold(bench.workload(build, script)?)?;
        bench.pass_warnings_on(&text_of(&build.stderr()).unwrap_or_default());
        if bench.is_timed() || !was_stopped(finished.status) {
            build::seconds(build, script, finished)?;
        }
        left_running.extend((!bench.is_timed()).then_some(group));
        if !weights.is_empty() || number + 1 == run.len() {
            if paths::within(&build.counts(), "profraw").unwrap_or_default().is_empty() {
                return Err(Error::NoCounts(script.clone()));
            }
            let folder = build.home.join(if weights.is_empty() {
                "counts".into()
            } else {
                format!("counts-{number}")
            });
            fs::rename(build.counts(), &folder).map_err(unwritable(&folder))?;
            folders.push(folder);
        }
    }
    Ok(folders)
}

/// Whether a command was stopped as a server is, which is no failure of its own.
fn was_stopped(status: ExitStatus) -> bool {
    // A shell adds 128 to the signal that ended its last command.
    let signal = status.signal().or(status.code().map(|code| code - 128));
    status.code() == Some(TIMED_OUT)
        || matches!(signal, Some(SIGALRM | SIGHUP | SIGINT | SIGKILL | SIGQUIT | SIGTERM))
}

/// The lasting names of the programs and shared libraries that the workloads have loaded.
fn programs_that_ran(build: &Recipe) -> Result<Vec<String>, Error> {
    let (present, counts) = (binaries::of(build), paths::within(&build.counts(), "profraw")?);
    let mut names = Vec::new();
    for event in build.events() {
        if let Event::Linked { id, name } = event
            && counts.iter().any(|file| binaries::marked_by(file) == Some(id))
        {
            if !present.iter().any(|binary| binary.id == id) {
                return Err(Error::ProgramOutside(name));
            }
            names.push(name);
        }
    }
    Ok(names)
}

impl Recording {
    /// Where the sources are that were compiled.
    pub fn copy(&self) -> PathBuf {
        self.build.copy()
    }

    /// The models that the project's dependencies ship.
    pub fn libraries(&self) -> Libraries {
        self.libraries.clone()
    }

    pub fn all_modules(&self) -> Result<Vec<File>, Failure> {
        self.modules(&paths::within(&self.build.ir(), "bc").unwrap_or_default())
    }

    /// They are named as they would be in a folder of [`Self::keep`].
    fn modules(&self, paths: &[PathBuf]) -> Result<Vec<File>, Failure> {
        let (mut modules, home) = (files::modules(paths)?, self.build.home.join(""));
        modules
            .iter_mut()
            .for_each(|file| file.name = file.name.replace(&*home.to_string_lossy(), ""));
        if modules.is_empty() { Err(Error::NoModules.into()) } else { Ok(modules) }
    }

    /// The files of the counts, and of the modules that the workloads have loaded.
    fn files(&self) -> Result<[Vec<PathBuf>; 2], Failure> {
        let mut counts = Vec::new();
        for folder in &self.counts {
            counts.extend(
                paths::within(folder, "profraw")?
                    .into_iter()
                    .filter(|file| binaries::marked_by(file).is_none()),
            );
        }
        let module =
            |counts: &PathBuf| Some(self.build.ir().join(counts.file_name()?).with_extension("bc"));
        let modules =
            BTreeSet::from_iter(counts.iter().filter_map(module).filter(|path| path.exists()));
        Ok([counts, modules.into_iter().collect()])
    }

    pub fn program(&self) -> Result<Profiled, Failure> {
        let [_, loaded] = self.files()?;
        let program =
            Profiled::read(self.modules(&loaded)?, &self.counts, &self.commands.weights, false)?;
        Ok(Profiled { harness: self.harness.clone(), ..program })
    }

    /// Has a learnt model's commands say so if the build alone does not make all the code that it speaks of.
    pub fn note_late_code(&self, learnt: &mut Model) -> Result<(), Failure> {
        let is_late = |path: &PathBuf| self.built.binary_search(path).is_err();
        let run_compiles = self.built.is_empty()
            || self.files()?[1].iter().any(is_late)
                && !checking::check(
                    learnt,
                    &self.modules(&self.built)?,
                    Origin::WholeBuild,
                    &|_, _| {},
                )?
                .stale
                .is_empty();
        learnt.learnt_commands.iter_mut().for_each(|commands| commands.run_compiles = run_compiles);
        Ok(())
    }

    /// Copies the IR and the counts into a folder.
    pub fn keep(&self, folder: &Path) -> Result<(), Failure> {
        for (files, to) in
            self.files()?.into_iter().zip(["counts", "ir"].map(|name| folder.join(name)))
        {
            fs::create_dir_all(&to).map_err(unwritable(&to))?;
            for file in files {
                fs::copy(&file, to.join(file.file_name().unwrap_or_default()))
                    .map_err(unwritable(&to))?;
            }
        }
        Ok(())
    }
}
