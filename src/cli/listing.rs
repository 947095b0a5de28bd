//! The output of `flowodds branches`.

use serde_json::json;

use crate::ipa::report::{Branch, Report};
use crate::ir::Location;
use crate::llvm::demangled;
use crate::text::percent;

/// A switch with more successors than this shows its likeliest only.
const MAX_SHOWN: usize = 6;

pub fn json(report: &Report) -> String {
    let branches = report.branches.iter().map(|branch| {
        let location = branch.location.as_ref();
        json!({
            "function": branch.function,
            "label": branch.label,
            "kind": branch.kind.to_string(),
            "successors": branch.successors,
            "probabilities": branch.probabilities,
            "basis": branch.basis.to_string(),
            "file": location.map(|place| &place.file),
            "line": location.map(|place| place.line),
            "column": location.map(|place| place.column),
            "demangled": demangled(&branch.function),
        })
    });
    let functions = report.functions.iter().map(|function| {
        let blocks = function
            .blocks
            .iter()
            .map(|block| json!({ "label": block.label, "frequency": block.frequency }));
        json!({
            "function": function.function,
            "frequency": function.frequency,
            "blocks": Vec::from_iter(blocks),
            "demangled": demangled(&function.function),
        })
    });
    format!(
        "{:#}\n",
        json!({ "branches": Vec::from_iter(branches), "functions": Vec::from_iter(functions) })
    )
}

pub fn table(branches: &[Branch]) -> String {
    if branches.is_empty() {
        return "no branches\n".into();
    }
    let mut text = String::new();
    for function in branches.chunk_by(|a, b| a.function == b.function) {
        let place = |Location { file, line, .. }: &Location| format!("{file}:{line}  ");
        let places: Vec<String> =
            function.iter().map(|b| b.location.as_ref().map(place).unwrap_or_default()).collect();
        let place_width = places.iter().map(|place| place.chars().count()).max().unwrap_or(0);
        let label_width =
            function.iter().map(|branch| branch.label.chars().count()).max().unwrap_or(0);
        text += &format!("{}\n", demangled(&function[0].function));
        for (branch, place) in function.iter().zip(places) {
            let Branch { label, kind, basis, .. } = branch;
            text += &format!(
                "  {place:place_width$}{label:label_width$}  {kind:6}  {basis:8}  {}\n",
                edges(branch)
            );
        }
    }
    text
}

pub fn edges(branch: &Branch) -> String {
    let mut edges: Vec<(&String, f64)> =
        branch.successors.iter().zip(branch.probabilities.iter().copied()).collect();
    let hidden = edges.len().saturating_sub(MAX_SHOWN);
    if hidden > 0 {
        edges.sort_by(|a, b| b.1.total_cmp(&a.1));
    }
    let shown = edges
        .iter()
        .take(MAX_SHOWN)
        .map(|(successor, p)| format!("{} to {successor}", percent(*p)));
    shown.chain((hidden > 0).then(|| format!("and {hidden} more"))).collect::<Vec<_>>().join(", ")
}
