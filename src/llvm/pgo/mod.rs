//! Safe wrappers of profile.cpp, counters.cpp and pipelines.cpp.

use std::ffi::{c_char, c_void};

use inkwell::module::Module;
use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};

use super::value::{Function, Instruction, bytes, llvm};

/// Mirrored by `Text` in counters.cpp.
#[repr(C)]
struct Text {
    start: *const u8,
    length: usize,
}

impl Text {
    fn of(bytes: &[u8]) -> Self {
        Self { start: bytes.as_ptr(), length: bytes.len() }
    }
}

type Sink = extern "C" fn(*mut c_void, *const c_char, usize);

/// Mirrored by `Merged` in counters.cpp.
#[repr(C)]
#[derive(PartialEq)]
#[expect(dead_code, reason = "its values are made in C++")]
pub enum Merged {
    Done,
    Unreadable,
    FrontEnd,
    CoverageOnly,
}

unsafe extern "C" {
    fn flowodds_beliefs(function: LLVMValueRef, frequencies: *mut f64, probabilities: *mut f64);
    fn flowodds_entry_count(function: LLVMValueRef) -> f64;
    fn flowodds_counted_weights(instruction: LLVMValueRef, out: *mut f64, count: usize) -> bool;
    fn flowodds_profile_name(function: LLVMValueRef, context: *mut c_void, report: Sink);
    fn flowodds_mark_as_hints(module: LLVMModuleRef);
    fn flowodds_forget_profile(module: LLVMModuleRef);
    fn flowodds_run_until_counting(module: LLVMModuleRef, level: u8, before_lto: bool);
    fn flowodds_run_until_plugin(module: LLVMModuleRef);
    fn flowodds_add_counters(module: LLVMModuleRef);
    fn flowodds_apply_counters(module: LLVMModuleRef, start: *const u8, length: usize);
    fn flowodds_counted_functions(file: Text, only_ran: bool, context: *mut c_void, report: Sink);
    fn flowodds_merge_counters(
        files: *const Text,
        count: usize,
        mark: Text,
        culprit: *mut usize,
        context: *mut c_void,
        report: Sink,
    ) -> Merged;
}

/// The strings that a call reports to the sink which it is given.
fn reported(call: impl FnOnce(*mut c_void, Sink)) -> Vec<Vec<u8>> {
    extern "C" fn report(all: *mut c_void, start: *const c_char, length: usize) {
        // SAFETY: `all` is the vector below, which nothing else uses during the call.
        unsafe { &mut *all.cast::<Vec<Vec<u8>>>() }.push(bytes(start, length).to_vec());
    }
    let mut all = Vec::new();
    call((&raw mut all).cast(), report);
    all
}

/// What LLVM's BranchProbabilityInfo and BlockFrequencyInfo say, for each block in order.
pub struct Beliefs {
    /// Visits in one call.
    pub frequencies: Vec<f64>,
    /// One for each successor.
    pub probabilities: Vec<Vec<f64>>,
}

pub fn beliefs(function: Function) -> Beliefs {
    assert!(function.has_body());
    let degrees: Vec<usize> = function.blocks().map(|block| block.successors().count()).collect();
    let mut frequencies = vec![0.0; degrees.len()];
    let mut edges = vec![0.0; degrees.iter().sum()];
    llvm!(flowodds_beliefs(function.value().raw(), frequencies.as_mut_ptr(), edges.as_mut_ptr()));
    let mut edges = edges.into_iter();
    let probabilities = degrees.iter().map(|&n| edges.by_ref().take(n).collect()).collect();
    Beliefs { frequencies, probabilities }
}

/// The calls that a profile counted.
pub fn entry_count(function: Function) -> Option<f64> {
    Some(llvm!(flowodds_entry_count(function.value().raw()))).filter(|&count| count >= 0.0)
}

/// The weights of an instruction's `edges`, unless they are marked as a hint or all zero.
pub fn counted_weights(instruction: Instruction, edges: usize) -> Option<Vec<f64>> {
    let mut weights = vec![0.0; edges];
    let raw = instruction.value().raw();
    let has_weights = llvm!(flowodds_counted_weights(raw, weights.as_mut_ptr(), edges));
    (has_weights && weights.iter().any(|&weight| weight > 0.0)).then_some(weights)
}

/// Its name in a profile: `file;name` if it is local to its module.
pub fn profile_name(function: Function) -> String {
    let raw = function.value().raw();
    let name = reported(|context, sink| llvm!(flowodds_profile_name(raw, context, sink)));
    String::from_utf8_lossy(&name.concat()).into_owned()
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

pub fn add_counters(module: &mut Module) {
    llvm!(flowodds_add_counters(module.as_mut_ptr()));
}

pub fn apply_counters(module: &mut Module, profdata: &[u8]) {
    llvm!(flowodds_apply_counters(module.as_mut_ptr(), profdata.as_ptr(), profdata.len()));
}

pub fn counted_functions(profdata: &[u8], only_those_that_ran: bool) -> Vec<String> {
    let names = reported(|context, sink| {
        llvm!(flowodds_counted_functions(Text::of(profdata), only_those_that_ran, context, sink));
    });
    names.iter().map(|name| String::from_utf8_lossy(name).into_owned()).collect()
}

/// The sum of some files as a `.profdata`; or which file is at fault, how, and LLVM's words for it.
pub fn merge_counters(files: &[&[u8]], mark: &str) -> Result<Vec<u8>, (usize, Merged, String)> {
    let files: Vec<Text> = files.iter().map(|file| Text::of(file)).collect();
    let (mut outcome, mut culprit) = (Merged::Done, 0);
    let said = reported(|context, sink| {
        let (start, count, mark) = (files.as_ptr(), files.len(), Text::of(mark.as_bytes()));
        outcome = llvm!(flowodds_merge_counters(start, count, mark, &mut culprit, context, sink));
    });
    match outcome {
        Merged::Done => Ok(said.concat()),
        _ => Err((culprit, outcome, String::from_utf8_lossy(&said.concat()).into_owned())),
    }
}

pub mod counts;
pub mod graph;
