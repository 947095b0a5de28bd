//! Finds what each claim of a model names in a module: a function, a value, memory, a test or a call.
//!
//! What is given up: a test is named by its IR, so an edit that changes what it asks loses its claim.

mod directory;
pub mod expression;
mod mangling;
pub mod members;
pub mod resolve;
mod rewording;
pub mod run_claims;
pub mod test_names;
