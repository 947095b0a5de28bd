//! Everything that touches LLVM: lowering, write-back, files, and the plugin's entry points.
//! No other part of the crate names LLVM's bindings or holds `unsafe`.
#![allow(unsafe_code)]

mod branch;
pub mod files;
mod ir;
mod lower;
mod pass;
mod plugin;
mod ssa_copy;
mod weights;

use inkwell::module::Module;

pub use branch::{Branch, BranchKind, Location};
use pass::Form;
pub use pass::Policy;
pub use plugin::NOTE_OPTNONE_VARIABLE;

/// Estimates every `br`, `switch` and `select` of a module, in program order.
///
/// The module must pass LLVM's verifier. A function on which the analysis fails is left out, with
/// a warning on standard error.
pub fn branches(module: &Module<'_>) -> Vec<Branch> {
    let bodies = ir::functions(module).filter(|function| function.has_body());
    bodies
        .flat_map(|function| branch::describe(function, pass::estimate(function, Form::Any)))
        .collect()
}

/// Writes estimates into a module as `!prof branch_weights`, and returns how many it wrote.
/// Weights that are already there are kept, and nothing else changes.
///
/// The module must pass LLVM's verifier. A function on which the analysis fails is left as it was,
/// with a warning on standard error.
pub fn annotate(module: &Module<'_>, policy: Policy) -> usize {
    let bodies = ir::functions(module).filter(|function| function.has_body());
    bodies.map(|function| pass::annotate(function, Form::Any, policy)).sum()
}
