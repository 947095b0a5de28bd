//! Learns the claims of a profile, and keeps them in a model file beside those written by hand.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::{Profiled, checking};
use crate::format::counted;
use crate::io::progress::in_parallel;
use crate::io::{self, Failure, NOWHERE, Warn};
use crate::learn::{FileNames, Learner, Learnt, ModuleBeliefs, Unit};
use crate::llvm::files::Context;
use crate::model::{
    Entry, Model, SavedModel,
    learnt::{tables, written},
};
use crate::text::decode;

pub const DEFAULT_LINES: u32 = 1000;

/// However much was written by hand, so many lines are left to learn.
pub const MIN_LINES: u32 = 30;

/// If a model comes out too long, it is learnt again with this part of its lines to spare.
const SPARE_PART: usize = 100;

/// A model file that is to be written or brought up to date.
pub struct ModelFile<'a> {
    pub path: &'a Path,
    start: SavedModel,
}

impl<'a> ModelFile<'a> {
    /// A new file starts with the hand-written part of `template`.
    pub fn open(path: &'a Path, template: Option<&Path>) -> Result<Self, Failure> {
        let start = existing(path).or(template).map_or(Ok(SavedModel::of(b"", "")?), read)?;
        Ok(Self { path, start })
    }

    /// `flags` has claims that hold beside the file's. The whole file is to fit into `lines`.
    pub fn learn(
        &self,
        program: &Profiled,
        flags: Model,
        lines: u32,
        warn: Warn,
    ) -> Result<Learnt, Failure> {
        let mut model = self.start.model.clone();
        model.entries.extend(flags.entries);
        let units = units(program, warn)?;
        let files = FileNames::in_project(&units, &self.project(), &model);
        let ran = Vec::from_iter(units.iter().filter(|unit| unit.has_run()));
        let beliefs = |learnt: &[Entry]| {
            let model = model.with_learnt(learnt);
            in_parallel("Estimating", &ran, |unit| ModuleBeliefs::of(unit, &model, &files))
        };
        let lines = lines.saturating_sub(self.start.line_count() as u32).max(MIN_LINES) as usize;
        let mut room = lines;
        loop {
            let mut learnt = Learner { lines: room, beliefs: &beliefs, model: &model }.learn()?;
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
                .unique_by(|entry| written(entry).0.join(" "));
            learnt.model.entries =
                used.into_iter().map(|(_, entry)| entry).chain(lookalikes).collect();
            // How many lines the lookalikes take is known only now.
            let excess = tables(&learnt.model).lines().count().saturating_sub(lines);
            if excess == 0 || room < MIN_LINES as usize {
                return Ok(learnt);
            }
            room = room.saturating_sub(excess + lines / SPARE_PART);
        }
    }

    /// The folder from which the model names the project's files: its own, unless that is apart from
    /// the working folder.
    fn project(&self) -> PathBuf {
        let here = std::env::current_dir().unwrap_or_default();
        let own = here.join(self.path).with_file_name("").canonicalize().unwrap_or(here.clone());
        if *self.path != *"-" && here.starts_with(&own) { own } else { here }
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
            let score = checking::check(&by_hand, &program.modules, warn)?;
            score.stale.iter().for_each(|claim| warn(&claim.place, &claim.problem));
        }
        Ok(lines)
    }

    fn parse(&self, bytes: Vec<u8>) -> Result<Model, Failure> {
        Ok(Model::from_toml(&decode(bytes), &self.path.to_string_lossy())?)
    }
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

/// The modules, with their counts.
fn units(program: &Profiled, warn: Warn) -> Result<Vec<Unit>, Failure> {
    let mut units = in_parallel("Reading counts", &program.modules, |file| {
        let context = Context::create();
        let module = file.module_without_counters(&context)?;
        Ok(Unit::of(module, &file.name, &program.profile, program.stage))
    })?;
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
