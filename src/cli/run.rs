//! `flowodds run`: executes a pWhile program, and sets its counts beside the estimates.

use rustc_hash::FxHashMap;
use serde_json::json;

use super::input::{Contents, Input};
use crate::explain::Inspected;
use crate::format::{counted, cut_list, number, percent, row, table};
use crate::io::{self, Failure};
use crate::pwhile::{MAX_COUNTED, Runs};

/// Without `--runs`, the runs end at whichever of these limits comes first.
const DEFAULT_RUNS: u64 = 10_000;
const DEFAULT_STEPS: u64 = 20_000_000;

/// The final values of one variable that the text shows.
const MAX_SHOWN: usize = 6;

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    input: Input,
    /// The same seed gives the same runs
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many runs to make [default: 10000, or as many as take 20 million steps]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    runs: Option<u64>,
    /// Stop a run after this many steps
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = clap::value_parser!(u64).range(1..))]
    max_steps: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

struct Observed<'a> {
    function: &'a Inspected,
    runs: Runs<'a>,
}

impl Run {
    pub fn run(self) -> Result<(), Failure> {
        let Contents::Program(source) = self.input.read()? else {
            let problem = "flowodds run executes pWhile programs (.pw), not LLVM IR";
            return Err(self.input.error(problem));
        };
        let inspection = source.inspect()?;
        let function = &inspection.functions[0];
        let mut runs = Runs::new(&source, self.seed);
        let is_within_default =
            |runs: &Runs| runs.count < DEFAULT_RUNS && runs.steps < DEFAULT_STEPS;
        while self.runs.map_or(is_within_default(&runs), |wanted| runs.count < wanted) {
            runs.run(self.max_steps);
        }

        let Runs { count, unfinished, .. } = runs;
        let observed = Observed { function, runs };
        if self.json {
            return io::print(format!("{:#}\n", observed.json(self.seed)));
        }
        let mut text = format!("{} with seed {}\n", counted(count as usize, "run"), self.seed);
        text += &observed.text();
        if unfinished > 0 {
            let steps = self.max_steps;
            text += &format!(
                "{unfinished} had not ended after {steps} steps; --max-steps allows more.\n"
            );
        }
        if function.has_priors() {
            text += "A variable without a domain starts at 0 in a run, and is unknown to the analysis.\n";
        }
        io::print(text)
    }
}

impl Observed<'_> {
    /// The label of each test, with its estimate.
    fn tests(&self) -> impl Iterator<Item = (usize, &crate::ipa::report::Branch)> {
        let blocks = &self.function.graph.blocks;
        let labels = (0..blocks.len()).filter(|&label| blocks[label].edges.len() > 1);
        labels.zip(self.function.branches.iter().map(|(branch, _)| branch))
    }

    fn text(&self) -> String {
        let graph = &self.function.graph;
        let tests: FxHashMap<usize, _> = self.tests().collect();
        let mut rows = vec![
            row!["", "", "visits", "", "true"],
            row!["label", "block", "observed", "computed", "observed", "computed", "basis"],
        ];
        for (label, block) in graph.blocks.iter().enumerate() {
            let visits = number(self.runs.visits(label) as f64 / self.runs.count as f64);
            let mut row = row![block.label, block.text, visits, number(block.visits())];
            if let Some(branch) = tests.get(&label) {
                row.push(self.runs.shares(label).map_or("-".into(), |[holds, _]| percent(holds)));
                row.extend([percent(branch.probabilities[0]), branch.basis.to_string()]);
            }
            rows.push(row);
        }
        let mut ends = vec![row!["variable", "mean", "final values"]];
        for (variable, name) in graph.variables.iter().enumerate() {
            let (mean, values) = self.runs.final_values(variable);
            let share = |(value, share)| format!("{value} ({})", percent(share));
            let shown = values.map(|all| cut_list(all.into_iter().map(share), ", ", MAX_SHOWN));
            let mean = format!("{}{}", if mean < 0.0 { "-" } else { "" }, number(mean.abs()));
            ends.push(row![name, mean, shown.unwrap_or(format!("over {MAX_COUNTED} values"))]);
        }
        let has_ends = ends.len() > 1 && self.runs.count > self.runs.unfinished;
        if has_ends { format!("{}\n{}", table(rows), table(ends)) } else { table(rows) }
    }

    fn json(&self, seed: u64) -> serde_json::Value {
        let graph = &self.function.graph;
        let branches = self.tests().map(|(label, branch)| {
            json!({
                "label": branch.label,
                "visits": self.runs.visits(label),
                "observed": self.runs.shares(label),
                "computed": branch.probabilities,
                "basis": branch.basis.to_string(),
            })
        });
        let blocks = graph.blocks.iter().enumerate().map(|(label, block)| {
            let observed = self.runs.visits(label) as f64 / self.runs.count as f64;
            json!({ "label": block.label, "observed": observed, "computed": block.frequency })
        });
        let variables = graph.variables.iter().enumerate().map(|(variable, name)| {
            let (mean, values) = self.runs.final_values(variable);
            let share = |(value, share)| json!({ "value": value, "share": share });
            let values = values.map(|all| Vec::from_iter(all.into_iter().map(share)));
            json!({ "variable": name, "mean": mean, "values": values })
        });
        json!({
            "seed": seed,
            "runs": self.runs.count,
            "unfinished": self.runs.unfinished,
            "branches": Vec::from_iter(branches),
            "blocks": Vec::from_iter(blocks),
            "variables": Vec::from_iter(variables),
        })
    }
}
