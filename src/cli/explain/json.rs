//! An explanation as JSON. Nothing in it is cut short.

use serde_json::{Value, json};

use crate::dataflow::Block;
use crate::explain::function::FunctionExplanation;
use crate::explain::reason::Reason;
use crate::ipa::report::Branch;
use crate::text::demangled;

pub fn function(
    FunctionExplanation { function, branches, algebra }: &FunctionExplanation,
) -> Value {
    let graph = &function.graph;
    let block = |b: &Block| json!({ "label": b.label, "frequency": b.frequency });
    let edge = |(from, to, p)| json!({ "from": from, "to": to, "probability": p });
    json!({
        "function": graph.function,
        "demangled": demangled(&graph.function),
        "init": graph.blocks[0].label,
        "final": function.finals(),
        "flow": Value::from_iter(function.flow().map(edge)),
        "blocks": Value::from_iter(graph.blocks.iter().map(block)),
        "branches": Value::from_iter(branches.iter().map(|(b, reason)| branch(b, reason))),
        "matrices": algebra,
    })
}

fn branch(branch: &Branch, reason: &Reason) -> Value {
    let mut object = json!({
        "label": branch.label,
        "successors": branch.successors,
        "probabilities": branch.probabilities,
        "basis": branch.basis.to_string(),
        "one_way": branch.one_way,
    });
    if let (Value::Object(keys), Value::Object(more)) = (&mut object, json!(reason)) {
        keys.extend(more);
    }
    object
}
