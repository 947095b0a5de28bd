//! `flowodds learn`: writes a model from a profile.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::check::Findings;
use super::comparison::ComparisonInputs;
use super::profile_files::HOW_TO_PROFILE;
use super::{Failure, check, files, format, io, parallel};
use crate::learn::{Learner, Learnt, ModuleBeliefs, Unit};
use crate::llvm::files::Context;
use crate::model::{Entry, Model, SavedModel, learnt};
use crate::text::decode;

/// However much was written by hand, so many lines are left to learn.
const MIN_LINES: usize = 30;

#[derive(Args)]
pub struct Learn {
    #[command(flatten)]
    inputs: ComparisonInputs,
    /// The model to write, or to bring up to date; what was written in it by hand is kept
    #[arg(short, long, value_name = "MODEL", default_value = "flowodds.toml")]
    output: PathBuf,
    /// The most lines that the model may have
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(MIN_LINES as i64..))]
    lines: u32,
}

impl Learn {
    pub fn run(self) -> Result<(), Failure> {
        let modules = files::modules(&self.inputs.paths)?;
        let inputs = modules.iter().map(|file| &file.path).chain(&self.inputs.profiles);
        files::check_output(&self.output, inputs)?;
        let name = self.output.display().to_string();
        let by_hand = self.start()?;
        let units = self.units(&modules)?;

        let start = Model::from_toml(&decode(by_hand.with("")), &name)?;
        let start = self.inputs.declarations.added_to(start, None)?;
        let beliefs = |learnt: &[Entry]| {
            let model = start.with_learnt(learnt);
            parallel::try_each("Estimating", &units, |unit| ModuleBeliefs::of(unit, &model))
        };
        let sources = RefCell::new(BTreeMap::new());
        let source = |file: &Path, line: u32| {
            let mut sources = sources.borrow_mut();
            let read = || file.is_file().then(|| fs::read(file).map(decode).ok()).flatten();
            let text = sources.entry(file.to_owned()).or_insert_with(read).as_ref()?;
            text.lines().nth(line as usize - 1).map(String::from)
        };
        let lines = (self.lines as usize).saturating_sub(by_hand.line_count()).max(MIN_LINES);
        let Learnt { model, explained } =
            Learner { lines, beliefs: &beliefs, source: &source }.learn()?;
        let text = decode(store(&self.output, &by_hand, &learnt::tables(&model))?);

        let model = Model::from_toml(&text, &name)?;
        if model.entries.iter().any(|entry| !entry.is_learnt) {
            let Findings { stale, warnings } = Findings::of(&model, &modules)?;
            check::warn_of(stale.iter().chain(&warnings).filter(|problem| !problem.is_learnt));
        }
        let mends = explained
            .map(|own| format!(", which mend {:.0}% of the estimates' error", 100.0 * own));
        let lines = format::counted(text.lines().count(), "line");
        io::tell(&format!("flowodds: wrote {name}: {lines}{}", mends.unwrap_or_default()));
        Ok(())
    }

    /// The output as it is, or else `--model`, which then starts it.
    fn start(&self) -> Result<SavedModel, Failure> {
        let existing = Some(&self.output).filter(|output| *output != "-" && output.is_file());
        let start = self.inputs.declarations.model.as_ref();
        if let (Some(output), Some(start)) = (existing, start)
            && files::identity(output) != files::identity(start)
        {
            return Err(format!(
                "{}: error: it exists, and so does --model; give only one model to go on from",
                output.display()
            ));
        }
        let Some(path) = existing.or(start) else { return Ok(SavedModel::of(b"", "")?) };
        read(path).map_err(|failure| failure + "\nnote: nothing was written")
    }

    fn units(&self, modules: &[files::File]) -> Result<Vec<Unit>, Failure> {
        let (profile, stage) = self.inputs.profile(modules)?;
        let mut units = parallel::try_each("Reading counts", modules, |file| {
            let context = Context::create();
            file.module_without_counters(&context)
                .map(|own| Unit::of(own, &file.name, &profile, stage))
        })?;
        let stale: usize = units.iter().map(|unit| unit.stale).sum();
        if !units.iter().any(Unit::has_run) {
            let problem = match self.inputs.profiles.first() {
                Some(own) => format!("{}: error: it matches no function that ran ({stale} stale)", own.display()),
                None => "flowodds: error: the modules carry no counts of a run; name a profile with --profile".into(),
            };
            return Err(format!("{problem}\n{HOW_TO_PROFILE}"));
        }
        if stale > 0 {
            let stale = format::counted(stale, "function");
            io::tell(&format!(
                "flowodds: warning: learnt nothing of {stale}, since the profile counts another version"
            ));
        }
        if let Some(unit) = units.iter().find(|unit| unit.is_optimised) {
            io::tell(&format!(
                "{}: warning: it has been optimised, so the plugin will not find many of its tests\n\
                 note: emit it with -Xclang -disable-llvm-passes, or use flowodds try --learn",
                unit.name
            ));
        }
        if self.inputs.whole_program.is_asked_for() {
            units = vec![Unit::link(units, &self.inputs.whole_program.exports)?];
        }
        units.retain(Unit::has_run);
        Ok(units)
    }
}

pub fn read(path: &Path) -> Result<SavedModel, Failure> {
    Ok(SavedModel::of(&io::read(path)?, &path.to_string_lossy())?)
}

/// Writes the tables into the file as it is now, since it may have been edited while they were
/// learnt. `start` stands in if there is none. Returns what was written.
pub fn store(path: &Path, start: &SavedModel, tables: &str) -> Result<Vec<u8>, Failure> {
    let update = || {
        let current = (path != "-" && path.is_file()).then(|| read(path)).transpose()?;
        let bytes = current.as_ref().unwrap_or(start).with(tables);
        io::write(path, &bytes).map(|()| bytes)
    };
    update().map_err(|failure| format!("{failure}\nnote: {}", rescue(&start.with(tables))))
}

/// Puts a model that took long to learn wherever it can be written, and says where.
fn rescue(model: &[u8]) -> String {
    let save = |folder: PathBuf| {
        let mut builder = tempfile::Builder::new();
        let mut file =
            builder.prefix("flowodds-learnt-").suffix(".toml").tempfile_in(folder).ok()?;
        file.write_all(model).ok()?;
        Some(file.keep().ok()?.1)
    };
    match [std::env::temp_dir(), ".".into()].into_iter().find_map(save) {
        Some(path) => format!("what was learnt is in {}", path.display()),
        None => format!("this is what was learnt:\n{}", decode(model.into())),
    }
}
