//! Finds what each claim of a model names in a module: a function, a value, memory, a test or a call.
//!
//! A file's table names things in the source's words: see `tables`. The other tables, and code whose
//! source cannot be read, have the words of the IR: see `test_names`.

mod directory;
pub mod expression;
pub mod function_names;
pub mod libraries;
mod lookup;
mod mangling;
pub mod members;
pub mod resolve;
mod rewording;
pub mod run_claims;
pub mod source_names;
pub mod tables;
pub mod test_names;
