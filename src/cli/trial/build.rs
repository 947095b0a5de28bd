//! One build of the project in a copy of its own, and the commands that are run there.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use itertools::Itertools;

use super::environment;
use super::jobs::Jobs;
use super::progress::Progress;
use super::project::{Project, ancestors};
use super::recipe::{Event, Recipe};
use crate::cli::format::{counted, cut_list};
use crate::cli::io::unwritable;
use crate::cli::{Failure, tools};

/// How much of a failed command's output is shown.
const TAIL_LINES: usize = 20;

/// What all builds share.
pub struct Workbench<'a> {
    pub project: &'a Project,
    pub jobs: &'a Jobs,
    pub progress: &'a Progress,
    pub build_script: &'a str,
    pub run_scripts: &'a [String],
}

pub struct Build {
    /// As in "the plain build".
    pub title: &'static str,
    pub recipe: Recipe,
    pub events: Vec<Event>,
}

impl Workbench<'_> {
    pub fn build(&self, title: &'static str, recipe: Recipe) -> Result<Build, Failure> {
        self.jobs.check()?;
        self.progress.step(format!("making {title}"));
        fs::remove_dir_all(&recipe.home).ok();
        environment::install_stand_ins(&recipe).map_err(unwritable(&recipe.home))?;
        recipe.write()?;
        let emptied = self.project.copy_to(&recipe.copy(), self.jobs)?;
        ancestors::configure(self.project, &recipe.mirror()).map_err(|error| {
            format!("flowodds: error: cannot copy cargo's configuration from above: {error}")
        })?;

        let log = recipe.home.join("build.log");
        let mut command = environment::shell(self.build_script, &recipe, self.project);
        let file = File::create(&log).map_err(unwritable(&log))?;
        command.stdout(file.try_clone().map_err(unwritable(&log))?).stderr(file);
        let status = self.jobs.run(command)?.status;
        let build = Build { title, events: recipe.events()?, recipe };
        let said = read_text(&log);
        if !status.success() {
            return Err(self.build_failure(&build, status, &said, &emptied));
        }
        let warnings = said.lines().filter_map(|line| line.strip_prefix("flowodds: warning: "));
        warnings.unique().take(TAIL_LINES).for_each(|warning| self.progress.warn(warning.into()));
        // What the build ran for its own use is no part of the workload.
        fs::remove_dir_all(build.recipe.counts()).ok();
        Ok(build)
    }

    fn build_failure(
        &self,
        build: &Build,
        status: ExitStatus,
        said: &str,
        emptied: &[PathBuf],
    ) -> Failure {
        if let Some(Event::Refused(why)) =
            build.events.iter().find(|e| matches!(e, Event::Refused(_)))
        {
            return why.clone();
        }
        let mut failure = self.failure(build, build.title, self.build_script, status, said);
        if !emptied.is_empty() || self.project.root.join("CMakeCache.txt").exists() {
            let folder = emptied.first().map_or(Path::new("."), PathBuf::as_path).display();
            failure += &format!(
                "\nnote: the configuration in '{folder}' is not copied, so --build has to configure too"
            );
        }
        if said.contains("clang: error: unknown") || said.contains("ld.lld: error") {
            let clang = tools::usual_name("clang");
            failure += &format!("\nnote: the project has to build with {clang} and lld");
        }
        failure
    }

    fn failure(
        &self,
        build: &Build,
        what: &str,
        script: &str,
        status: ExitStatus,
        said: &str,
    ) -> Failure {
        // The copy is gone by the time that this is read.
        let copy = build.recipe.copy();
        let said = said.replace(&*copy.to_string_lossy(), &self.project.root.to_string_lossy());
        let lines = said.lines().collect_vec();
        let tail = lines.len().saturating_sub(TAIL_LINES);
        // A parallel build goes on for a while after its first error.
        let first_error = lines[..tail].iter().find(|line| line.contains("error:"));
        let shown = first_error.into_iter().flat_map(|line| [line, &"..."]).chain(&lines[tail..]);
        let mut failure = format!("flowodds: error: {what} failed ({status}): {script}");
        shown.for_each(|line| failure += &format!("\n  {line}"));
        if (script.contains("../") || said.contains("../")) && said.contains("No such file") {
            failure += "\nnote: only this folder is copied; name what is outside by absolute paths";
        }
        failure
    }

    /// A workload, whose streams go to files of the build.
    pub fn workload(&self, build: &Build, script: &str) -> Result<Command, Failure> {
        let create = |path: PathBuf| File::create(&path).map_err(unwritable(&path));
        let mut command = environment::shell(script, &build.recipe, self.project);
        command.stdout(create(build.stdout())?).stderr(create(build.stderr())?);
        Ok(command)
    }

    pub fn check_run(
        &self,
        build: &Build,
        script: &str,
        status: ExitStatus,
    ) -> Result<(), Failure> {
        if status.success() {
            return Ok(());
        }
        let said = [build.stderr(), build.stdout()].into_iter().map(|path| read_text(&path));
        let said = said.into_iter().find(|said| !said.is_empty()).unwrap_or_default();
        Err(self.failure(build, &format!("the run of {}", build.title), script, status, &said))
    }

    /// Runs each workload once, and returns their CPU time.
    pub fn run_once(&self, build: &Build) -> Result<f64, Failure> {
        self.progress.step(format!("running {}", build.title));
        let run = |script: &String| {
            let finished = self.jobs.run(self.workload(build, script)?)?;
            self.check_run(build, script, finished.status).map(|()| finished.seconds)
        };
        self.run_scripts.iter().map(run).sum()
    }

    /// Fails if the plugin can have had no effect on a build, and warns of what it has missed.
    pub fn check_compiles(&self, build: &Build) -> Result<(), Failure> {
        let copy = build.recipe.copy();
        let in_project = |path: &Path| {
            let path = path.canonicalize().ok()?.strip_prefix(&copy).ok()?.to_owned();
            self.project.root.join(&path).exists().then(|| path.display().to_string())
        };
        let (mut compiles, mut stale) = (Vec::new(), Vec::new());
        for event in &build.events {
            match event {
                Event::Compiled { source, is_optimised, has_profile_flag } => {
                    compiles.push((in_project(source), *is_optimised, *has_profile_flag));
                }
                Event::LinkedStale(path) => stale.extend(in_project(path)),
                _ => {}
            }
        }
        // The others are mostly the probes of configure or CMake.
        if compiles.iter().any(|(source, ..)| source.is_some()) {
            compiles.retain(|(source, ..)| source.is_some());
        }
        if compiles.is_empty() {
            return Err(format!(
                "flowodds: error: the build never used our compiler: {}\n\
                 note: it has to compile with $CC, $CXX or $RUSTC, or with a cc, gcc, clang, c++, \
                 g++, clang++ or rustc from PATH\n\
                 note: if it found nothing to do, have it clean first",
                self.build_script
            ));
        } else if compiles.iter().any(|&(.., has_profile_flag)| has_profile_flag) {
            return Err("flowodds: error: the build takes or uses a profile, so it cannot be \
                        counted\nnote: build without -fprofile-use and the like; --pgo \
                        races a real profile"
                .into());
        }
        let (optimised, others): (Vec<_>, Vec<_>) = compiles.into_iter().partition(|c| c.1);
        if optimised.is_empty() {
            return Err("flowodds: error: the build compiles without optimisation, so the plugin \
                        does nothing in it\nnote: give it -O2, -DCMAKE_BUILD_TYPE=Release, \
                        --buildtype=release or --release"
                .into());
        }
        let unoptimised = others.into_iter().filter_map(|(source, ..)| source).collect_vec();
        for (files, how) in
            [(unoptimised, "compiled without optimisation"), (stale, "linked as found")]
        {
            let files = files.into_iter().sorted().dedup().collect_vec();
            if !files.is_empty() {
                let (count, list) = (counted(files.len(), "file"), cut_list(files, ", ", 3));
                self.progress.warn(format!("the plugin has no effect on {count} {how}: {list}"));
            }
        }
        Ok(())
    }
}

impl Build {
    pub fn stdout(&self) -> PathBuf {
        self.recipe.home.join("stdout")
    }

    fn stderr(&self) -> PathBuf {
        self.recipe.home.join("stderr")
    }
}

pub fn read_text(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}
