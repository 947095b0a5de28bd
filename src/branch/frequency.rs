//! Label frequencies: the expected visits in one run of a program, given its branch probabilities.

use index_vec::IndexVec;

use super::{Estimates, perturbation};
use crate::budget::Budget;
use crate::ir::{Basis, INIT, Label, Program};
use crate::linalg::{Chain, solve};

/// A run that would never end, or whose counts would overflow, is cut off after this many steps
/// on average.
const HORIZON: f64 = 1e15;

const WORK_PER_EDGE: u64 = 1000;

pub type Frequencies = IndexVec<Label, f64>;

/// With `perturbed`, the estimates of that basis are changed arbitrarily first.
pub fn frequencies(
    program: &Program,
    estimates: &Estimates,
    perturbed: Option<Basis>,
) -> Frequencies {
    let labels = program.blocks.len();
    let edges: usize = program.blocks.iter().map(|block| block.edges.len()).sum();
    let visits = |ending: f64| {
        let mut chain = Chain::default();
        for (label, block) in program.blocks.iter_enumerated() {
            let estimate = estimates[label].as_ref();
            for (number, edge) in block.edges.iter().enumerate() {
                chain.push(edge.target.raw(), estimate.map_or(1.0, |e| e.probabilities[number]));
            }
            chain.push(labels as u32, ending);
            chain.end_row();
            if estimate.is_some_and(|estimate| Some(estimate.basis) == perturbed) {
                let first = chain.entries(label.index()).start;
                chain.reweigh(label.index(), |entry| perturbation(label.index(), entry - first));
            }
        }
        chain.end_row();
        let budget = &mut Budget::new(WORK_PER_EDGE * (edges + labels) as u64);
        let solution = solve(&chain, INIT.index(), budget).ok()?;
        solution.recurrent.is_empty().then_some(solution.visits)
    };
    let mut visits =
        visits(0.0).or_else(|| visits(HORIZON.recip())).unwrap_or_else(|| vec![1.0; labels]);
    visits.truncate(labels);
    visits.into()
}
