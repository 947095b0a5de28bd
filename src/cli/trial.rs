//! `flowodds try`: prints the result of a trial, as text or as JSON.

use std::cell::RefCell;
use std::path::Path;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::format::{columns, counted, row};
use crate::io::{self, Failure, NOWHERE};
use crate::profile::{Predictor, compare::Tally};
use crate::trial::statistics::{CONFIDENCE, SpeedUp};
use crate::trial::{self, Entrant, Results, Role, Tuning};

#[derive(clap::Args)]
pub struct Trial {
    #[command(flatten)]
    pub options: trial::Options,
    /// Print JSON, with all of compare's figures
    #[arg(long)]
    json: bool,
}

impl Trial {
    pub fn run(self, plugin: &Path) -> Result<(), Failure> {
        let warnings = RefCell::new(Vec::new());
        let warn = |place: &str, text: &str| {
            let warning = if place == NOWHERE { text.into() } else { format!("{place}: {text}") };
            if !warnings.borrow().contains(&warning) {
                io::warn(NOWHERE, &warning);
                warnings.borrow_mut().push(warning);
            }
        };
        let results = trial::run(self.options, plugin, &warn)?;
        let printed = io::print(if self.json {
            format!("{:#}\n", json(&results, &warnings.borrow()))
        } else {
            [speeds(&results)]
                .into_iter()
                .chain(results.tuning.as_ref().map(tuning))
                .chain(shortfalls(&results))
                .chain([accuracy(&results.accuracy)])
                .join("\n")
        });
        let failures = results.unsaved.into_iter().chain(printed.err()).join("\n");
        if failures.is_empty() { Ok(()) } else { Err(failures) }
    }
}

fn name(entrant: &Entrant) -> String {
    format!("{:?}", entrant.build.role).to_lowercase()
}

fn json(results: &Results, warnings: &[String]) -> Value {
    let builds = results.entrants.iter().map(|entrant| {
        let mut build = json!({ "code_size": entrant.code_size(), "seconds": entrant.seconds });
        if entrant.build.role != Role::Plain {
            build["speed_up"] = json!(results.speed_up(entrant));
            build["verdict"] = results.speed_up(entrant).verdict().into();
        }
        (name(entrant), build)
    });
    let speed_up = results.speed_up(&results.entrants[1]);
    json!({
        "speed_up": speed_up,
        "verdict": speed_up.verdict(),
        "confidence": CONFIDENCE,
        "repeats": results.repeats,
        "builds": Value::from_iter(builds),
        "short_of_pgo": results.shortfalls,
        "tuning": results.tuning,
        "warnings": warnings,
        "compare": results.comparison,
    })
}

fn speeds(results: &Results) -> String {
    let (plain, orders) = (&results.entrants[0], results.entrants[0].seconds.len());
    let level = format!("{:.0}% interval", 100.0 * CONFIDENCE);
    let mut rows = vec![row!["", "CPU time", "code bytes", "growth", "speed-up", level]];
    let (mut text, mut trained) = (String::new(), Vec::new());
    for entrant in &results.entrants {
        let time = format!("{:.3} s", entrant.mean_seconds());
        let mut row = row![name(entrant), time, entrant.code_size()];
        if entrant.build.role != Role::Plain {
            let speed_up @ SpeedUp { mean, low, high } = results.speed_up(entrant);
            let amount = format!("{:.1}% ", 100.0 * (mean - 1.0).abs());
            let amount = if low > 1.0 || high < 1.0 { &amount } else { "" };
            text += &format!("{} against plain: {amount}{}.\n", name(entrant), speed_up.verdict());
            let growth = 100.0 * (entrant.code_size() as f64 / plain.code_size() as f64 - 1.0);
            row.extend([format!("{growth:+.1}%"), format!("{mean:.3}")]);
            row.push(interval(speed_up));
        }
        rows.push(row);
        trained.extend(
            matches!(entrant.build.role, Role::Learnt | Role::Tuned | Role::Pgo)
                .then(|| name(entrant)),
        );
    }
    let (table, runs) = (columns(rows, usize::MAX, |c| c > 0), counted(results.repeats, "run"));
    text += &format!("\n{table}\nEach build had {runs} in each of {orders} link orders.\n");
    if !trained.is_empty() {
        text += &format!(
            "The very workloads that were timed also trained {}.\n",
            trained.join(" and ")
        );
    }
    text
}

fn interval(SpeedUp { low, high, .. }: SpeedUp) -> String {
    format!("{low:.3} to {high:.3}")
}

fn tuning(tuning: &Tuning) -> String {
    let rows = tuning
        .candidates
        .iter()
        .map(|one| row![one.options, format!("{:.3}", one.speed_up.mean), interval(one.speed_up)]);
    let rows = [row!["options", "over the default", "interval"]].into_iter().chain(rows);
    let outcome = match tuning.winner().zip(tuning.second_race) {
        None => "None was faster, so the model has no options.".into(),
        Some((winner, again)) => format!(
            "In the second race {winner} had {:.3} ({}), so the model {}.",
            again.mean,
            interval(again),
            if tuning.chosen.is_some() { "has it" } else { "has no options" }
        ),
    };
    format!("{}\n{outcome}\n", columns(rows, usize::MAX, |column| column > 0))
}

fn shortfalls(results: &Results) -> Option<String> {
    let (all, pgo) = (results.shortfalls.as_ref()?, results.entrants.last()?);
    if all.is_empty() {
        return Some(
            "No one function takes measurably longer with the model than with PGO.\n".into(),
        );
    }
    let rows = all.iter().map(|one| {
        let [model, with_pgo] =
            [one.model, one.pgo].map(|seconds| format!("{:.1} ms", 1e3 * seconds));
        let share = format!("{:+.1}%", 100.0 * (one.model - one.pgo) / pgo.mean_seconds());
        row![one.function, one.file, model, with_pgo, share]
    });
    let rows = [row!["", "", "model", "PGO", "of PGO's time"]].into_iter().chain(rows);
    Some(format!(
        "These take longer with the model than with PGO:\n\n{}",
        columns(rows, usize::MAX, |column| column > 1)
    ))
}

fn accuracy(tally: &Tally) -> String {
    let [ours, llvm] = Predictor::ALL.map(|predictor| tally.score(predictor));
    let percent = |share: Option<f64>| share.map_or("-".into(), |s| format!("{:.1}%", 100.0 * s));
    let figure = |name: &str, shares: [_; 3]| [row![name], shares.map(percent).into()].concat();
    let rows = [
        row!["", "flowodds", "LLVM", "perfect"],
        figure("miss rate", [ours.miss, llvm.miss, tally.floor()]),
        figure("error", [ours.error, llvm.error, Some(0.0)]),
        figure("sure and wrong", [ours.sure_wrong, llvm.sure_wrong, Some(0.0)]),
        figure("overlap of hottest blocks", [ours.overlap, llvm.overlap, Some(1.0)]),
    ];
    let table = columns(rows, usize::MAX, |column| column > 0);
    format!("Two-way branches that ran: {}.\n\n{table}", tally.branches)
}
