//! The equations take each call to return once. Where one is known not to, what follows it is not
//! `derived`.
//!
//! In `for (i = 0; i < 1000; i++) check(i);` the loop is no longer counted if `check` calls `exit`,
//! throws or jumps when `i` is 10. A check that only a prior expects to fail does not count.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::contexts::Solved;
use super::expand::Origin;
use crate::branch::Estimates;
use crate::ir::{Basis, INIT, Label, Program};

/// The flow of an context, in the runs where no guessed check fails.
pub struct Exits {
    successors: IndexVec<Label, SmallVec<[Label; 2]>>,
    is_reached: IndexVec<Label, bool>,
    /// Some of those runs end without returning.
    leaves_early: bool,
    /// They end in the copy of a callee, but may really go on in a handler.
    may_be_caught: bool,
}

impl Exits {
    pub fn of(program: &Program, estimates: &Estimates, origins: &IndexVec<Label, Origin>) -> Self {
        let successors = program.blocks.iter().zip(estimates).map(|(block, estimate)| {
            let is_taken = |&number: &usize| {
                estimate.as_ref().is_none_or(|estimate| {
                    let is_guess = matches!(estimate.basis, Basis::Prior | Basis::Kept);
                    estimate.probabilities[number] > 0.0
                        && !(is_guess && block.edges[number].is_rare())
                })
            };
            (0..block.edges.len())
                .filter(is_taken)
                .map(|number| block.edges[number].target)
                .collect()
        });
        let successors = successors.collect();
        let is_reached = reached_from(&successors, [INIT]);
        let is_early_exit = |&label: &Label| {
            is_reached[label]
                && program.blocks[label].edges.is_empty()
                && program.exit != Some(label)
        };
        let early: Vec<Label> = origins.indices().filter(is_early_exit).collect();
        let may_be_caught =
            early.iter().any(|&label| origins[label].function != origins[INIT].function)
                && program.blocks.iter().any(|block| block.may_unwind());
        Self { successors, is_reached, leaves_early: !early.is_empty(), may_be_caught }
    }
}

fn reached_from(
    successors: &IndexVec<Label, SmallVec<[Label; 2]>>,
    starts: impl IntoIterator<Item = Label>,
) -> IndexVec<Label, bool> {
    let (mut is_reached, mut pending) =
        (index_vec![false; successors.len()], Vec::from_iter(starts));
    while let Some(label) = pending.pop() {
        if !std::mem::replace(&mut is_reached[label], true) {
            pending.extend(&successors[label]);
        }
    }
    is_reached
}

pub fn doubt_after_early_exits(solutions: &mut [Result<Solved, String>]) {
    let mut callers = vec![Vec::new(); solutions.len()];
    let mut pending = Vec::new();
    for (number, solved) in solutions.iter().enumerate() {
        let Ok(solved) = solved else { continue };
        pending.extend(solved.exits.leaves_early.then_some(number));
        for site in solved.calls.iter().filter(|site| solved.exits.is_reached[site.label]) {
            site.callees.iter().for_each(|&(callee, _)| callers[callee].push((number, site.label)));
        }
    }
    let mut sites = vec![Vec::new(); solutions.len()];
    while let Some(callee) = pending.pop() {
        for (caller, label) in std::mem::take(&mut callers[callee]) {
            sites[caller].push(label);
            pending.push(caller);
        }
    }
    for (solved, mut sites) in solutions.iter_mut().zip(sites) {
        let Ok(solved) = solved else { continue };
        sites.extend(solved.exits.may_be_caught.then_some(INIT));
        if !sites.is_empty() {
            let follows = reached_from(&solved.exits.successors, sites);
            solved.doubt(Basis::Coarse, |label| follows[label]);
        }
    }
}

impl Solved {
    /// Gives the tests and calls at some labels no better basis than `floor`.
    pub(super) fn doubt(&mut self, floor: Basis, is_in_doubt: impl Fn(Label) -> bool) {
        for (label, estimate) in self.estimates.iter_mut_enumerated() {
            let doubted =
                estimate.as_mut().filter(|e| is_in_doubt(label) && e.basis != Basis::Kept);
            doubted.into_iter().for_each(|estimate| estimate.basis = estimate.basis.max(floor));
        }
        for site in self.calls.iter_mut().filter(|site| is_in_doubt(site.label)) {
            (site.basis, site.is_count_in_doubt) = (site.basis.max(floor), true);
        }
    }
}
