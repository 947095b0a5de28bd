//! `flowodds check`: says which claims of a model no longer match the code.

use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;
use serde_json::json;

use super::files::{self, File};
use super::{Failure, format, io, parallel};
use crate::learn::as_the_plugin_sees;
use crate::llvm::claims::resolve::{Problem, resolve};
use crate::llvm::files::{Context, Module};
use crate::llvm::value::IrModule;
use crate::model::outcome::share;
use crate::model::{Claim, Model};
use crate::text::percent;

#[derive(Args)]
pub struct Check {
    /// All the program's .ll or .bc files, folders of them, or - for standard input
    #[arg(value_name = "IN", required = true)]
    paths: Vec<PathBuf>,
    /// The model file
    #[arg(long, value_name = "MODEL", default_value = "flowodds.toml")]
    model: PathBuf,
    /// Exit with 1 if the stale claims held more than this of the heat
    #[arg(long, value_name = "SHARE", default_value = "5%", value_parser = share)]
    fail_above: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Check {
    pub fn run(self) -> Result<(), Failure> {
        let model = Model::from_file(&self.model)?;
        let Findings { mut stale, warnings } = Findings::of(&model, &files::modules(&self.paths)?)?;
        warn_of(&warnings);
        let count = |number: usize| {
            let entry = &model.entries[number];
            let part = if let Claim::Target { share, .. } = entry.claim { share } else { 1.0 };
            part * entry.count.unwrap_or(0.0)
        };
        let total = (0..model.entries.len()).map(count).sum::<f64>().max(f64::MIN_POSITIVE);
        let heat = |problem: &Problem| count(problem.number) / total;
        stale.sort_by(|a, b| heat(b).total_cmp(&heat(a)));
        let lost = stale.iter().map(heat).fold(0.0, |sum, own| sum + own).min(1.0);

        io::print(if self.json {
            let stale = stale.iter().map(|own| {
                json!({"place": own.place, "problem": own.message, "heat": heat(own), "learnt": own.is_learnt})
            });
            let stale = Vec::from_iter(stale);
            format!(
                "{:#}\n",
                json!({"claims": model.entries.len(), "stale_heat": lost, "stale": stale})
            )
        } else {
            let lines = stale.iter().map(|own| {
                let held =
                    (heat(own) > 0.0).then(|| format!(" ({} of the heat)", percent(heat(own))));
                format!("{}: stale: {}{}\n", own.place, own.message, held.unwrap_or_default())
            });
            let claims = format::counted(model.entries.len(), "claim");
            let (stale, lost) = (stale.len(), percent(lost));
            format!("{}{stale} of {claims} are stale, with {lost} of the heat\n", lines.format(""))
        })?;
        let name = self.model.display();
        if stale.iter().any(|problem| !problem.is_learnt) {
            Err(format!("{name}: error: a claim that was written by hand matches nothing"))
        } else if lost > self.fail_above {
            let limit = percent(self.fail_above);
            Err(format!("{name}: error: more than {limit} of its heat is stale; learn it again"))
        } else {
            Ok(())
        }
    }
}

/// What is wrong with a model in a whole program. Both lists are in the model's order.
pub struct Findings {
    /// The claims that apply in none of the modules.
    pub stale: Vec<Problem>,
    /// What seems to be a mistake in each module where its claim applies.
    pub warnings: Vec<Problem>,
}

impl Findings {
    pub fn of(model: &Model, modules: &[File]) -> Result<Self, Failure> {
        let found = parallel::try_each("Checking", modules, |file| {
            let context = Context::create();
            let mut module = file.module(&context)?;
            // Names of variables do not outlast that, and a claim by hand may be meant for other commands.
            let as_given = resolve(model, IrModule::of(&module), true).1;
            as_the_plugin_sees(&mut module);
            let (declared, mut problems) = resolve(model, IrModule::of(&module), true);
            problems.retain(|p| p.is_learnt || as_given.iter().any(|q| q.number == p.number));
            Ok::<_, Failure>((problems, declared.warnings))
        })?;
        let (problems, warnings): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        let by_claim = problems.into_iter().flatten().into_group_map_by(|problem| problem.number);

        let warnings = warnings.into_iter().flatten();
        let alike = warnings.into_group_map_by(|warning| (warning.number, warning.message.clone()));
        let users = |number| modules.len() - by_claim.get(&number).map_or(0, Vec::len);
        let everywhere = alike.into_iter().filter(|((number, _), all)| all.len() == users(*number));
        let everywhere = everywhere.sorted_by(|a, b| a.0.cmp(&b.0));
        let warnings = everywhere.filter_map(|(_, mut all)| all.pop()).collect();

        let stale = by_claim.into_values().filter(|problems| problems.len() == modules.len());
        // The module that has the function says most.
        let telling = stale.filter_map(|all| all.into_iter().find_or_first(|p| !p.is_absence));
        Ok(Self { stale: telling.sorted_by_key(|problem| problem.number).collect(), warnings })
    }
}

/// Tells of the claims by hand that apply to a module, but seem to be mistaken.
pub fn warn_of_claims(model: &Model, module: &Module) {
    if model.entries.iter().any(|entry| !entry.is_learnt) {
        let warnings = resolve(model, IrModule::of(module), false).0.warnings;
        warn_of(warnings.iter().filter(|warning| !warning.is_learnt));
    }
}

pub fn warn_of<'p>(problems: impl IntoIterator<Item = &'p Problem>) {
    for problem in problems {
        io::tell(&format!("{}: warning: {}", problem.place, problem.message));
    }
}
