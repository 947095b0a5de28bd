//! Hands estimates to LLVM: weights, inline thresholds, loop alignment and remarks.

pub mod alignment;
pub mod inlining;
pub mod policy;
pub mod remarks;
