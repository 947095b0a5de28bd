//! The commands that a model was learnt by. Only `flowodds learn` and `flowodds check` run them.

use std::fmt::Write;

use itertools::Itertools;

use super::syntax::string;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Commands {
    pub build: String,
    pub run: Vec<String>,
    /// One for each workload, or none.
    pub weights: Vec<f64>,
    pub lines: Option<u32>,
    /// Some claims are on code that only a workload compiles, as `cargo bench` does.
    pub run_compiles: bool,
}

impl Commands {
    /// The body of their table.
    pub fn to_toml(&self) -> String {
        let run = self.run.iter().map(|command| string(command)).join(", ");
        let mut text = format!("build = {}\nrun = [{run}]\n", string(&self.build));
        if !self.weights.is_empty() {
            _ = writeln!(text, "weights = [{}]", self.weights.iter().join(", "));
        }
        text.extend(self.lines.map(|lines| format!("lines = {lines}\n")));
        text.extend(self.run_compiles.then_some("run_compiles = true\n"));
        text
    }
}

pub fn weight(text: &str) -> Result<f64, String> {
    let weight = text.trim().parse().ok().filter(|weight| (1e-6..=1e6).contains(weight));
    weight.ok_or_else(|| format!("'{text}' is no weight; expected a number such as 3 or 0.5"))
}

/// What is wrong, unless each of so many workloads has a weight, or none has.
pub fn check_weights(weights: &[f64], workloads: usize) -> Result<(), String> {
    if weights.is_empty() || weights.len() == workloads {
        return Ok(());
    }
    Err(format!(
        "give a weight for each workload or for none; there are {} for {workloads}",
        weights.len()
    ))
}
