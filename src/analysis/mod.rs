//! The analyses, on the model. They return values, and touch neither LLVM nor files.

pub mod calls;
pub mod dependence;
pub mod frequency;
pub mod function;

pub use calls::{FunctionEstimate, Solver, analyse};
pub use function::{Estimate, solve as solve_function};
