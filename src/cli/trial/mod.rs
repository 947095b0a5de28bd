//! `flowodds try`: builds a project in several ways, each in a copy, and races the builds.
//!
//! The build with counters comes first. Its run tells which programs and modules matter, and
//! gives the profile. Each other build then links those programs in several orders.

mod build;
mod environment;
mod jobs;
mod outputs;
mod programs;
mod progress;
mod project;
mod race;
mod recipe;
mod record;
mod stand_in;
mod statistics;
mod summary;
mod tree;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use clap::Args;
use itertools::Itertools;
use serde_json::Value;

use super::plugin::Plugin;
use super::{Failure, cargo, files, io, learn, recording, tools};
use crate::model::Model;
use crate::settings::{self, OPTIONS_VARIABLE, Settings};
use build::{Build, Workbench};
use jobs::Jobs;
use progress::Progress;
use project::Project;
use race::{Entrant, Race};
use recipe::{Recipe, Treatment};
use record::Record;
pub use stand_in::StandIn;
use summary::Summary;
use tree::Snapshot;

const MAX_ORDERS: u32 = 1000;

#[derive(Args)]
pub struct Trial {
    /// The shell command that builds the project in this folder, with optimisation
    #[arg(long, value_name = "CMD")]
    build: String,
    /// A shell command that runs the program on a typical input; repeat it to add workloads up
    #[arg(long, value_name = "CMD", required = true)]
    run: Vec<String>,
    /// Print JSON, with all of compare's figures
    #[arg(long)]
    json: bool,
    /// The model file for the plugin [default: $FLOWODDS_MODEL]
    #[arg(long, value_name = "MODEL.toml")]
    model: Option<PathBuf>,
    /// Learn a model from the runs, race a build with it, and write or update this file
    #[arg(long, value_name = "MODEL.toml")]
    learn: Option<PathBuf>,
    /// Also race the compiler's own profile-guided optimisation
    #[arg(long)]
    pgo: bool,
    /// Race a second plain build in place of the plugin's, to see what noise alone does
    #[arg(long, conflicts_with = "model")]
    against_itself: bool,
    /// Write the HTML page that sets the estimates beside the runs
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Keep the IR in FOLDER/ir and the profile in FOLDER/counts, for compare and the like
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    /// How many link orders to time; more give a narrower interval
    #[arg(long, value_name = "N", default_value_t = 12,
          value_parser = clap::value_parser!(u32).range(2..=i64::from(MAX_ORDERS)))]
    orders: u32,
    /// Repeat the workloads until each build has had this much CPU time
    #[arg(long, value_name = "S", default_value_t = 6)]
    seconds: u32,
    /// Do not compare what the builds print and write
    #[arg(long)]
    ignore_output: bool,
}

/// The result, and why each file that could not be written was not.
type Outcome = (Summary, Vec<Failure>);

/// A trial under way.
struct Stages<'a> {
    options: &'a Trial,
    bench: &'a Workbench<'a>,
    scratch: &'a Path,
    /// What the recipes of all builds have in common.
    common: Recipe,
}

impl Trial {
    pub fn run(mut self, plugin: Plugin) -> Result<(), Failure> {
        self.model = self.model.or_else(settings::model_file).map(|path| files::identity(&path));
        self.check_arguments()?;
        let (jobs, progress) = (Jobs::new()?, Progress::new());
        let outcome = self.run_in_scratch(&plugin.path()?, &jobs, &progress);
        let warnings = progress.finish();
        jobs.end_if_interrupted();
        let (summary, unsaved) = outcome?;
        let printed = io::print(if self.json { summary.json(&warnings) } else { summary.text() });
        let failures = unsaved.into_iter().chain(printed.err()).join("\n");
        if failures.is_empty() { Ok(()) } else { Err(failures) }
    }

    /// Finds out before the builds what can be found out.
    fn check_arguments(&self) -> Result<(), Failure> {
        let options = env::var(OPTIONS_VARIABLE).unwrap_or_default().parse::<Settings>();
        options.map_err(|problem| format!("{OPTIONS_VARIABLE}: error: {problem}"))?;
        for model in self.model.iter().chain(self.learn.iter().filter(|path| path.is_file())) {
            Model::from_file(model)?;
        }
        for output in self.learn.iter().chain(&self.report) {
            if output == "-" {
                return Err(
                    "flowodds: error: standard output is for the result; name a file".into()
                );
            }
            files::check_output(output, [])?;
        }
        if let Some(report) = &self.report {
            files::check_output(report, self.model.iter().chain(&self.learn))?;
        }
        let is_free = |path: &Path| !path.exists() || path.read_dir().is_ok_and(|f| f.count() == 0);
        if let Some(folder) = self.keep.as_ref().filter(|folder| !is_free(folder)) {
            return Err(format!("{}: error: it is not a new or empty folder", folder.display()));
        }
        tools::required("ld.lld", "lld")?;
        self.pgo.then(|| tools::required("llvm-profdata", "llvm")).transpose().map(drop)
    }

    fn run_in_scratch(
        &self,
        plugin: &Path,
        jobs: &Jobs,
        progress: &Progress,
    ) -> Result<Outcome, Failure> {
        let folder = tempfile::Builder::new().prefix("flowodds-try-").tempdir();
        let folder = folder
            .map_err(|error| format!("flowodds: error: cannot make a temporary folder: {error}"))?;
        let scratch = &files::identity(folder.path());
        let project = &Project::here(scratch, &self.build)?;
        let (build_script, run_scripts) = (&self.build, &self.run);
        let bench = &Workbench { project, jobs, progress, build_script, run_scripts };
        let common = Recipe {
            treatment: Treatment::Plain,
            home: PathBuf::new(),
            project: project.root.clone(),
            plugin: plugin.into(),
            rustc: self.rustc(),
            relinked: Vec::new(),
            seeds: Vec::new(),
        };
        Stages { options: self, bench, scratch, common }.run()
    }

    /// The one that the build would use without us.
    fn rustc(&self) -> Option<PathBuf> {
        let mut words = self.build.split_whitespace().skip_while(|word| !word.ends_with("cargo"));
        let named = if words.next().is_some() || Path::new("Cargo.toml").exists() {
            cargo::choice::rustc(&words.take(1).map(OsString::from).collect_vec())
        } else {
            env::var_os("RUSTC").map_or("rustc".into(), PathBuf::from)
        };
        std::path::absolute(tools::on_path(named.to_str()?)?).ok()
    }
}

impl Stages<'_> {
    fn run(mut self) -> Result<Outcome, Failure> {
        let (options, bench) = (self.options, self.bench);
        let untouched = Snapshot::of(&bench.project.root);
        let draft = options.learn.as_deref().map(|path| self.draft(path)).transpose()?;
        let record = self.record()?;
        self.common.relinked = record.programs.clone();

        let plain = self.entrant(0, "the plain build", Treatment::Plain)?;
        let each_order = f64::from(options.seconds) / f64::from(options.orders);
        let repeats = race::repeats(bench.run_once(&plain.build)?, each_order)?;
        let (comparison, model) = self.compare(&record)?;
        let report = options.report.as_ref().map(|_| self.report(&record, model)).transpose()?;

        let mut entrants = vec![("plain", plain)];
        entrants.push(if options.against_itself {
            ("itself", self.entrant(1, "the second plain build", Treatment::Plain)?)
        } else {
            let treatment = Treatment::Estimate { model: options.model.clone() };
            ("flowodds", self.entrant(1, "the build with the plugin", treatment)?)
        });
        if let Some(draft) = &draft {
            self.learn(&record, draft)?;
            let treatment = Treatment::Estimate { model: Some(draft.clone()) };
            entrants.push(("learnt", self.entrant(2, "the build with the new model", treatment)?));
        }
        if options.pgo {
            entrants.push(("pgo", self.profile_guided(3)?));
        }
        let (names, mut entrants): (Vec<_>, Vec<_>) = entrants.into_iter().unzip();
        // Each has then had as many runs as the plain one, and has the same files from them.
        entrants[1..].iter().try_for_each(|entrant| bench.run_once(&entrant.build).map(drop))?;
        let (orders, compares_output) = (options.orders as usize, !options.ignore_output);
        Race { bench, orders, repeats, compares_output }.run(&mut entrants)?;

        self.warn_of_changes(&untouched);
        let wrote = |path: &Path| bench.progress.step(format!("wrote {}", path.display()));
        let model = draft.zip(options.learn.as_ref()).map(|(draft, path)| {
            let draft = learn::read(&draft)?;
            learn::store(path, &draft, &draft.learnt).map(|_| wrote(path))
        });
        let report = report.zip(options.report.as_ref());
        let report =
            report.map(|(page, path)| io::write(path, &io::read(&page)?).map(|()| wrote(path)));
        let kept = options.keep.as_ref().map(|folder| record.keep_in(folder));
        let unsaved = [model, report, kept].into_iter().flatten().filter_map(Result::err);
        Ok((Summary::new(&names, &entrants, repeats, comparison), unsaved.collect()))
    }

    /// The paths of all builds are equally long, since their length moves a program's stack.
    fn recipe(&self, number: u32, treatment: Treatment) -> Recipe {
        Recipe { treatment, home: self.scratch.join(number.to_string()), ..self.common.clone() }
    }

    fn entrant(
        &self,
        number: u32,
        title: &'static str,
        treatment: Treatment,
    ) -> Result<Entrant, Failure> {
        // No two builds share an order, or equal builds would hide what placement does.
        let seeds = (1..=self.options.orders).map(|order| number * MAX_ORDERS + order).collect();
        Entrant::new(self.bench.build(title, Recipe { seeds, ..self.recipe(number, treatment) })?)
    }

    fn record(&self) -> Result<Record, Failure> {
        let is_for_report = self.options.report.is_some();
        let treatment = Treatment::Record { runtime: recording::profile_runtime()?, is_for_report };
        let build = self.bench.build("the build with counters", self.recipe(9, treatment));
        // What fails without the counters too is not their fault, and the message should say so.
        let plain = || self.bench.build("the plain build", self.recipe(0, Treatment::Plain));
        let build: Build = build.or_else(|failure| plain().and(Err(failure)))?;
        self.bench.check_compiles(&build)?;
        if let Err(failure) = self.bench.run_once(&build) {
            self.bench.jobs.check()?;
            return self.bench.run_once(&plain()?).and(Err(failure));
        }
        Record::of(&build)
    }

    /// Returns the figures, and the model if they are with it.
    fn compare(&self, record: &Record) -> Result<(Value, Option<&Path>), Failure> {
        let (bench, mut model) = (self.bench, self.options.model.as_deref());
        bench.progress.step("comparing the estimates with the counts".into());
        let compare = |model| {
            record.analyse(bench, "compare", &[&["--json".as_ref()], &*model_flag(model)].concat())
        };
        if model.is_some() {
            let answer = record.ask(bench, "check", &model_flag(model))?;
            let said = format!("{}{}", answer.stdout, answer.stderr);
            if !answer.is_success || said.trim_end().contains('\n') {
                bench.progress.warn(format!("the model does not fit in full\n{}", said.trim_end()));
            }
        }
        let printed = compare(model).or_else(|failure| {
            model.take().ok_or(&failure)?;
            let printed = compare(None)?;
            let why = failure.split_once('\n').map_or("", |(_, why)| why);
            bench.progress.warn(format!("the estimates are scored without the model\n{why}"));
            Ok::<_, Failure>(printed)
        })?;
        let figures = serde_json::from_str(&printed)
            .map_err(|error| format!("flowodds: error: cannot read what compare printed: {error}"));
        Ok((figures?, model))
    }

    fn report(&self, record: &Record, model: Option<&Path>) -> Result<PathBuf, Failure> {
        self.bench.progress.step("drawing the report".into());
        let page = self.scratch.join("report.html");
        let flags =
            ["-o".as_ref(), page.as_ref(), "--source-root".as_ref(), record.sources.as_ref()];
        record.analyse(self.bench, "report", &[&flags, &*model_flag(model)].concat())?;
        Ok(page)
    }

    /// The copy of the model to learn into, so that a trial that fails leaves the file as it was.
    /// A new file starts with the hand-written part of the model that is tried.
    fn draft(&self, path: &Path) -> Result<PathBuf, Failure> {
        let draft = self.scratch.join("learnt.toml");
        let start = Some(path).filter(|path| path.is_file()).or(self.options.model.as_deref());
        let bytes = start.map(io::read).transpose()?.unwrap_or_default();
        fs::write(&draft, bytes).map_err(io::unwritable(&draft))?;
        Ok(draft)
    }

    fn learn(&self, record: &Record, draft: &Path) -> Result<(), Failure> {
        self.bench.progress.step("learning a model".into());
        record.analyse(self.bench, "learn", &["-o".as_ref(), draft.as_ref()]).map(drop)
    }

    /// Both steps are built in one place, since a profile knows a static function by its path.
    fn profile_guided(&self, number: u32) -> Result<Entrant, Failure> {
        let recipe = self.recipe(number, Treatment::ProfileGenerate);
        let training = self.bench.build("the training build for PGO", recipe)?;
        self.bench.run_once(&training)?;
        let [profile, log] = ["pgo.profdata", "merge.log"].map(|name| self.scratch.join(name));
        let mut merge = Command::new(tools::required("llvm-profdata", "llvm")?);
        merge.arg("merge").arg(training.recipe.counts()).arg("-o").arg(&profile);
        merge.stderr(fs::File::create(&log).map_err(io::unwritable(&log))?);
        if !self.bench.jobs.run(merge)?.status.success() {
            let said = build::read_text(&log);
            return Err(format!("flowodds: error: llvm-profdata failed\n{}", said.trim_end()));
        }
        self.entrant(number, "the build with PGO", Treatment::ProfileUse(profile))
    }

    /// A command may reach the real folder by a path that we did not see.
    fn warn_of_changes(&self, untouched: &Snapshot) {
        let root = &self.bench.project.root;
        let is_ours = |path: &Path| {
            let streams = ["/dev/stdout", "/dev/stderr"].map(|s| files::identity(Path::new(s)));
            let model = self.options.learn.as_deref().map(files::identity);
            path.starts_with(self.scratch) || streams.iter().chain(&model).any(|ours| ours == path)
        };
        let now = Snapshot::of(root);
        if let Some(file) = now.written_since(untouched).find(|file| !is_ours(&root.join(file))) {
            self.bench.progress.warn(format!(
                "'{}' changed in your folder during the trial; if a command did that, it has the \
                 folder's absolute path",
                file.display()
            ));
        }
    }
}

fn model_flag(model: Option<&Path>) -> Vec<&OsStr> {
    model.into_iter().flat_map(|model| ["--model".as_ref(), model.as_os_str()]).collect()
}
