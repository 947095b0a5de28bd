//! Everything that touches LLVM: lowering, write-back, files, and the plugin's entry points.
//! No other part of the crate names LLVM's bindings or holds `unsafe`.
#![allow(unsafe_code)]

pub mod files;
mod ir;
mod lower;
mod names;
mod pass;
mod plugin;
pub mod profile;
mod queries;
mod remarks;
mod report;
mod resolve;
mod sketch;
mod ssa_copy;
mod weights;

use inkwell::module::Module;

use crate::declarations::{Model, ModelError};
use ir::IrModule;
use lower::Scope;
use pass::Estimated;
pub use pass::Policy;
pub use plugin::NOTE_OPTNONE_VARIABLE;
pub use report::{BlockFrequency, Branch, BranchKind, FunctionFrequency, Location, Report};

/// Estimates the branches and the frequencies of a module, which must pass LLVM's verifier.
///
/// A function on which the analysis fails is left out, with a warning on standard error.
///
/// # Errors
/// If something in the model names nothing in the module, or does not fit what it names.
pub fn estimate(module: &Module<'_>, model: &Model) -> Result<Report, ModelError> {
    let mut report = Report::default();
    estimate_module(module, model)?.iter().for_each(|estimated| report.add(estimated));
    Ok(report)
}

/// Writes what [`estimate`] finds into the module as `!prof branch_weights`, and returns on how
/// many branches. Weights that are already there are kept, and nothing else changes.
///
/// # Errors
/// As for [`estimate`]; the module is then as it was.
pub fn annotate(module: &Module<'_>, model: &Model, policy: Policy) -> Result<usize, ModelError> {
    Ok(pass::write(&estimate_module(module, model)?, policy))
}

fn estimate_module<'ir>(
    module: &'ir Module<'_>,
    model: &Model,
) -> Result<Vec<Estimated<'ir>>, ModelError> {
    let module = IrModule::of(module);
    let (declared, problems) = resolve::resolve(model, module);
    if !problems.is_empty() {
        return Err(ModelError {
            problems: problems.into_iter().map(|p| (p.place, p.message)).collect(),
        });
    }
    Ok(pass::estimate(
        &module.bodies(),
        &declared,
        Scope { is_whole_module: true, ..Scope::default() },
    ))
}
