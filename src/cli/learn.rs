//! `flowodds learn`: writes a model from a profile.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;

use super::comparison::ComparisonInputs;
use super::profile_files::HOW_TO_PROFILE;
use super::{Failure, check, files, format, io, parallel};
use crate::assume::Model;
use crate::assume::learnt::HandWritten;
use crate::llvm::files::Context;
use crate::profile::learn::{Learner, Learnt, ModuleBeliefs, Unit};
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
        let by_hand = self.hand_written()?;
        let units = self.units(&modules)?;

        let beliefs = |text: &str| {
            let model = self.inputs.declarations.added_to(Model::from_toml(text, &name)?, None)?;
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
        let Learnt { text, explained } =
            Learner { by_hand: &by_hand, lines, beliefs: &beliefs, source: &source }.learn()?;
        io::write(&self.output, text.as_bytes())?;

        let kept = Model::from_toml(&by_hand.with(&[], None), &name)?;
        if !kept.entries.is_empty() {
            let whole = Model::from_toml(&text, &name)?;
            let stale = check::stale_claims(&whole, &modules)?.into_iter();
            for problem in stale.filter(|problem| !problem.is_learnt) {
                io::tell(&format!("{}: warning: {}", problem.place, problem.message));
            }
        }
        let mends = explained
            .map(|own| format!(", which mend {:.0}% of the estimates' error", 100.0 * own));
        let lines = format::counted(text.lines().count(), "line");
        io::tell(&format!("flowodds: wrote {name}: {lines}{}", mends.unwrap_or_default()));
        Ok(())
    }

    /// That of the output, or else of `--model`, which then starts it.
    fn hand_written(&self) -> Result<HandWritten, Failure> {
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
        let Some(path) = existing.or(start) else { return Ok(HandWritten::of("", "")?) };
        HandWritten::of(&decode(io::read(path)?), &path.to_string_lossy())
            .map_err(|error| format!("{error}\nnote: nothing was written"))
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
