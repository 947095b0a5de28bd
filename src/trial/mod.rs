//! Builds a project in several ways, each in a copy, and races the builds.
//!
//! The build with counters comes first. Its run tells which programs and modules matter, and
//! gives the profile. Each other build then links those programs in several orders.

mod binaries;
mod build;
mod environment;
mod error;
mod jobs;
mod options;
mod outputs;
mod project;
mod race;
mod recipe;
mod record;
pub mod stand_in;
pub mod statistics;
mod tree;

use std::path::Path;

use crate::io::{self, Failure, Warn, paths::identity, signals};
use crate::model::Model;
use crate::profile::compare::Tally;
use crate::program::learning::{DEFAULT_LINES, ModelFile};
use crate::program::{Profiled, checking, counting};
use build::Workbench;
pub use error::Error;
pub use options::Options;
pub use race::Entrant;
pub use recipe::Role;
use tree::Snapshot;

/// How many wrong branches the JSON lists.
const TOP: usize = 10;

pub struct Results {
    /// The plain build, then the one that the trial is about, then any others.
    pub entrants: Vec<Entrant>,
    /// How often the workloads ran in each link order.
    pub repeats: usize,
    /// The estimates beside the runs: in sum, and as `compare --json` has them.
    pub accuracy: Tally,
    pub comparison: serde_json::Value,
    /// Why each file that could not be written was not.
    pub unsaved: Vec<Failure>,
}

impl Results {
    pub fn speed_up(&self, entrant: &Entrant) -> statistics::SpeedUp {
        statistics::SpeedUp::of(&self.entrants[0].seconds, &entrant.seconds)
    }
}

/// Tries the project in the working folder. A signal ends the process once all is cleaned up.
pub fn run(mut options: Options, plugin: &Path, warn: Warn) -> Result<Results, Error> {
    options.model = options.model.or_else(crate::settings::model_file).map(|path| identity(&path));
    options.check()?;
    signals::defer(|| {
        // A shell has its background jobs ignore this signal, but a script may still stop us by it.
        signals::catch(signal_hook::consts::SIGINT);
        let scratch = io::scratch("flowodds-try-")?;
        let (options, scratch) = (&options, scratch.path());
        let (project, rustc) = (project::Project::here(scratch, &options.build)?, options.rustc());
        stages(Workbench { options, project, scratch, warn, relinked: Vec::new(), plugin, rustc })
    })
}

fn stages(mut bench: Workbench) -> Result<Results, Error> {
    let Workbench { options, scratch, warn, .. } = bench;
    let given = options.model.as_deref();
    let model = given.map(Model::from_file).transpose().map_err(Failure::from)?.unwrap_or_default();
    let model_file = options.learn.as_ref().map(|path| ModelFile::open(path, given)).transpose()?;
    let untouched = Snapshot::of(&bench.project.root);

    let recorded = record::record(&mut bench)?;
    let mut entrants = vec![Entrant::build(&bench, Role::Plain, None)?];
    let repeats = race::repeats(&bench, &entrants[0])?;
    let sources = recorded.copy();
    let compare = || {
        let program = record::program(&recorded)?;
        check_model(&bench, &model, &program)?;
        let compared = program.compare(&model, false)?;
        let scores = compared.scores(warn)?;
        let (comparison, accuracy) = (compared.json(&scores, TOP), scores.total);
        Ok::<_, Failure>((program, accuracy, comparison))
    };
    let (program, accuracy, comparison) =
        jobs::in_process("comparing the estimates with the counts", scratch, compare)?;

    let role = if options.against_itself { Role::Itself } else { Role::Flowodds };
    entrants.push(Entrant::build(&bench, role, options.model.clone())?);
    let (mut learnt, mut drawn) = (None, (model, given));
    if let Some(file) = &model_file {
        let learn = || file.learn(&program, Model::default(), DEFAULT_LINES, warn);
        let model = learnt.insert(jobs::in_process("learning a model", scratch, learn)?.model);
        // The build gets a draft, so that a trial that fails leaves the file as it was.
        let draft = scratch.join("learnt.toml");
        io::write(&draft, &file.with(model))?;
        drawn = (Model::from_file(&draft).map_err(Failure::from)?, Some(file.path));
        entrants.push(Entrant::build(&bench, Role::Learnt, Some(draft))?);
    }
    let draw = || program.compare(&drawn.0, true)?.page(drawn.1, Some(&sources), warn);
    let page =
        options.report.as_ref().map(|_| jobs::in_process("drawing the report", scratch, draw));
    let page = page.transpose()?;
    if options.pgo {
        entrants.push(profile_guided(&bench)?);
    }
    race::run(&bench, &mut entrants, repeats)?;
    warn_of_changes(&bench, &untouched);

    let mut unsaved = Vec::new();
    let wrote = |path: &Path| io::tell(&format!("flowodds: wrote {}", path.display()));
    if let Some((file, learnt)) = model_file.zip(learnt) {
        unsaved.extend(file.store(&learnt, &program, warn).map(|_| wrote(file.path)).err());
    }
    if let Some((path, page)) = options.report.as_ref().zip(page) {
        unsaved.extend(io::write(path, page.as_bytes()).map(|()| wrote(path)).err());
    }
    unsaved.extend(options.keep.as_ref().and_then(|folder| record::keep(&recorded, folder).err()));
    Ok(Results { entrants, repeats, accuracy, comparison, unsaved })
}

fn check_model(bench: &Workbench, model: &Model, program: &Profiled) -> Result<(), Failure> {
    if !model.entries.is_empty() {
        let score = checking::check(model, &program.modules, bench.warn)?;
        if !score.stale.is_empty() {
            bench.warn(format!("the model does not fit in full\n{score}"));
        }
    }
    Ok(())
}

fn profile_guided(bench: &Workbench) -> Result<Entrant, Error> {
    let training = bench.build(Role::Training, None)?;
    bench.run_once(&training)?;
    let counters = crate::profile::Counters::sum(&counting::runs_in(&training.counts()));
    let profile = bench.scratch.join("pgo.profdata");
    io::write(&profile, &counters.map_err(counting::unusable_counts)?.profdata)?;
    Entrant::build(bench, Role::Pgo, Some(profile))
}

/// A command may reach the real folder by a path that we did not see.
fn warn_of_changes(bench: &Workbench, untouched: &Snapshot) {
    let root = &bench.project.root;
    let ours = ["/dev/stdout".as_ref(), "/dev/stderr".as_ref(), bench.scratch];
    let ours = ours.into_iter().chain(bench.options.learn.as_deref()).map(identity);
    let is_ours = |file: &Path| ours.clone().any(|ours| root.join(file).starts_with(ours));
    if let Some(file) = Snapshot::of(root).written_since(untouched).find(|file| !is_ours(file)) {
        let cause = "if a command did that, it has the folder's absolute path";
        bench
            .warn(format!("'{}' changed in your folder during the trial; {cause}", file.display()));
    }
}
