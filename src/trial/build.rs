//! Makes each build of the project in a copy of its own, and runs commands there.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use itertools::Itertools;

use super::error::Error;
use super::options::MAX_ORDERS;
use super::project::{Project, ancestors};
use super::recipe::{Event, Recipe, Role};
use super::{environment, jobs};
use crate::hosts::tools;
use crate::io::{self, NOWHERE, Warn, progress, text_of, unwritable};
use crate::model::Commands;
use crate::model::library::{self, Libraries};

/// How much of a failed command's output is shown.
const TAIL_LINES: usize = 20;

/// What all builds share.
pub struct Workbench<'a> {
    pub commands: &'a Commands,
    /// How many link orders are raced. It is 0 for a mere recording.
    pub orders: u32,
    /// Whether the builds with a model and with PGO are to be sampled.
    pub samples: bool,
    /// The first run of a build compiles more of it, as `cargo bench` does.
    pub run_compiles: bool,
    pub project: Project,
    pub scratch: &'a Path,
    pub warn: Warn<'a>,
    /// The lasting names of the programs and shared libraries that the workloads run.
    pub relinked: Vec<String>,
    pub plugin: &'a Path,
    pub rustc: Option<PathBuf>,
    /// The libraries' models of the builds in which the plugin estimates.
    pub libraries: Libraries,
}

impl Workbench<'_> {
    pub fn is_timed(&self) -> bool {
        self.orders > 0
    }

    pub fn build(&self, role: Role, input: Option<PathBuf>) -> Result<Recipe, Error> {
        jobs::check()?;
        let _step = progress::step(&format!("making {role}"));
        let number = role.number();
        let orders = if role == Role::Training { 0 } else { self.orders };
        let recipe = Recipe {
            role,
            input,
            // The paths of all builds are equally long, since their length moves a program's stack.
            home: self.scratch.join(format!("{number:x}")),
            project: self.project.root.clone(),
            plugin: self.plugin.into(),
            rustc: self.rustc.clone(),
            relinked: self.relinked.clone(),
            // No two builds share an order, or equal builds would hide what placement does.
            seeds: (1..=orders).map(|order| number * MAX_ORDERS + order).collect(),
            has_lines: self.samples
                && matches!(
                    role,
                    Role::Flowodds | Role::Learnt | Role::Tuned | Role::Training | Role::Pgo
                ),
            built: Vec::new(),
        };
        fs::remove_dir_all(&recipe.home).ok();
        environment::install_stand_ins(&recipe).map_err(unwritable(&recipe.home))?;
        if role.estimates() && !self.libraries.is_empty() {
            io::write(&recipe.libraries(), &library::to_json(&self.libraries))?;
        }
        let emptied = self.project.copy_to(&recipe.copy())?;
        ancestors::configure(&self.project, &recipe.mirror()).map_err(|error| {
            format!("flowodds: error: cannot copy cargo's configuration from above: {error}")
        })?;

        let mut command = environment::shell(&self.commands.build, &recipe, &self.project);
        let log = File::create(recipe.stdout())?;
        command.stdout(log.try_clone()?).stderr(log);
        let status = jobs::run(command)?.status;
        let said = text_of(&recipe.stdout()).unwrap_or_default();
        if !status.success() {
            let refusal = recipe.events().find(|event| matches!(event, Event::Refused(_)));
            if let Some(Event::Refused(why)) = refusal {
                return Err(why.into());
            }
            let (what, script) = (role.to_string(), self.commands.build.clone());
            let details = details(&recipe, &script, &said) + &self.causes(&said, &emptied);
            return Err(Error::CommandFailed { what, status, script, details });
        }
        self.pass_warnings_on(&said);
        // What the build ran for its own use is no part of the workload.
        fs::remove_dir_all(recipe.counts()).ok();
        Ok(recipe)
    }

    /// Notes on why a build may have failed.
    fn causes(&self, said: &str, emptied: &[PathBuf]) -> String {
        let mut notes = String::new();
        if !emptied.is_empty() || self.project.root.join("CMakeCache.txt").exists() {
            let folder = emptied.first().map_or(Path::new("."), PathBuf::as_path).display();
            notes += &format!(
                "\nnote: the configuration in '{folder}' is not copied, so --build has to configure too"
            );
        }
        if said.contains("clang: error: unknown") || said.contains("ld.lld: error") {
            let clang = tools::usual_name("clang");
            notes += &format!("\nnote: the project has to build with {clang} and lld");
        }
        notes
    }

    /// The plugin and the counters speak through commands whose output the user does not see.
    pub fn pass_warnings_on(&self, said: &str) {
        let warnings = said.lines().filter_map(|line| line.strip_prefix("flowodds: warning: "));
        warnings.unique().take(TAIL_LINES).for_each(|warning| self.warn(warning.into()));
    }

    pub fn warn(&self, text: String) {
        (self.warn)(NOWHERE, &text);
    }

    /// A workload, whose streams go to files of the build.
    pub fn workload(&self, build: &Recipe, script: &str) -> Result<Command, Error> {
        let mut command = environment::shell(script, build, &self.project);
        command.stdout(File::create(build.stdout())?).stderr(File::create(build.stderr())?);
        Ok(command)
    }

    /// Runs each workload once, and returns their CPU time.
    pub fn run_once(&self, build: &Recipe) -> Result<f64, Error> {
        let _step = progress::step(&format!("running {}", build.role));
        let run =
            |script: &String| seconds(build, script, jobs::run(self.workload(build, script)?)?);
        self.commands.run.iter().map(run).sum()
    }
}

/// The CPU time of a workload. Fails if the workload did.
pub fn seconds(build: &Recipe, script: &str, finished: jobs::Finished) -> Result<f64, Error> {
    if finished.status.success() {
        return Ok(finished.seconds);
    }
    // A test suite reports on standard output, and make only adds that it failed.
    let said = [build.stdout(), build.stderr()].iter().filter_map(|path| text_of(path)).join("");
    let mut details = details(build, script, &said);
    if build.seeds.is_empty() && build.role == Role::Counting {
        details += "\nnote: to learn from it all the same, end the command with || true";
    }
    let what = format!("the run of {}", build.role);
    Err(Error::CommandFailed { what, status: finished.status, script: script.into(), details })
}

/// The lines that tell why a command failed.
fn details(build: &Recipe, script: &str, said: &str) -> String {
    // The copy is gone by the time that this is read.
    let said = said.replace(&*build.copy().to_string_lossy(), &build.project.to_string_lossy());
    let lines = said.lines().collect_vec();
    let tail = lines.len().saturating_sub(TAIL_LINES);
    // A parallel build goes on for a while after its first error.
    let first_error = lines[..tail].iter().find(|line| line.contains("error:"));
    let shown = first_error.into_iter().flat_map(|line| [line, &"..."]).chain(&lines[tail..]);
    let mut details = String::from_iter(shown.map(|line| format!("\n  {line}")));
    if (script.contains("../") || said.contains("../")) && said.contains("No such file") {
        details += "\nnote: only this folder is copied; name what is outside by absolute paths";
    }
    details
}
