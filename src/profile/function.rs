//! Puts the estimates, LLVM's guesses and the counts of a function side by side.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::records::{
    BlockComparison, BranchComparison, EdgeComparison, Figures, FunctionComparison,
};
use crate::explain::Inspection;
use crate::ipa::report::{Branch, BranchKind};
use crate::ir::Basis;
use crate::llvm::listing::Listing;
use crate::llvm::pass::Estimated;
use crate::llvm::pgo::branches::Branches;
use crate::llvm::pgo::counts::{BlockCounts, Coverage, FunctionCounts};
use crate::llvm::report::Names;
use crate::llvm::value::Function;
use crate::llvm::{names, pgo, provenance};

/// A function's counts, and what it is called in the module that it comes from.
pub struct Counted {
    name: String,
    readable_name: String,
    profile_name: String,
    module: String,
    coverage: Coverage<FunctionCounts>,
}

impl Counted {
    pub fn of(function: Function, module: &str, coverage: Coverage<FunctionCounts>) -> Self {
        Self {
            name: function.name(),
            readable_name: names::readable(function),
            profile_name: pgo::profile_name(function),
            module: module.to_owned(),
            coverage,
        }
    }
}

/// A function that is `shown` comes with its printed IR, and gets a listing.
/// This writes the hints that are still calls into the function, as weights.
pub fn compare(
    estimated: &Estimated,
    Counted { name, readable_name, profile_name, module, coverage }: Counted,
    shown: Option<(Vec<String>, &Inspection)>,
) -> FunctionComparison {
    let function = estimated.function;
    let (counted, (coverage, counts)) = (Branches::of(function), coverage.split());
    let names = Names::of(function);

    // A hint that is still a call becomes weights before LLVM acts on any guess.
    for (branch, estimate) in estimated.branches() {
        if estimate.basis == Basis::Kept && branch.metadata("prof").is_none() {
            provenance::write(branch, &estimate.probabilities);
        }
    }
    let alone = pgo::llvm_estimates(function);
    let estimates = FxHashMap::from_iter(estimated.branches());

    let mut selects = FxHashMap::default();
    let counts = counts.map(|mut counts| {
        let instructions = counted.selects.iter().map(|&(select, _)| select);
        selects.extend(instructions.zip(std::mem::take(&mut counts.selects)));
        BlockCounts::of(function, counts)
    });

    let mut blocks = Vec::new();
    for (position, block) in function.blocks().enumerate() {
        let count = counts.as_ref().map_or(0.0, |counts| counts.visits[position]);
        let counts = counts.as_ref().and_then(|counts| counts.traversals[position].as_deref());

        // We leave the edges of exceptions and of computed jumps to LLVM.
        let guess = &alone.probabilities[position];
        let estimate = estimates.get(&block.terminator()).map_or(guess, |e| &e.probabilities);
        let mut edges: IndexMap<usize, Figures> = IndexMap::new();
        for (edge, target) in counted.successors(position).enumerate() {
            let taken = edges.entry(target).or_default();
            taken.estimate += estimate[edge];
            taken.llvm += guess[edge];
            taken.count += counts.map_or(0.0, |counts| counts[edge]);
        }
        let (estimate, llvm) = (estimated.estimate.labels[position], alone.frequencies[position]);
        let edges = edges.into_iter().map(|(target, taken)| EdgeComparison { target, taken });
        blocks.push(BlockComparison {
            label: names.get(block.value()),
            instructions: block.instructions().count(),
            visits: Figures { estimate, llvm, count },
            edges: edges.collect(),
        });
    }

    let positions: FxHashMap<_, usize> = function.blocks().zip(0..).collect();
    let branches = estimated.listed().filter_map(|(instruction, test)| {
        let branch = Branch::of(estimated, (instruction, test), &names)?;
        let block = positions[&instruction.block()];
        let edges = match branch.kind {
            BranchKind::Select => {
                select_edges(&branch, block, selects.remove(&instruction).flatten())
            }
            _ => blocks[block].edges.clone(),
        };
        let Branch { kind, basis, one_way, location, .. } = branch;
        Some(BranchComparison { block, kind, basis, one_way, location, edges })
    });
    FunctionComparison {
        name,
        readable_name,
        profile_name,
        module,
        coverage,
        calls: estimated.estimate.calls,
        branches: branches.collect(),
        blocks,
        listing: shown.map(|(ir, inspection)| Listing::of(estimated, ir, inspection)),
    }
}

/// LLVM makes no guess about a select.
fn select_edges(select: &Branch, block: usize, counts: Option<Vec<f64>>) -> Vec<EdgeComparison> {
    let edge = |(number, &estimate): (usize, &f64)| {
        let llvm = if select.basis == Basis::Kept { estimate } else { 0.5 };
        let count = counts.as_ref().map_or(0.0, |counts| counts[number]);
        EdgeComparison { target: block, taken: Figures { estimate, llvm, count } }
    };
    select.probabilities.iter().enumerate().map(edge).collect()
}
