//! Notes the arguments that nearly always have one value. In an optimising pipeline
//! specialization.cpp then gives such a function a copy for that value, where that saves enough.

use std::collections::BTreeMap;

use llvm_sys::prelude::LLVMValueRef;
use rustc_hash::FxHashMap;

use crate::ir::{Distribution, Int};
use crate::llvm::lower::resolve::Declared;
use crate::llvm::pass::Estimated;
use crate::llvm::value::{Function, llvm};

/// The share of its function's calls that must pass a value.
const LEAST_SHARE: f64 = 0.8;

/// Even a model that is certain may be wrong.
const GREATEST_PERCENT: u32 = 99;

unsafe extern "C" {
    fn flowodds_note_likely_argument(parameter: LLVMValueRef, value: i64, percent: u32);
}

/// A model's word on an argument overrules the calls in the module.
pub fn note<'ir>(all: &[Estimated<'ir>], declared: &Declared<'ir>) {
    let passed = constant_arguments(all);
    for Estimated { function, estimate, .. } in all.iter().filter(|own| own.function.is_for_speed())
    {
        for (position, parameter) in function.parameters().enumerate() {
            let key = (*function, position);
            let shares = match (declared.arguments.get(&key), passed.get(&key)) {
                (Some(Distribution::Given(spans, _)), _) => {
                    let single = spans.iter().filter(|span| span.low == span.high);
                    single.map(|span| (&span.low, span.probability)).collect()
                }
                (None, Some(values)) => {
                    let total = estimate.calls.max(values.values().sum());
                    values.iter().map(|(value, calls)| (value, calls / total)).collect()
                }
                _ => Vec::new(),
            };
            if let Some((value, share)) = shares.into_iter().find(|own| own.1 >= LEAST_SHARE)
                && let Ok(value) = i64::try_from(value)
            {
                let percent = ((100.0 * share).round() as u32).min(GREATEST_PERCENT);
                llvm!(flowodds_note_likely_argument(parameter.raw(), value, percent));
            }
        }
    }
}

/// How often each function is passed each integer constant at each position.
fn constant_arguments<'ir>(
    all: &[Estimated<'ir>],
) -> FxHashMap<(Function<'ir>, usize), BTreeMap<Int, f64>> {
    let mut passed = FxHashMap::<_, BTreeMap<_, _>>::default();
    for Estimated { function, estimate, .. } in all {
        for (block, visits) in function.blocks().zip(&estimate.labels) {
            for call in block.instructions().filter(|own| own.is_call()) {
                let Some(callee) = call.callee().filter(|own| own.has_body()) else { continue };
                for (position, argument) in call.operands().take(call.argument_count()).enumerate()
                {
                    if let Some(value) = argument.integer() {
                        let calls = passed.entry((callee, position)).or_default().entry(value);
                        *calls.or_default() += estimate.calls * visits;
                    }
                }
            }
        }
    }
    passed
}
