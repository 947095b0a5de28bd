//! Builds a project in several ways, each in a copy, and races the builds.
//!
//! The build with counters comes first. Its run tells which programs and modules matter, and
//! gives the profile. Each other build then links those programs in several orders.

mod binaries;
mod build;
mod compiles;
mod draft;
mod environment;
mod error;
mod jobs;
mod options;
mod outputs;
mod project;
mod race;
mod recipe;
mod record;
mod sampling;
mod shortfall;
pub mod stand_in;
pub mod statistics;
mod tree;
mod tuning;

use std::path::Path;

use crate::hosts::{libraries, tools};
use crate::io::{self, Failure, Warn, paths::identity, signals};
use crate::model::{Commands, Model};
use crate::profile::compare::Tally;
use crate::program::checking::{self, Origin};
use crate::program::learning::ModelFile;
use crate::program::{Profiled, counting};
use crate::settings::{OPTIONS_VARIABLE, Settings};
use build::Workbench;
use draft::Draft;
pub use environment::cargo_arguments;
use error::Error;
pub use options::Options;
pub use race::Entrant;
pub use recipe::Role;
pub use record::Recording;
use shortfall::Shortfall;
use tree::Snapshot;
pub use tuning::Tuning;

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
    /// If a build with a model was slower than that with PGO, the functions in which it was.
    pub shortfalls: Option<Vec<Shortfall>>,
    pub tuning: Option<Tuning>,
    /// Why each file that could not be written was not.
    pub unsaved: Vec<Failure>,
}

impl Results {
    pub fn speed_up(&self, entrant: &Entrant) -> statistics::SpeedUp {
        statistics::SpeedUp::of(&self.entrants[0].seconds, &entrant.seconds)
    }
}

/// Tries the project in the working folder.
pub fn run(mut options: Options, plugin: &Path, warn: Warn) -> Result<Results, Failure> {
    options.model = options.model.or_else(crate::settings::model_file).map(|path| identity(&path));
    options.check()?;
    let commands =
        Commands { build: options.build.clone(), run: options.run.clone(), ..Commands::default() };
    let samples = options.pgo && (options.model.is_some() || options.learn.is_some());
    at_workbench(&commands, plugin, warn, |bench| {
        stages(Workbench { orders: options.orders, samples, ..bench }, &options)
    })
}

/// Builds the project in the working folder once with counters, runs any workloads, and does some work with that.
pub fn with_recording<T>(
    commands: &Commands,
    plugin: &Path,
    warn: Warn,
    doing: &str,
    work: impl FnOnce(&Recording) -> Result<T, Failure>,
) -> Result<T, Failure> {
    at_workbench(commands, plugin, warn, |mut bench| {
        let recording = record::record(&mut bench)?;
        Ok(jobs::in_process(doing, bench.scratch, || work(&recording))?)
    })
}

/// A signal ends the process once all is cleaned up.
fn at_workbench<T>(
    commands: &Commands,
    plugin: &Path,
    warn: Warn,
    work: impl FnOnce(Workbench) -> Result<T, Error>,
) -> Result<T, Failure> {
    let settings = std::env::var(OPTIONS_VARIABLE).unwrap_or_default().parse::<Settings>();
    settings.map_err(|problem| format!("{OPTIONS_VARIABLE}: error: {problem}"))?;
    tools::required("ld.lld", "lld")?;
    signals::defer(|| {
        // A shell has its background jobs ignore this signal, but a script may still stop us by it.
        signals::catch(signal_hook::consts::SIGINT);
        let scratch = io::scratch("flowodds-try-")?;
        let (scratch, rustc) = (scratch.path(), environment::rustc(&commands.build));
        let project = project::Project::here(scratch, &commands.build)?;
        Ok(work(Workbench {
            commands,
            orders: 0,
            samples: false,
            run_compiles: false,
            project,
            scratch,
            warn,
            relinked: Vec::new(),
            plugin,
            rustc,
            libraries: Vec::new(),
        })?)
    })
}

fn stages(mut bench: Workbench, options: &Options) -> Result<Results, Error> {
    let Workbench { scratch, warn, .. } = bench;
    let given = options.model.as_deref();
    let mut model =
        given.map(Model::from_file).transpose().map_err(Failure::from)?.unwrap_or_default();
    let mut model_file =
        options.learn.as_ref().map(|path| ModelFile::open(path, given)).transpose()?;
    if let Some(file) = &mut model_file {
        file.remember(bench.commands.clone(), warn);
        file.lists_cold |= options.cold;
    }
    let untouched = Snapshot::of(&bench.project.root);

    let recording = record::record(&mut bench)?;
    libraries::complete(&mut model, recording.libraries());
    model_file.iter_mut().for_each(|file| file.add_libraries(recording.libraries()));
    bench.libraries.clone_from(&model.libraries);
    let timing = Entrant::build(&bench, Role::Plain, None)
        .and_then(|plain| Ok((race::repeats(&bench, &plain, options.seconds)?, plain)));
    // A run that cannot be timed may still be learnt from, unless it did next to nothing.
    if model_file.is_none() && timing.is_err()
        || matches!(timing, Err(Error::TooShort { .. } | Error::Interrupted))
    {
        return Err(timing.err().expect("it has failed"));
    }
    let compare = || {
        let program = recording.program()?;
        check_model(&bench, &model, &program)?;
        let compared = program.compare(&model, false)?;
        let scores = compared.scores(warn)?;
        let (comparison, accuracy) = (compared.json(&scores, TOP), scores.total);
        Ok::<_, Failure>((program, accuracy, comparison))
    };
    let (program, accuracy, comparison) =
        jobs::in_process("comparing the estimates with the counts", scratch, compare)?;
    let learn = |file| {
        jobs::in_process("learning a model", scratch, || {
            Draft::learn(file, &program, &recording, warn)
        })
    };
    let mut draft = model_file.map(learn).transpose()?;

    let raced = timing.and_then(|(repeats, plain)| {
        Ok((repeats, race_all(&bench, options, plain, repeats, draft.as_mut())?))
    });
    jobs::check()?;
    warn_of_changes(&bench, options, &untouched);
    let wrote = |path: &Path| io::tell(&format!("flowodds: wrote {}", path.display()));
    let store = |Draft { file, learnt }: &Draft| {
        file.store(learnt, &program, warn).map(|_| wrote(file.path)).err()
    };
    let mut unsaved = Vec::from_iter(draft.as_ref().and_then(store));
    let (repeats, (entrants, tuning)) =
        raced.inspect_err(|_| unsaved.iter().for_each(|failure| io::tell(failure)))?;
    let shortfalls = shortfalls(&bench, &entrants, repeats);

    if let Some(path) = &options.report {
        let draw = || {
            let learnt = entrants.iter().find(|entrant| entrant.build.role == Role::Learnt);
            let drawn = learnt
                .and_then(|learnt| learnt.build.input.as_deref())
                .map_or(Ok(model.clone()), Model::alone)?;
            let drawn =
                Model { libraries: model.libraries, uses_catalogue: model.uses_catalogue, ..drawn };
            program.compare(&drawn, true)?.page(
                options.learn.as_deref().or(given),
                Some(&recording.copy()),
                warn,
            )
        };
        let page = jobs::in_process("drawing the report", scratch, draw);
        unsaved.extend(
            page.and_then(|page| io::write(path, page.as_bytes())).map(|()| wrote(path)).err(),
        );
    }
    unsaved.extend(options.keep.as_ref().and_then(|folder| recording.keep(folder).err()));
    Ok(Results { entrants, repeats, accuracy, comparison, shortfalls, tuning, unsaved })
}

/// Makes the other builds, and times all. A draft gets the options that the races choose.
fn race_all(
    bench: &Workbench,
    options: &Options,
    plain: Entrant,
    repeats: usize,
    draft: Option<&mut Draft>,
) -> Result<(Vec<Entrant>, Option<Tuning>), Error> {
    if options.run.iter().any(|script| script.contains("cargo bench")) {
        bench.warn("most benchmarks run for a fixed time, which hides a gain in CPU time; time a fixed amount of work".into());
    }
    let role = if options.against_itself { Role::Itself } else { Role::Flowodds };
    let mut entrants = vec![plain, Entrant::build(bench, role, options.model.clone())?];
    let mut tuning = None;
    if let Some(draft) = &draft {
        tuning = options.tune.then(|| Tuning::first_race(bench, draft, repeats)).transpose()?;
        let words = if options.tune { "" } else { &draft.learnt.learnt_options };
        entrants.push(draft.build(bench, Role::Learnt, words)?);
        if let Some(winner) = tuning.as_ref().and_then(Tuning::winner) {
            entrants.push(draft.build(bench, Role::Tuned, winner)?);
        }
    }
    if options.pgo {
        entrants.push(profile_guided(bench)?);
    }
    race::run(bench, &mut entrants, repeats, !options.ignore_output)?;
    if let Some((tuning, draft)) = tuning.as_mut().zip(draft) {
        if let [_, _, learnt, tuned, ..] = &entrants[..]
            && tuned.build.role == Role::Tuned
        {
            tuning.confirm(&learnt.seconds, &tuned.seconds);
        }
        draft.learnt.learnt_options = tuning.chosen.unwrap_or_default().into();
    }
    Ok((entrants, tuning))
}

/// The race stands even if this fails.
fn shortfalls(bench: &Workbench, entrants: &[Entrant], repeats: usize) -> Option<Vec<Shortfall>> {
    let [.., with_model, with_pgo] = entrants else { return None };
    if !bench.samples || with_model.mean_seconds() <= with_pgo.mean_seconds() {
        return None;
    }
    let found = shortfall::find(bench, [with_model, with_pgo], repeats * bench.orders as usize);
    found
        .inspect_err(|error| {
            bench.warn(format!("cannot tell where the model falls short of PGO: {error}"))
        })
        .ok()
}

fn check_model(bench: &Workbench, model: &Model, program: &Profiled) -> Result<(), Failure> {
    if !model.entries.is_empty() {
        let score = checking::check(model, &program.modules, Origin::WholeBuild, bench.warn)?;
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
    io::write(&profile, &counters.map_err(counting::unusable_counts)?.profdata(None))?;
    Entrant::build(bench, Role::Pgo, Some(profile))
}

/// A command may reach the real folder by a path that we did not see.
fn warn_of_changes(bench: &Workbench, options: &Options, untouched: &Snapshot) {
    let root = &bench.project.root;
    let ours = ["/dev/stdout".as_ref(), "/dev/stderr".as_ref(), bench.scratch];
    let ours = ours.into_iter().chain(options.learn.as_deref()).map(identity);
    let is_ours = |file: &Path| ours.clone().any(|ours| root.join(file).starts_with(ours));
    if let Some(file) = Snapshot::of(root).written_since(untouched).find(|file| !is_ours(file)) {
        let cause = "if a command did that, it has the folder's absolute path";
        bench
            .warn(format!("'{}' changed in your folder during the trial; {cause}", file.display()));
    }
}
