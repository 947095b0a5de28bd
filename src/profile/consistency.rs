//! Finds counts that no run can have given, by the flow equations: what enters a block leaves it,
//! and a function is entered as often as it is called.
//!
//! What is given up: `exit`, `fork` and `longjmp` bend the equations, so only gross breaches count.
//! And LLVM counts no more edges than it must, so a wrong count of a loop without calls can solve them.

use rustc_hash::FxHashMap;

use crate::llvm::pgo::counts::{BlockCounts, Coverage, FunctionCounts};
use crate::llvm::pgo::records::Summary;
use crate::llvm::value::Function;

/// No processor counts so far in a year.
const MAX_COUNT: u64 = 1 << 55;

/// So much flow may appear or vanish in any function.
const LOST_FLOW: f64 = 1000.0;

/// The calls of a function and its entries may differ by this factor, and by so many besides.
const CALLS_FACTOR: f64 = 100.0;
const LOST_CALLS: f64 = 1e5;

/// Code without counters may call a function so often, even if nothing else runs.
const UNSEEN_CALLS: f64 = 2e9;

/// A counter that went below zero is huge.
pub fn has_wrapped(record: &Summary) -> bool {
    record.greatest > MAX_COUNT
}

fn far_exceeds(count: f64, other: f64) -> bool {
    count > CALLS_FACTOR * other + LOST_CALLS
}

/// `elsewhere` has, for each body, the sum of the counters of all other functions of the program.
pub fn reject_impossible(
    bodies: &[Function],
    elsewhere: &[f64],
    coverage: &mut [Coverage<FunctionCounts>],
) {
    for one in coverage.iter_mut() {
        if matches!(one, Coverage::Ran(counts) if !counts.is_balanced && counts.lost_flow > LOST_FLOW)
        {
            *one = Coverage::Impossible;
        }
    }
    let entries = |number: usize| match &coverage[number] {
        Coverage::Ran(counts) => Some(counts.calls),
        Coverage::NeverRan => Some(0.0),
        _ => None,
    };
    let numbers: FxHashMap<Function, usize> = bodies.iter().copied().zip(0..).collect();
    let (mut calls, mut impossible) = (vec![0.0; bodies.len()], Vec::new());
    for (caller, &body) in bodies.iter().enumerate() {
        let visits = match &coverage[caller] {
            Coverage::Ran(counts) => BlockCounts::of(body, counts.clone()).visits,
            Coverage::NeverRan => continue,
            _ => vec![f64::INFINITY; body.blocks().count()],
        };
        for (block, visits) in body.blocks().zip(visits) {
            for &callee in block.instructions().filter_map(|call| numbers.get(&call.callee()?)) {
                calls[callee] += visits;
                // The counts of an inline function are those of all its copies, which call other statics.
                let are_single = !body.may_have_copies() && !bodies[callee].may_have_copies();
                let is_unanswered =
                    entries(callee).is_some_and(|entries| far_exceeds(visits, entries));
                impossible
                    .extend((are_single && visits.is_finite() && is_unanswered).then_some(caller));
            }
        }
    }
    impossible.extend((0..bodies.len()).filter(|&callee| {
        let Some(entries) = entries(callee) else { return false };
        match bodies[callee].is_only_called_here() {
            true => far_exceeds(entries, calls[callee]),
            false => entries > UNSEEN_CALLS && far_exceeds(entries, elsewhere[callee]),
        }
    }));
    impossible.into_iter().for_each(|number| coverage[number] = Coverage::Impossible);
}
