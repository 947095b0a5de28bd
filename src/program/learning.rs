//! Learns the claims of a profile, and keeps them in a model file beside those written by hand.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::checking::{self, Origin};
use super::inventory::{Inventory, second_version};
use super::library;
use super::profiles::{Profiled, warn_of_impossible};
use crate::format::counted;
use crate::hosts::libraries;
use crate::io::paths::{folder_of, identity};
use crate::io::progress::in_parallel;
use crate::io::{self, Failure, NOWHERE, Warn};
use crate::learn::{self, FileNames, Learner, Learnt, ModuleBeliefs, USUAL_LINES, Unit, cold};
use crate::llvm::files::Context;
use crate::llvm::value::IrModule;
use crate::model::{
    Commands, Entry, Model, SavedModel,
    learnt::{FIXED_LINES, tables, written},
    library::Libraries,
    score::Score,
};
use crate::profile::Weighting;
use crate::source::paths::{ANY_FILE, is_standard};
use crate::text::decode;

/// Unless the user says otherwise, a large program may have a line for so many of its tests.
const TESTS_PER_LINE: usize = 20;

/// A program that fills the usual lines has its time spread thin, and then gets so many.
const MORE_LINES: u32 = 4000;

/// However much was written by hand, so many lines are left to learn.
pub const MIN_LINES: u32 = 30;

/// A module with less of all visits to blocks has no test that could earn a line.
const NEGLIGIBLE: f64 = 1e-6;

/// This part of the lines is kept for lookalikes. If they take more, the model is learnt again.
const SPARE_PART: usize = 100;

/// A model file that is to be written or brought up to date.
pub struct ModelFile<'a> {
    pub path: &'a Path,
    start: SavedModel,
    /// What the learnt tables are to remember.
    commands: Option<Commands>,
    /// They are to list the functions that never ran.
    pub lists_cold: bool,
    /// Present if they are to speak only of the library of this name.
    library: Option<String>,
}

impl<'a> ModelFile<'a> {
    /// A new file starts with the hand-written part of `template`.
    pub fn open(path: &'a Path, template: Option<&Path>) -> Result<Self, Failure> {
        let own = existing(path);
        let mut start = own.or(template).map_or(Ok(SavedModel::of(b"", "")?), read)?;
        start.model = start.model.with_includes(own.or(template).unwrap_or(path))?;
        if let Some(other) = template.filter(|&other| {
            own.is_none() && start.model.commands.is_some() && !is_projects_own(other)
        }) {
            return Err(io::failure(
                other,
                "it names commands, which only the project's own model may",
            ));
        }
        let lists_cold = own.is_some() && start.model.cold.is_some();
        let commands = own.and(start.model.learnt_commands.clone());
        Ok(Self { path, commands, lists_cold, library: start.model.library.clone(), start })
    }

    /// Makes it the model of a library, unless that would replace what was learnt of other code.
    pub fn choose_library(&mut self, name: &str) -> Result<(), Failure> {
        let has_learnt = existing(self.path).is_some()
            && self.start.model.entries.iter().any(|entry| entry.is_learnt);
        if has_learnt && self.library.as_deref() != Some(name) {
            let problem = format!(
                "it has learnt claims that are not those of the library '{name}'\nnote: name another file with -o, or delete its learnt tables"
            );
            return Err(io::failure(self.path, problem));
        }
        self.library = Some(name.into());
        Ok(())
    }

    /// What is learnt leaves out what these and the catalogue say rightly. The file itself may be among
    /// them, if another package of its workspace depends on its own.
    pub fn add_libraries(&mut self, mut of_dependencies: Libraries) {
        of_dependencies.retain(|library| identity(library.file.as_ref()) != identity(self.path));
        libraries::complete(&mut self.start.model, of_dependencies);
    }

    /// The weights of so many workloads. Those of a library count alike unless they are `given` others.
    pub fn weights(&self, given: &[f64], workloads: usize) -> Vec<f64> {
        let are_alike = self.library.is_some() && given.is_empty() && workloads > 1;
        if are_alike { vec![1.0; workloads] } else { given.into() }
    }

    /// Has the file remember the commands that it is learnt by, if they could be run from it.
    pub fn remember(&mut self, commands: Commands, warn: Warn) {
        let name = self.path.to_string_lossy();
        self.commands = match &self.start.model.commands {
            Some(by_hand) => {
                if (&by_hand.build, &by_hand.run) != (&commands.build, &commands.run) {
                    warn(&name, "its table 'commands' overrules these, so they are not remembered");
                }
                None
            }
            None => is_projects_own(self.path).then_some(commands),
        };
    }

    /// `flags` has claims that hold beside the file's. The whole file is to fit into `lines`.
    pub fn learn(
        &self,
        program: &Profiled,
        flags: Model,
        lines: Option<u32>,
        warn: Warn,
    ) -> Result<Learnt, Failure> {
        let mut model = self.start.model.clone();
        model.entries.extend(flags.entries);
        let units = units(program, warn)?;
        let (units, scope) = match &self.library {
            None => (units, None),
            Some(name) => {
                model = Model {
                    library: Some(name.clone()),
                    libraries: Vec::new(),
                    uses_catalogue: false,
                    ..model
                };
                let (units, scope) = library::units(name, program, &units, &project(self.path))?;
                (units, Some(scope))
            }
        };
        let files = match &scope {
            None => FileNames::in_project(&units, &project(self.path), &model),
            Some(scope) => FileNames::in_library(&units, scope),
        };
        let ran = worth_estimating(&units);
        let beliefs = |learnt: &[Entry]| {
            let model = model.with_learnt(learnt);
            in_parallel("Estimating", &ran, |unit| ModuleBeliefs::of(unit, &model, &files))
        };
        let tests: usize = units.iter().map(|unit| unit.tests).sum();
        let remembered =
            model.commands.as_ref().or(self.commands.as_ref()).and_then(|commands| commands.lines);
        let given = lines.or(remembered);
        let usual = USUAL_LINES.max((tests / TESTS_PER_LINE) as u32 / 100 * 100);
        let mut may_grow = given.is_none() && usual < MORE_LINES;
        // The commands have a heading and a gap, and may yet gain a line.
        let taken = self.start.line_count()
            + self.commands.as_ref().map_or(0, |commands| commands.to_toml().lines().count() + 3);
        let left_of = |all: u32| all.saturating_sub(taken as u32).max(MIN_LINES) as usize;
        let mut lines = left_of(given.unwrap_or(usual));
        let mut room = lines - lines / SPARE_PART;
        loop {
            let mut learnt = Learner { lines: room, beliefs: &beliefs, model: &model }.learn()?;
            let is_full = || tables(&learnt.model).lines().count() + FIXED_LINES >= room;
            if std::mem::take(&mut may_grow) && is_full() {
                lines = left_of(MORE_LINES);
                room = lines - lines / SPARE_PART;
                continue;
            }
            let fits = in_parallel("Checking", &units, |unit| unit.fit(&learnt.model, &files))?;
            // A claim on a value may fit none of the functions that share its name.
            let entries = std::mem::take(&mut learnt.model.entries).into_iter().enumerate();
            let (used, unused): (Vec<_>, Vec<_>) = entries
                .partition(|(number, _)| fits.iter().any(|fit| !fit.unused.contains(number)));
            unused.iter().for_each(|(_, entry)| {
                log::info!("left out, since it fits nothing: {:?}", written(entry).0)
            });
            let lookalikes = fits
                .into_iter()
                .flat_map(|fit| fit.lookalikes)
                // What lies outside a library has no file in its model, and takes none of its claims.
                .filter(|entry| scope.is_none() || entry.file.as_deref() != Some(ANY_FILE))
                .filter(|_| !model.is_standard())
                .unique_by(|entry| written(entry).0.join(" "));
            learnt.model.entries =
                used.into_iter().map(|(_, entry)| entry).chain(lookalikes).collect();
            // How many lines the lookalikes take is known only now.
            let excess = tables(&learnt.model).lines().count().saturating_sub(lines);
            if excess == 0 || room < MIN_LINES as usize {
                learnt.model.learnt_commands.clone_from(&self.commands);
                learnt.model.learnt_options.clone_from(&model.learnt_options);
                if self.lists_cold && scope.is_none() {
                    let bodies = in_parallel("Naming", &units, |unit| cold::bodies(unit, &files))?;
                    learnt.model.cold =
                        Some(cold::functions(&Vec::from_iter(bodies.into_iter().flatten())));
                }
                return Ok(learnt);
            }
            room = room.saturating_sub(excess + lines / SPARE_PART);
        }
    }

    /// The file as it was opened, with these learnt claims.
    pub fn with(&self, learnt: &Model) -> Vec<u8> {
        self.start.with(&tables(learnt))
    }

    /// Writes the claims into the file as it is now, since it may have been edited meanwhile.
    /// Warns of what is wrong in its hand-written part, and returns how many lines it has.
    pub fn store(&self, learnt: &Model, program: &Profiled, warn: Warn) -> Result<usize, Failure> {
        let update = || {
            let current = existing(self.path).map(read).transpose()?;
            let bytes = current.as_ref().unwrap_or(&self.start).with(&tables(learnt));
            io::write(self.path, &bytes).map(|()| bytes)
        };
        let bytes = update().map_err(|failure| failure + &rescue(self.with(learnt)))?;
        let lines = decode(bytes.clone()).lines().count();
        let mut by_hand = self.parse(bytes)?;
        by_hand.entries.retain(|entry| !entry.is_learnt);
        if !by_hand.entries.is_empty() {
            let score = checking::check(&by_hand, &program.modules, Origin::WholeBuild, warn)?;
            score.stale.iter().for_each(|claim| warn(&claim.place, &claim.problem));
        }
        Ok(lines)
    }

    fn parse(&self, bytes: Vec<u8>) -> Result<Model, Failure> {
        Ok(Model::from_toml(&decode(bytes), &self.path.to_string_lossy())?)
    }
}

/// The folder from which a model names the project's files: its own, unless that is apart from the
/// working folder.
fn project(model: &Path) -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    let own = here.join(model).with_file_name("").canonicalize().unwrap_or(here.clone());
    if *model != *"-" && here.starts_with(&own) { own } else { here }
}

/// Whether a model lies in the working folder itself. That of a dependency does not, even if a link leads to it.
pub fn is_projects_own(model: &Path) -> bool {
    *model != *"-" && identity(folder_of(&identity(model))) == identity(Path::new("."))
}

/// Adds to a score which claims a run contradicts. `path` is where the model lies.
pub fn audit(
    model: &Model,
    path: &Path,
    program: &Profiled,
    score: &mut Score,
    warn: Warn,
) -> Result<(), Failure> {
    let units = units(program, warn)?;
    let files = FileNames::in_project(&units, &project(path), model);
    let ran = worth_estimating(&units);
    let beliefs = in_parallel("Estimating", &ran, |unit| ModuleBeliefs::of(unit, model, &files))?;
    learn::audit(model, beliefs, score);
    Ok(())
}

pub fn existing(path: &Path) -> Option<&Path> {
    Some(path).filter(|path| *path != "-" && path.is_file())
}

fn read(path: &Path) -> Result<SavedModel, Failure> {
    Ok(SavedModel::of(&io::read(path)?, &path.to_string_lossy())?)
}

/// Puts a model that took long to learn wherever it can be written, and returns a note on where.
fn rescue(model: Vec<u8>) -> String {
    let save = |folder: PathBuf| {
        let file = tempfile::Builder::new()
            .prefix("flowodds-learnt-")
            .suffix(".toml")
            .tempfile_in(folder)
            .ok()?;
        std::fs::write(&file, &model).ok()?;
        Some(file.keep().ok()?.1)
    };
    match [std::env::temp_dir(), ".".into()].into_iter().find_map(save) {
        Some(path) => format!("\nnote: what was learnt is in {}", path.display()),
        None => format!("\nnote: this is what was learnt:\n{}", decode(model)),
    }
}

fn worth_estimating(units: &[Unit]) -> Vec<&Unit> {
    let least = NEGLIGIBLE * units.iter().map(Unit::visits).sum::<f64>();
    units.iter().filter(|unit| unit.has_run() && unit.visits() >= least).collect()
}

/// The modules, with their counts.
fn units(program: &Profiled, warn: Warn) -> Result<Vec<Unit>, Failure> {
    let read = in_parallel("Reading counts", &program.modules, |file| {
        let context = Context::create();
        let module = file.module_without_counters(&context)?;
        let inventory = Inventory::of(IrModule::of(&module));
        Ok((
            Unit::of(module, &file.name, (&program.profile, Weighting::AsGiven), program.stage),
            inventory,
        ))
    })?;
    let (mut units, inventories): (Vec<_>, Vec<_>) = read.into_iter().unzip();
    if let Some((module, clash)) = second_version(&program.modules, &inventories) {
        warn(&module.name, &format!("{clash}; remove the old IR and its counts"));
    }
    warn_of_impossible(units.iter().flat_map(|unit| &unit.impossible).map(String::as_str), warn);
    let is_harness = |path: &str| {
        program.harness.iter().any(|part| format!("/{path}").contains(&format!("/{part}")))
    };
    // A benchmark may be all that there is to learn of.
    if units
        .iter()
        .flat_map(Unit::files_that_ran)
        .any(|path| !is_harness(path) && !is_standard(path))
    {
        units.iter_mut().for_each(|unit| unit.forget_counts(|path| path.is_some_and(is_harness)));
    }
    let stale: usize = units.iter().map(|unit| unit.stale).sum();
    if !units.iter().any(Unit::has_run) {
        return Err(program.nothing_ran(&format!("{stale} stale")));
    } else if stale > 0 {
        let stale = counted(stale, "function");
        warn(
            NOWHERE,
            &format!("learnt nothing of {stale}, since the profile counts another version"),
        );
    }
    if let Some(unit) = units.iter().find(|unit| unit.is_optimised) {
        let problem = "it has been optimised, so the plugin will not find many of its tests\n\
                       note: emit it with -Xclang -disable-llvm-passes, or use flowodds try --learn";
        warn(&unit.name, problem);
    }
    if let Some(exports) = &program.exports {
        units = vec![Unit::link(units, exports)?];
    }
    Ok(units)
}
