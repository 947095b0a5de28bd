//! Hands estimates to LLVM: weights, counts, likely targets and values, advice to the inliner, loop
//! alignment and remarks.

pub mod alignment;
pub mod counts;
pub mod inlining;
pub mod policy;
pub mod promotion;
pub mod remarks;
pub mod specialization;
mod trip_counts;
pub mod unpredictable;
