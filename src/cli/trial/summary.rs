//! The result of a trial, as text and as JSON.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::programs::total_code_size;
use super::race::Entrant;
use super::statistics::{CONFIDENCE, SpeedUp};
use crate::cli::format::{columns, counted, row};

pub struct Summary {
    /// The plain build, then the one that the trial is about, then any others.
    results: Vec<Outcome>,
    repeats: usize,
    /// What `compare --json` printed.
    comparison: Value,
}

struct Outcome {
    name: &'static str,
    seconds: Vec<f64>,
    code_size: Option<u64>,
    /// Over the plain build.
    speed_up: SpeedUp,
}

impl Summary {
    pub fn new(
        names: &[&'static str],
        entrants: &[Entrant],
        repeats: usize,
        comparison: Value,
    ) -> Self {
        let outcome = |(&name, entrant): (_, &Entrant)| Outcome {
            name,
            seconds: entrant.seconds.clone(),
            code_size: total_code_size(&entrant.programs),
            speed_up: SpeedUp::of(&entrants[0].seconds, &entrant.seconds),
        };
        Self { results: names.iter().zip(entrants).map(outcome).collect(), repeats, comparison }
    }

    pub fn json(&self, warnings: &[String]) -> String {
        let mut builds = Map::new();
        for (position, result) in self.results.iter().enumerate() {
            let mut build = json!({ "code_size": result.code_size, "seconds": result.seconds });
            if position > 0 {
                build["speed_up"] = json!(result.speed_up);
                build["verdict"] = result.speed_up.verdict().into();
            }
            builds.insert(result.name.into(), build);
        }
        let json = json!({
            "speed_up": self.results[1].speed_up,
            "verdict": self.results[1].speed_up.verdict(),
            "confidence": CONFIDENCE,
            "repeats": self.repeats,
            "builds": builds,
            "warnings": warnings,
            "compare": self.comparison,
        });
        format!("{json:#}\n")
    }

    pub fn text(&self) -> String {
        [self.verdicts(), self.speeds(), self.accuracy()].join("\n")
    }

    fn verdicts(&self) -> String {
        let verdict = |Outcome { name, speed_up, .. }: &Outcome| {
            let amount = if speed_up.low > 1.0 || speed_up.high < 1.0 {
                format!("{:.1}% ", 100.0 * (speed_up.mean - 1.0).abs())
            } else {
                String::new()
            };
            format!("{name} against plain: {amount}{}.\n", speed_up.verdict())
        };
        self.results[1..].iter().map(verdict).collect()
    }

    fn speeds(&self) -> String {
        let (plain, orders) = (&self.results[0], self.results[0].seconds.len());
        let interval = format!("{:.0}% interval", 100.0 * CONFIDENCE);
        let heads = row!["", "CPU time", "code bytes", "growth", "speed-up", interval];
        let rows = self.results.iter().enumerate().map(|(position, result)| {
            let time = format!("{:.3} s", result.seconds.iter().sum::<f64>() / orders as f64);
            let size = result.code_size.map_or("-".into(), |size| size.to_string());
            let growth =
                result.code_size.zip(plain.code_size).map_or("-".into(), |(own, plain)| {
                    format!("{:+.1}%", 100.0 * (own as f64 / plain as f64 - 1.0))
                });
            let SpeedUp { mean, low, high } = result.speed_up;
            let against = row![growth, format!("{mean:.3}"), format!("{low:.3} to {high:.3}")];
            [row![result.name, time, size], if position > 0 { against } else { vec![] }].concat()
        });
        let table = columns([heads].into_iter().chain(rows), usize::MAX, |column| column > 0);
        let runs = counted(self.repeats, "run");
        let mut text = format!("{table}\nEach build had {runs} in each of {orders} link orders.\n");
        let names = self.results.iter().map(|result| result.name);
        let trained = names.filter(|name| ["learnt", "pgo"].contains(name)).join(" and ");
        if !trained.is_empty() {
            text += &format!("The very workloads that were timed also trained {trained}.\n");
        }
        text
    }

    fn accuracy(&self) -> String {
        let all = &self.comparison;
        let percent = |value: &Value| {
            value.as_f64().map_or("-".into(), |value| format!("{:.1}%", 100.0 * value))
        };
        let figure = |name: &str, key: &str, perfect: &Value| {
            row![name, percent(&all["estimate"][key]), percent(&all["llvm"][key]), percent(perfect)]
        };
        let rows = [
            row!["", "flowodds", "LLVM", "perfect"],
            figure("miss rate", "miss", &all["floor"]),
            figure("error", "error", &0.into()),
            figure("sure and wrong", "sure_wrong", &0.into()),
            figure("overlap of hottest blocks", "overlap", &1.into()),
        ];
        let table = columns(rows, usize::MAX, |column| column > 0);
        format!("Two-way branches that ran: {}.\n\n{table}", all["branches"])
    }
}
