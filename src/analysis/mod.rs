//! The analyses, on the model. They return values, and touch neither LLVM nor files.

mod calls;
mod dependence;
mod frequency;
mod function;

pub use calls::{FunctionEstimate, Solver, analyse};
pub use function::{Estimate, solve as solve_function};
