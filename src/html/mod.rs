//! One HTML page that needs nothing but itself: data as JSON, and the script that shows it.
//!
//! Each function's details are in an element of their own and are parsed when it is opened, so a
//! page opens as fast as it can be read. The script sets names and source only as text nodes.

mod excerpt;
mod function;
mod layout;
mod outline;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::ipa::report::BranchKind;
use crate::profile::compare::Comparison;
use crate::profile::{
    Coverage, Figures, FunctionComparison, PipelineStage, Predictor, SourceFile, compare,
};
pub use function::details;

/// The lines of each source file; none if it was not found.
pub type Sources = FxHashMap<SourceFile, Vec<String>>;

const SKELETON: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/page.css");
const SCRIPTS: [&str; 6] = [
    include_str!("page/elements.js"),
    include_str!("page/plots.js"),
    include_str!("page/summary.js"),
    include_str!("page/graph.js"),
    include_str!("page/function.js"),
    include_str!("page/main.js"),
];

const MAX_WRONG: usize = 25;

/// The plot shows the branches that ran most. More points would only hide each other.
const MAX_POINTS: usize = 2000;

/// `details` are those of the `functions`, in the same order.
pub fn page(
    modules: &[&str],
    stage: PipelineStage,
    model: Option<&str>,
    functions: &[FunctionComparison],
    details: &[String],
    comparison: Option<&Comparison>,
) -> String {
    let mut bases = BTreeMap::<_, usize>::new();
    for branch in functions.iter().flat_map(|function| &function.branches) {
        *bases.entry(branch.basis).or_default() += 1;
    }
    let index = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "modules": modules,
        "form": stage.to_string(),
        "model": model,
        "bases": Value::from_iter(bases.iter().map(|(basis, &n)| (basis.to_string(), n))),
        "functions": Value::from_iter(functions.iter().map(entry)),
        "comparison": comparison.map(summary),
    });
    let mut page = format!("{SKELETON}<style>\n{STYLE}</style>\n");
    page += &data_element("index", &index.to_string());
    for (position, details) in details.iter().enumerate() {
        page += &data_element(&format!("details-{position}"), details);
    }
    page + &format!("<script>\n'use strict';\n{}</script>\n", SCRIPTS.join("\n"))
}

/// Without `<`, no text can end the element or open a comment in it.
fn data_element(id: &str, json: &str) -> String {
    let json = json.replace('<', "\\u003c");
    format!("<script type=\"application/json\" id=\"{id}\">{json}</script>\n")
}

/// A function's line in the list. Heat is the number of instructions that run in it.
fn entry(function: &FunctionComparison) -> Value {
    let heat = |visits: fn(&Figures) -> f64| -> f64 {
        function.blocks.iter().map(|b| visits(&b.visits) * b.instructions as f64).sum()
    };
    json!({
        "name": function.readable_name,
        "symbol": (function.name != function.readable_name).then_some(&function.name),
        "module": function.module,
        "heat": rounded(function.calls * heat(|visits| visits.estimate)),
        "trueHeat": heat(|visits| visits.count),
        "calls": rounded(function.calls),
        "coverage": match function.coverage {
            Coverage::Ran(()) => "ran",
            Coverage::NeverRan => "never ran",
            Coverage::Stale => "stale",
            Coverage::Impossible => "impossible",
            Coverage::Missing => "missing",
        },
    })
}

fn summary(comparison: &Comparison) -> Value {
    let wrong = comparison.wrong.iter().take(MAX_WRONG).map(|&(site, cost)| {
        let (function, branch) = comparison.at(site);
        let edge = compare::commonest_edge(branch);
        json!({
            "function": site.function,
            "branch": site.branch,
            "place": compare::place(function, branch),
            "basis": branch.basis.to_string(),
            "cost": cost,
            "estimate": edge.estimate,
            "llvm": edge.llvm,
            "observed": edge.count / branch.executions(),
        })
    });
    let misses = comparison.by_function.iter().map(|(position, tally)| {
        let [estimate, llvm] = Predictor::ALL.map(|predictor| tally.score(predictor).miss);
        (position.to_string(), json!([estimate, llvm, tally.floor()]))
    });
    let mut summary = comparison.to_json(0);
    summary["functions"] = Value::from_iter(misses);
    summary["wrong"] = Value::from_iter(wrong);
    summary["points"] = points(comparison.functions);
    summary
}

/// A two-way branch is its function, number and executions, and the three probabilities of `true`.
fn points(functions: &[FunctionComparison]) -> Value {
    let mut sites = Vec::new();
    for (position, function) in functions.iter().enumerate() {
        let numbered = function.branches.iter().enumerate();
        let two_way = numbered.filter(|(_, b)| b.kind == BranchKind::Br && compare::is_scored(b));
        sites.extend(two_way.map(|(number, branch)| (position, number, branch)));
    }
    sites.sort_by(|a, b| b.2.executions().total_cmp(&a.2.executions()));
    Value::from_iter(sites.into_iter().take(MAX_POINTS).map(|(function, number, branch)| {
        let (executions, Figures { estimate, llvm, count }) =
            (branch.executions(), branch.edges[0].taken);
        let [estimate, llvm, observed] = [estimate, llvm, count / executions].map(rounded);
        json!([function, number, executions, estimate, llvm, observed])
    }))
}

/// Rounds to six digits, which keeps the page small. JSON has no infinity, and nearly always must not
/// become always.
fn rounded(number: f64) -> f64 {
    let short = format!("{:.5e}", number.min(1e200)).parse().unwrap_or(number);
    if short == 1.0 && number < 1.0 { number } else { short }
}

#[cfg(test)]
mod tests {
    use super::rounded;

    #[test]
    fn rounding_does_not_make_a_long_loop_endless() {
        assert_eq!(rounded(2.0 / 3.0), 0.666667);
        assert!(rounded(3e6 / (3e6 + 1.0)) < 1.0);
    }
}
