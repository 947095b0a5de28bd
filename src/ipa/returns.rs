//! The equations take each call to return once. Where one is known not to, what follows it is not
//! `derived`.
//!
//! In `for (i = 0; i < 1000; i++) check(i);` the loop is no longer counted if `check` calls `exit`,
//! throws or jumps when `i` is 10. A check that only a prior expects to fail does not count.

use index_vec::IndexVec;
use smallvec::SmallVec;

use super::copies::Origin;
use crate::branch::Estimates;
use crate::ir::{Basis, INIT, Label, Program, Terminator, reachable};

/// The flow of a context, in the runs where no guessed check fails.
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
                    let is_guess = estimate.basis == Basis::Prior || block.given().is_some();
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
                && program.blocks.iter().any(|block| block.terminator == Terminator::Invoke);
        Self { successors, is_reached, leaves_early: !early.is_empty(), may_be_caught }
    }
}

fn reached_from(
    successors: &IndexVec<Label, SmallVec<[Label; 2]>>,
    starts: impl IntoIterator<Item = Label>,
) -> IndexVec<Label, bool> {
    reachable(successors.len(), starts, |label| successors[label].iter().copied())
}

/// The label and the callee of each call of a context.
type Calls = Vec<(Label, usize)>;

/// For each context, the labels that may follow a call that does not return.
pub fn after_early_exits(all: &[Option<(&Exits, Calls)>]) -> Vec<Option<IndexVec<Label, bool>>> {
    let (mut callers, mut pending) = (vec![Vec::new(); all.len()], Vec::new());
    for (number, (exits, calls)) in
        all.iter().enumerate().filter_map(|(n, context)| Some((n, context.as_ref()?)))
    {
        pending.extend(exits.leaves_early.then_some(number));
        let reached = calls.iter().filter(|&&(label, _)| exits.is_reached[label]);
        reached.for_each(|&(label, callee)| callers[callee].push((number, label)));
    }
    let mut sites = vec![Vec::new(); all.len()];
    while let Some(callee) = pending.pop() {
        for (caller, label) in std::mem::take(&mut callers[callee]) {
            sites[caller].push(label);
            pending.push(caller);
        }
    }
    let following = |(context, mut sites): (&Option<(&Exits, _)>, Vec<Label>)| {
        let (exits, _) = context.as_ref()?;
        sites.extend(exits.may_be_caught.then_some(INIT));
        (!sites.is_empty()).then(|| reached_from(&exits.successors, sites))
    };
    all.iter().zip(sites).map(following).collect()
}
