//! A whole module: distributions that flow through calls and memory, and frequencies.
//!
//! A function is solved once for each *context*: a tuple of values of the arguments that matter
//! to it. Contexts are found from the callers' solutions, and their frequencies solve x = ι + x·C,
//! where C holds the expected calls, so recursion needs nothing more. What a context returns is
//! the ρ of its calls. A branch's estimate is that of its contexts, weighted by how often each
//! reaches it.
//!
//! Values cannot be listed when an argument is a long counter, and a list would lose how it is
//! correlated with the result and with globals. Such a callee, if small, is solved inside its caller.
//!
//! So is one that takes the address of its caller's object, which `memory` then turns into variables.
//!
//! What is given up: results that contexts need of each other in a cycle of more than one.

pub mod call_graph;
mod combine;
mod context_budget;
pub mod contexts;
mod copies;
pub mod expand;
mod memory;
mod memory_summary;
mod mixes;
mod rates;
pub mod report;
mod requests;
mod results;
mod returns;
pub mod summary;
mod targets;

use index_vec::IndexVec;

use crate::branch::Estimates;
use crate::branch::frequency::Frequencies;
use crate::guard::guarded;
use crate::ir::{FunctionId, Module, Tables, legalize};
use crate::predict::{Evidence, add_priors};
use call_graph::CallGraph;
pub use contexts::{Contexts, Solver};

pub struct FunctionEstimate {
    pub branches: Estimates,
    /// Visits to each label for one call.
    pub labels: Frequencies,
    /// Calls, when `main` and each public function are called once from outside, or as a model says.
    pub calls: f64,
    /// The calls that a model claims or that follow from its claims alone; zero unless they are hot.
    pub counted: f64,
    /// For each of its indirect calls, the likely targets with their shares, the likeliest first.
    pub targets: Vec<Vec<(FunctionId, f64)>>,
}

/// For each function its estimates, or the message of a panic while solving it.
pub type ModuleEstimate = IndexVec<FunctionId, Result<FunctionEstimate, String>>;

/// Adds the priors to a module that a front end has lowered, and legalizes it.
/// The evidence is for explanations.
pub fn prepare(module: &mut Module) -> Evidence {
    let evidence = add_priors(module);
    let mut tables = Tables::default();
    for function in &mut module.functions {
        guarded(|| legalize(function, &module.globals, &mut tables))
            .unwrap_or_else(|panic| function.fail(panic));
    }
    evidence
}

/// Solves a legalized module. The contexts are for explanations.
pub fn analyse(module: &Module, solver: Solver) -> (ModuleEstimate, Contexts) {
    let mut contexts = contexts::solve_all(module, &summary::Summaries::of(module), solver);
    let mut estimates = combine::combine(module, &mut contexts);
    let claims = [&module.claimed_calls, &module.presumed_calls];
    if let Some(claims) = claims.into_iter().find(|claims| !claims.is_empty()) {
        let graph = CallGraph::of_functions(module, &estimates);
        let counts = graph.hot_counts(claims, module.hot);
        for (estimate, count) in estimates.iter_mut().zip(counts) {
            estimate.iter_mut().for_each(|estimate| estimate.counted = count);
        }
    }
    (estimates, contexts)
}
