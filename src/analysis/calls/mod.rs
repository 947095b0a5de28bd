//! A whole unit: distributions that flow through calls and private globals, and frequencies.
//!
//! A function is solved once for each *instance*: a tuple of values of the arguments that matter
//! to it. Instances are found from the callers' solutions, and their frequencies solve x = ι + x·C,
//! where C holds the expected calls, so recursion needs nothing more. What an instance returns is
//! the ρ of its calls. A branch's estimate is that of its instances, weighted by how often each
//! reaches it.
//!
//! Values cannot be listed when an argument is a long counter, and a list would lose how it is
//! correlated with the result and with globals. Such a callee, if small, is solved inside its caller.
//!
//! What is given up: memory, apart from scalar globals that only `main` and its callees change;
//! indirect calls; and results that instances need of each other in a cycle of more than one.

mod allowance;
mod combine;
mod expand;
pub mod explain;
mod globals;
mod instances;
mod requests;
mod results;
mod returns;
mod summary;

use index_vec::IndexVec;

use super::frequency::Frequencies;
use super::function::Estimates;
use crate::model::{FunctionId, Unit};
pub use instances::Solver;

pub struct FunctionEstimate {
    pub branches: Estimates,
    /// Visits to each label for one call.
    pub labels: Frequencies,
    /// Calls, when `main` and each public function are called once from outside.
    pub calls: f64,
}

/// For each function its estimates, or the message of a panic while solving it.
pub type UnitEstimate = IndexVec<FunctionId, Result<FunctionEstimate, String>>;

pub fn analyse(unit: &Unit, solver: Solver) -> UnitEstimate {
    let summaries = summary::Summaries::of(unit);
    combine::combine(unit, instances::solve_all(unit, &summaries, solver))
}
