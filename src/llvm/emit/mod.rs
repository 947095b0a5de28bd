//! Hands estimates to LLVM: weights, counts, likely targets, advice to the inliner, loop
//! alignment and remarks.

pub mod alignment;
mod comparisons;
pub mod counts;
pub mod inlining;
pub mod layout;
pub mod policy;
pub mod promotion;
pub mod remarks;
pub mod sizes;
pub mod unpredictable;
