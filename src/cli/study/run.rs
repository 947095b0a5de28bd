//! `flowodds run`.

use std::collections::BTreeMap;

use clap::Args;
use serde_json::json;

use super::layout::{cells, counted, cut_list, number, percent, table};
use crate::cli::input::{Contents, Input};
use crate::cli::{Failure, io};
use crate::explain::Inspected;
use crate::pwhile::Runs;

/// Without `--runs` there are this many, or fewer once they have taken so many steps.
const DEFAULT_RUNS: u64 = 10_000;
const DEFAULT_STEPS: u64 = 20_000_000;

/// The final values of one variable that the text shows, and that are counted.
const MAX_SHOWN: usize = 6;
const MAX_COUNTED: usize = 1000;

#[derive(Args)]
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

/// What one variable held at the end of the runs that ended.
#[derive(Clone, Default)]
struct Finals {
    sum: f64,
    /// It stops growing past [`MAX_COUNTED`], and then is not shown.
    counts: BTreeMap<i64, u64>,
}

struct Observed<'a> {
    function: &'a Inspected,
    runs: Runs<'a>,
    finals: Vec<Finals>,
}

impl Run {
    pub fn run(self) -> Result<(), Failure> {
        let Contents::Program(source) = self.input.read()? else {
            return Err(self
                .input
                .error("flowodds run executes pWhile programs (.pw), not LLVM IR"));
        };
        let inspection = source.inspect().map_err(|error| error.to_string())?;
        let function = &inspection.functions[0];
        let (mut runs, mut finals) =
            (Runs::new(&source, self.seed), vec![Finals::default(); source.variables.len()]);
        while self
            .runs
            .map_or(runs.count < DEFAULT_RUNS && runs.steps < DEFAULT_STEPS, |n| runs.count < n)
        {
            for (finals, value) in
                finals.iter_mut().zip(runs.run(self.max_steps).unwrap_or_default())
            {
                finals.sum += value as f64;
                if finals.counts.len() <= MAX_COUNTED {
                    *finals.counts.entry(value).or_default() += 1;
                }
            }
        }

        let observed = Observed { function, runs, finals };
        if self.json {
            return io::print(format!("{:#}\n", observed.json(self.seed)).as_bytes());
        }
        let mut text = format!(
            "{} with seed {}\n",
            counted(observed.runs.count as usize, "run", "runs"),
            self.seed
        );
        text += &observed.text();
        if observed.runs.unfinished > 0 {
            text += &format!(
                "{} had not ended after {} steps; --max-steps allows more.\n",
                observed.runs.unfinished, self.max_steps
            );
        }
        if function.branches.iter().any(|(branch, _)| branch.basis == crate::ir::Basis::Prior) {
            text += "A variable without a domain starts at 0 in a run, and is unknown to the analysis.\n";
        }
        io::print(text.as_bytes())
    }
}

impl Observed<'_> {
    fn ended(&self) -> f64 {
        (self.runs.count - self.runs.unfinished) as f64
    }

    fn visits(&self, label: usize) -> u64 {
        self.runs.traversals[label].iter().sum()
    }

    /// The share of each edge, at a label that was reached.
    fn shares(&self, label: usize) -> Option<[f64; 2]> {
        let visits = self.visits(label);
        (visits > 0).then(|| self.runs.traversals[label].map(|count| count as f64 / visits as f64))
    }

    /// The label of each test, with its estimate.
    fn tests(&self) -> impl Iterator<Item = (usize, &crate::ipa::report::Branch)> {
        let blocks = &self.function.graph.blocks;
        let labels = (0..blocks.len()).filter(|&label| blocks[label].edges.len() > 1);
        labels.zip(self.function.branches.iter().map(|(branch, _)| branch))
    }

    /// Each value with its share, likeliest first, unless there are too many.
    fn distribution(&self, finals: &Finals) -> Option<Vec<(i64, f64)>> {
        let mut shares: Vec<_> =
            finals.counts.iter().map(|(&v, &count)| (v, count as f64 / self.ended())).collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        (shares.len() <= MAX_COUNTED).then_some(shares)
    }

    fn text(&self) -> String {
        let graph = &self.function.graph;
        let tests: BTreeMap<usize, _> = self.tests().collect();
        let mut rows = vec![
            cells(["", "", "visits", "", "true"]),
            cells(["label", "block", "observed", "computed", "observed", "computed", "basis"]),
        ];
        for (label, block) in graph.blocks.iter().enumerate() {
            let visits = number(self.visits(label) as f64 / self.runs.count as f64);
            let mut row = cells([&block.label, &block.text, &visits, &number(block.visits())]);
            if let Some(branch) = tests.get(&label) {
                row.push(self.shares(label).map_or("-".into(), |[holds, _]| percent(holds)));
                row.extend([percent(branch.probabilities[0]), branch.basis.to_string()]);
            }
            rows.push(row);
        }
        let ends = graph.variables.iter().zip(&self.finals).map(|(name, finals)| {
            let shown =
                self.distribution(finals).map_or(format!("over {MAX_COUNTED} values"), |shares| {
                    cut_list(
                        shares
                            .iter()
                            .map(|(value, share)| format!("{value} ({})", percent(*share))),
                        ", ",
                        MAX_SHOWN,
                    )
                });
            let mean = finals.sum / self.ended();
            cells([
                name,
                &format!("{}{}", if mean < 0.0 { "-" } else { "" }, number(mean.abs())),
                &shown,
            ])
        });
        let ends: Vec<_> =
            std::iter::once(cells(["variable", "mean", "final values"])).chain(ends).collect();
        let has_ends = ends.len() > 1 && self.ended() > 0.0;
        table(&rows) + &if has_ends { format!("\n{}", table(&ends)) } else { String::new() }
    }

    fn json(&self, seed: u64) -> serde_json::Value {
        let graph = &self.function.graph;
        let branches = self.tests().map(|(label, branch)| {
            json!({
                "label": branch.label,
                "visits": self.visits(label),
                "observed": self.shares(label),
                "computed": branch.probabilities,
                "basis": branch.basis.to_string(),
            })
        });
        let blocks = graph.blocks.iter().enumerate().map(|(label, block)| {
            let observed = self.visits(label) as f64 / self.runs.count as f64;
            json!({ "label": block.label, "observed": observed, "computed": block.frequency })
        });
        let variables = graph.variables.iter().zip(&self.finals).map(|(name, finals)| {
            let share = |(value, share): (i64, f64)| json!({ "value": value, "share": share });
            let values = self
                .distribution(finals)
                .map(|shares| Vec::from_iter(shares.into_iter().map(share)));
            json!({ "variable": name, "mean": finals.sum / self.ended(), "values": values })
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
