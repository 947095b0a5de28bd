//! Reads, adds and applies the counters of a profile, through profile.cpp and pipelines.cpp.

pub mod branches;
pub mod counts;
pub mod records;
pub mod transfer;

use std::ffi::c_void;

use inkwell::module::Module;
use llvm_sys::prelude::LLVMModuleRef;

use super::strings::{Text, reported};
use super::value::{Function, Instruction, llvm};
use super::{sizes, weights};

unsafe extern "C" {
    /// How a profile knows a function as the target of a call.
    #[link_name = "flowodds_profile_id"]
    pub safe fn profile_id(function: Function) -> u64;
    /// Whether a profile has nothing on a function but, at most, that it never ran. This takes that back.
    #[link_name = "flowodds_open_hole"]
    pub safe fn open_hole(function: Function) -> bool;
    fn flowodds_llvm_estimates(function: Function, frequencies: *mut f64, probabilities: *mut f64);
    safe fn flowodds_entry_count(function: Function) -> f64;
    fn flowodds_profile_name(function: Function, out: *mut c_void);
    fn flowodds_counted_values(
        call: Instruction,
        values: *mut u64,
        counts: *mut f64,
        room: usize,
    ) -> f64;
    fn flowodds_mark_as_hints(module: LLVMModuleRef);
    fn flowodds_forget_profile(module: LLVMModuleRef);
    fn flowodds_run_until_counting(module: LLVMModuleRef, level: u8, before_lto: bool);
    fn flowodds_run_until_plugin(module: LLVMModuleRef);
    fn flowodds_add_counters(module: LLVMModuleRef, id: u64) -> bool;
    fn flowodds_apply_counters(module: LLVMModuleRef, start: *const u8, length: usize);
}

/// For runtime.cpp, since C++ cannot include a text.
#[unsafe(no_mangle)]
extern "C" fn flowodds_counting_runtime(out: &mut Text) {
    *out = Text::of(include_str!("../counting/runtime.ll"));
}

/// What LLVM's BranchProbabilityInfo and BlockFrequencyInfo say, for each block in order.
pub struct LlvmEstimates {
    /// Visits in one call.
    pub frequencies: Vec<f64>,
    /// One for each successor.
    pub probabilities: Vec<Vec<f64>>,
}

pub fn llvm_estimates(function: Function) -> LlvmEstimates {
    assert!(function.has_body());
    let degrees: Vec<usize> = function.blocks().map(|block| block.successors().count()).collect();
    let mut frequencies = vec![0.0; degrees.len()];
    let mut edges = vec![0.0; degrees.iter().sum()];
    llvm!(flowodds_llvm_estimates(function, frequencies.as_mut_ptr(), edges.as_mut_ptr()));
    let mut edges = edges.into_iter();
    let probabilities = degrees.iter().map(|&n| edges.by_ref().take(n).collect()).collect();
    LlvmEstimates { frequencies, probabilities }
}

/// The calls that a profile counted.
pub fn entry_count(function: Function) -> Option<f64> {
    Some(flowodds_entry_count(function)).filter(|&count| count >= 0.0)
}

/// The weights of an instruction's `edges`, unless they are marked as a hint or all zero.
pub fn counted_weights(instruction: Instruction, edges: usize) -> Option<Vec<f64>> {
    let numbers = weights::numbers(instruction.attachment("prof"))?;
    let is_counted =
        numbers.iter().any(|&number| number > 0) && !weights::are_expected(instruction);
    (is_counted && numbers.len() == edges).then(|| numbers.iter().map(|&n| n as f64).collect())
}

/// A function's name in a profile: `file;name` if it is local to its module.
pub fn profile_name(function: Function) -> String {
    reported(|out| llvm!(flowodds_profile_name(function, out))).concat()
}

/// The commonest targets of an indirect call, each by its [`profile_id`] and with its count.
pub fn counted_targets(call: Instruction) -> Vec<(u64, f64)> {
    counted_values::<3>(call).0
}

/// The counts of the [`sizes::edges`] of a call, if it ran.
pub fn counted_sizes(call: Instruction) -> Option<Vec<f64>> {
    let (counted, total) = counted_values::<4>(call);
    (total > 0.0).then(|| sizes::counts(&counted, total))
}

fn counted_values<const ROOM: usize>(call: Instruction) -> (Vec<(u64, f64)>, f64) {
    assert!(call.is_call());
    let (mut values, mut counts) = ([0; ROOM], [0.0; ROOM]);
    let total =
        llvm!(flowodds_counted_values(call, values.as_mut_ptr(), counts.as_mut_ptr(), ROOM));
    (values.into_iter().zip(counts).filter(|&(_, count)| count > 0.0).collect(), total)
}

// These change a module, so they borrow it mutably: no view of its values can outlive them.

pub fn mark_as_hints(module: &mut Module) {
    llvm!(flowodds_mark_as_hints(module.as_mut_ptr()));
}

pub fn forget_profile(module: &mut Module) {
    llvm!(flowodds_forget_profile(module.as_mut_ptr()));
}

pub fn run_until_counting(module: &mut Module, level: u8, before_lto: bool) {
    llvm!(flowodds_run_until_counting(module.as_mut_ptr(), level, before_lto));
}

pub fn run_until_plugin(module: &mut Module) {
    llvm!(flowodds_run_until_plugin(module.as_mut_ptr()));
}

/// Returns whether the module's target can be counted. `id` is its [`records::module_id`].
pub fn add_counters(module: &mut Module, id: u64) -> bool {
    llvm!(flowodds_add_counters(module.as_mut_ptr(), id))
}

pub fn apply_counters(module: &mut Module, profdata: &[u8]) {
    llvm!(flowodds_apply_counters(module.as_mut_ptr(), profdata.as_ptr(), profdata.len()));
}
