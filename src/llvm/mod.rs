//! Everything that touches LLVM: lowering, write-back, files, and the plugin's entry points.
//! No other part of the crate names LLVM's bindings or holds `unsafe`.
#![allow(unsafe_code)]

pub mod claims;
pub mod cleanup;
pub mod compat;
mod declared_weights;
pub mod emit;
pub mod files;
mod hints;
pub mod inspect;
pub mod internalize;
pub mod link;
pub mod listing;
pub mod lower;
pub mod names;
pub mod pass;
mod passes;
pub mod pgo;
pub mod provenance;
pub mod report;
pub mod sizes;
mod ssa_copy;
mod strings;
pub mod value;
pub mod weights;

use inkwell::module::Module;

use crate::ipa::report::Report;
use crate::model::{Model, ModelError};
use claims::resolve;
pub use emit::policy::Policy;
pub use passes::NOTE_OPTNONE_VARIABLE;
use value::IrModule;

/// Estimates the branches and the frequencies of a module, which must pass LLVM's verifier.
///
/// Weights that flowodds wrote earlier are ignored. The module is left as it was.
/// A function on which the analysis fails is left out, with a warning on standard error.
///
/// # Errors
/// If something in the model names nothing in the module, or does not fit what it names.
pub fn estimate(module: &Module<'_>, model: &Model) -> Result<Report, ModelError> {
    let (module, mut report) = (IrModule::of(module), Report::default());
    let _hidden = provenance::hide(module);
    let all = pass::analyse_module(module, &resolve::all(model, module)?).functions;
    all.iter().for_each(|estimated| report.add(estimated));
    Ok(report)
}

/// Writes what [`estimate`] finds into the module as `!prof branch_weights`, and returns on how
/// many branches. Those of an earlier call are replaced, any others are kept, and nothing else
/// changes.
///
/// # Errors
/// As for [`estimate`]; the module is then as it was.
pub fn annotate(module: &Module<'_>, model: &Model, policy: Policy) -> Result<usize, ModelError> {
    let module = IrModule::of(module);
    let declared = resolve::all(model, module)?;
    // They would pass for a profile, from which more is derived on each run.
    provenance::withdraw(module);
    Ok(emit::policy::write(&pass::analyse_module(module, &declared).functions, policy))
}
