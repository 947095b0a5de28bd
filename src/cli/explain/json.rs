//! An explanation as JSON. Nothing in it is cut short.

use serde_json::{Value, json};

use crate::dataflow::Block;
use crate::explain::Inspection;
use crate::explain::algebra::{Algebra, Factor, Matrix};
use crate::explain::contexts::Explanation;
use crate::explain::function::FunctionExplanation;
use crate::explain::reason::Prediction;
use crate::ipa::report::Branch;
use crate::ir::Int;
use crate::text::demangled;

pub fn of(all: &[FunctionExplanation], inspection: &Inspection, has_matrices: bool) -> Value {
    let functions = all.iter().map(|FunctionExplanation { function, branches, algebra: whole }| {
        let graph = &function.graph;
        let block = |b: &Block| json!({ "label": b.label, "frequency": b.frequency });
        let edge = |(from, to, p)| json!({ "from": from, "to": to, "probability": p });
        let branches = branches.iter().map(|(own, explanation)| {
            branch(own, explanation.as_ref(), inspection, has_matrices && whole.is_none())
        });
        json!({
            "function": graph.function,
            "demangled": demangled(&graph.function),
            "init": graph.blocks[0].label,
            "final": function.finals(),
            "flow": Value::from_iter(function.flow().map(edge)),
            "blocks": Value::from_iter(graph.blocks.iter().map(block)),
            "branches": Value::from_iter(branches),
            "matrices": whole.as_ref().map(algebra),
        })
    });
    json!({ "functions": Value::from_iter(functions) })
}

fn branch(
    branch: &Branch,
    explanation: Option<&Explanation>,
    inspection: &Inspection,
    has_matrices: bool,
) -> Value {
    let reason = explanation.map(|explanation| &explanation.reason);
    let context = explanation.map(|explanation| {
        let call = &explanation.call_context;
        let arguments = call
            .arguments
            .iter()
            .map(|a| json!({ "position": a.position, "value": a.value.to_string() }));
        let host = inspection.function(call.function).map(|host| &*host.graph.function);
        json!({
            "function": host,
            "demangled": host.map(demangled),
            "arguments": Value::from_iter(arguments),
            "probabilities": explanation.probabilities,
            "share": explanation.share,
            "of": explanation.contexts,
        })
    });
    let prior = explanation.and_then(|explanation| explanation.prior.as_ref()).map(|prior| {
        let subject = |(about, log_odds): &(_, _)| json!({ "about": about, "log_odds": log_odds });
        let rule =
            |(name, edge, ceiling)| json!({ "name": name, "edge": edge, "ceiling": ceiling });
        json!({
            "edge": prior.edge,
            "probability": prior.fitted,
            "evidence": Vec::from_iter(prior.subjects.iter().map(subject)),
            "rule": prior.rule.map(rule),
        })
    });
    json!({
        "label": branch.label,
        "successors": branch.successors,
        "probabilities": branch.probabilities,
        "basis": branch.basis.to_string(),
        "one_way": branch.one_way,
        "prior": prior,
        "context": context,
        "test": reason.and_then(|reason| reason.predicate.as_ref()),
        "variables": Vec::from_iter(reason.iter().flat_map(|reason| &reason.variables).map(factor)),
        "predictions": Vec::from_iter(reason.iter().flat_map(|reason| &reason.predictions).map(prediction)),
        "matrices": reason.filter(|_| has_matrices).map(|reason| algebra(&reason.algebra)),
    })
}

fn prediction(prediction: &Prediction) -> Value {
    let classes = prediction.classes.iter().map(|given| {
        json!({ "class": given.class, "share": given.share, "probabilities": given.probabilities })
    });
    json!({
        "by": prediction.lens,
        "classes": Vec::from_iter(classes),
        "miss": prediction.miss(),
        "static_miss": prediction.static_miss(),
        "exact": prediction.is_exact,
    })
}

fn factor(factor: &Factor) -> Value {
    let class =
        |(members, size): &(_, Int)| json!({ "members": members, "size": size.to_f64().value() });
    json!({ "variable": factor.name, "classes": Vec::from_iter(factor.classes.iter().map(class)) })
}

fn algebra(algebra: &Algebra) -> Value {
    let classifications = algebra.factors.iter().flat_map(|factor| &factor.matrices);
    let unknowns = algebra.unknowns.iter().map(|unknown| {
        let state = |(state, p): &(_, _)| json!({ "state": state, "probability": p });
        json!({
            "name": unknown.name,
            "equation": unknown.equation,
            "visits": unknown.visits,
            "distribution": Vec::from_iter(unknown.distribution.iter().map(state)),
        })
    });
    json!({
        "variables": Vec::from_iter(algebra.factors.iter().map(factor)),
        "states": algebra.states,
        "concrete_states": algebra.concrete_states.as_ref().map(|count| count.to_f64().value()),
        "operators": Vec::from_iter(classifications.chain(&algebra.operators).map(matrix)),
        "unknowns": Vec::from_iter(unknowns),
    })
}

fn matrix(matrix: &Matrix) -> Value {
    let entries = matrix.entries.iter().enumerate().flat_map(|(row, entries)| {
        entries.iter().map(move |(column, entry)| json!([row, column, entry]))
    });
    json!({
        "name": matrix.name,
        "meaning": matrix.meaning,
        "rows": matrix.rows,
        "columns": matrix.columns,
        "entries": Vec::from_iter(entries),
    })
}
