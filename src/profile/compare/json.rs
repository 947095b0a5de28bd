//! A comparison as JSON. Figures are fractions, and null where nothing ran to take them over.

use serde_json::{Value, json};

use super::{Comparison, Site, Tally};
use crate::profile::{Coverage, Figures, FunctionComparison, Predictor};

impl Comparison<'_> {
    /// Lists at most `top` wrong branches, and all functions that ran.
    pub fn to_json(&self, top: usize) -> Value {
        let by_basis = self.by_basis.iter().map(|(basis, sums)| (basis.to_string(), tally(sums)));
        let by_function = self
            .by_function
            .iter()
            .map(|(position, sums)| joined(identity(&self.functions[*position]), tally(sums)));
        let wrong = self.wrong.iter().take(top).map(|&(site, cost)| self.wrong_branch(site, cost));
        let named = |coverage| Value::from_iter(self.having(coverage).map(identity));
        let calibration = |predictor| Vec::from_iter(self.total.calibration(predictor));
        let details = json!({
            "calibration": {
                "estimate": calibration(Predictor::Flowodds),
                "llvm": calibration(Predictor::Llvm),
            },
            "bases": Value::from_iter(by_basis),
            "functions": Value::from_iter(by_function),
            "wrong": Value::from_iter(wrong),
            "coverage": {
                "ran": self.by_function.len(),
                "never_ran": named(Coverage::NeverRan),
                "stale": named(Coverage::Stale),
                "impossible": named(Coverage::Impossible),
                "missing": named(Coverage::Missing),
                "unmatched": self.unmatched,
                "demangled": self.readable_unmatched(),
            },
        });
        joined(tally(&self.total), details)
    }

    fn wrong_branch(&self, site: Site, cost: f64) -> Value {
        let (function, branch) = self.at(site);
        let location = branch.location.as_ref();
        let label = |block: usize| function.blocks[block].label.as_str();
        let each = |figure: &dyn Fn(&Figures) -> f64| {
            Value::from_iter(branch.edges.iter().map(|edge| figure(&edge.taken)))
        };
        let details = json!({
            "label": label(branch.block),
            "kind": branch.kind.to_string(),
            "basis": branch.basis.to_string(),
            "file": location.map(|place| &place.file),
            "line": location.map(|place| place.line),
            "column": location.map(|place| place.column),
            "executions": branch.executions() as u64,
            "cost": cost,
            "successors": Value::from_iter(branch.edges.iter().map(|edge| label(edge.target))),
            "estimate": each(&|taken| taken.estimate),
            "llvm": each(&|taken| taken.llvm),
            "observed": each(&|taken| taken.count / branch.executions()),
        });
        joined(identity(function), details)
    }
}

fn joined(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}

fn identity(function: &FunctionComparison) -> Value {
    json!({ "function": function.name, "demangled": function.readable_name, "module": function.module })
}

fn tally(tally: &Tally) -> Value {
    json!({
        "estimate": tally.score(Predictor::Flowodds),
        "llvm": tally.score(Predictor::Llvm),
        "floor": tally.floor(),
        "branches": tally.branches,
        "executions": tally.executions as u64,
        "switches": tally.switches,
        "switch_executions": tally.switch_executions as u64,
        "selects": tally.selects,
        "select_executions": tally.select_executions as u64,
        "select_floor": tally.select_floor(),
    })
}
