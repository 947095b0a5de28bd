//! Scores flowodds's estimates and LLVM's own guesses against the counts of a profile.
//!
//! A `br` with two distinct targets is a two-way branch, and a `switch` and a `select` are
//! each scored apart. `docs/compare.md` defines each figure.

mod json;
mod overlap;
mod tally;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{BranchComparison, Coverage, Figures, FunctionComparison, Predictor};
use crate::ipa::report::BranchKind;
use crate::ir::Basis;
use crate::text::demangled;
pub use tally::{Bin, Score, Tally, is_scored};

/// Positions in a list of functions and in a function's branches.
#[derive(Clone, Copy)]
pub struct Site {
    pub function: usize,
    pub branch: usize,
}

pub struct Comparison<'a> {
    pub functions: &'a [FunctionComparison],
    pub total: Tally,
    pub by_basis: BTreeMap<Basis, Tally>,
    /// Each function that ran has a tally beside its position; the most executions come first.
    pub by_function: Vec<(usize, Tally)>,
    /// The branches and switches whose favoured edge was not the commonest, with the executions
    /// that a perfect static predictor would have saved; the most first.
    pub wrong: Vec<(Site, f64)>,
    /// Functions that ran, by the profile, and are in none of the modules.
    pub unmatched: Vec<String>,
}

impl<'a> Comparison<'a> {
    /// `functions` must have gone through [`without_copies`]. `ran` names those that ran.
    pub fn new(functions: &'a [FunctionComparison], ran: &[String]) -> Self {
        let (mut total, mut by_basis) = (Tally::default(), BTreeMap::<_, Tally>::new());
        let (mut by_function, mut wrong) = (Vec::new(), Vec::new());
        for (position, function) in functions.iter().enumerate().filter(|(_, f)| f.has_run()) {
            let mut tally = Tally::default();
            for (number, branch) in function.branches.iter().enumerate() {
                if branch.kind == BranchKind::Select && branch.executions() > 0.0 {
                    [&mut total, &mut tally].into_iter().for_each(|sums| sums.add_select(branch));
                }
                if !is_scored(branch) {
                    continue;
                }
                for sums in [&mut total, &mut tally, by_basis.entry(branch.basis).or_default()] {
                    sums.add_branch(branch);
                }
                let cost = needless_misses(branch);
                if cost > 0.0 {
                    wrong.push((Site { function: position, branch: number }, cost));
                }
            }
            total.add_blocks(&function.blocks);
            tally.add_blocks(&function.blocks);
            by_function.push((position, tally));
        }
        by_function.sort_by(|a, b| b.1.all_executions().total_cmp(&a.1.all_executions()));
        wrong.sort_by(|a, b| b.1.total_cmp(&a.1));
        let known: FxHashSet<&str> = functions
            .iter()
            .flat_map(|f| {
                // An annotated module may know a static function under another file's name.
                let plain = (f.coverage != Coverage::Missing).then_some(f.name.as_str());
                plain.into_iter().chain([f.profile_name.as_str()])
            })
            .collect();
        let is_known = |name: &str| {
            known.contains(name) || name.rsplit_once(';').is_some_and(|(_, n)| known.contains(n))
        };
        let unmatched = ran.iter().filter(|name| !is_known(name)).cloned().collect();
        Self { functions, total, by_basis, by_function, wrong, unmatched }
    }

    pub fn at(&self, site: Site) -> (&'a FunctionComparison, &'a BranchComparison) {
        let function = &self.functions[site.function];
        (function, &function.branches[site.branch])
    }

    /// In a profile, the name of a local function follows that of its file.
    pub fn readable_unmatched(&self) -> Vec<String> {
        let readable = |name: &String| match name.rsplit_once(';') {
            Some((file, symbol)) => format!("{file};{}", demangled(symbol)),
            None => demangled(name),
        };
        self.unmatched.iter().map(readable).collect()
    }

    pub fn having(&self, coverage: Coverage) -> impl Iterator<Item = &'a FunctionComparison> {
        self.functions.iter().filter(move |function| function.coverage == coverage)
    }
}

/// An inline function is in each module that uses it, and all copies share their counters. This
/// keeps the first, and gives it the estimated calls of all.
pub fn without_copies(all: Vec<FunctionComparison>) -> Vec<FunctionComparison> {
    let mut kept = IndexMap::<_, FunctionComparison>::new();
    for function in all {
        let counts = Vec::from_iter(function.blocks.iter().map(|b| b.visits.count.to_bits()));
        kept.entry((function.profile_name.clone(), function.coverage, counts))
            .and_modify(|first| first.calls += function.calls)
            .or_insert(function);
    }
    kept.into_values().collect()
}

/// How many fewer misses a perfect static predictor has than flowodds.
pub fn needless_misses(branch: &BranchComparison) -> f64 {
    tally::missed(branch, Predictor::Flowodds) - tally::least_missed(branch)
}

/// `file:line:column`, or the block if there is no debug information.
pub fn place(function: &FunctionComparison, branch: &BranchComparison) -> String {
    match &branch.location {
        Some(at) => format!("{}:{}:{}", at.file, at.line, at.column),
        None => format!("{}:%{}", function.module, function.blocks[branch.block].label),
    }
}

/// The edge that was taken most.
pub fn commonest_edge(branch: &BranchComparison) -> &Figures {
    let edges = branch.edges.iter().map(|edge| &edge.taken);
    edges.rev().max_by(|a, b| a.count.total_cmp(&b.count)).expect("a branch has an edge")
}
