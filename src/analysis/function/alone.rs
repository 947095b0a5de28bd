//! A test taken alone: P# under the forgetful abstraction, with every root drawn from its ρ.
//!
//! That is the whole answer for a test that shares nothing with others, which most do not. For
//! the rest it is the starting point, and what remains if their group is too large to solve.

use std::rc::Rc;

use super::{Basis, Estimate, Facts, priors};
use crate::budget::{Budget, TooLarge};
use crate::model::Label;
use crate::pai::{Classification, JointClass, Partition};
use crate::solve::normalise;

const MAX_SPLITS: usize = 32;

pub fn estimate(label: Label, facts: &Facts, budget: &mut Budget) -> Estimate {
    if let Some(kept) = facts.kept(label) {
        return Estimate { probabilities: kept.to_vec(), basis: Basis::Kept };
    }
    let mut probabilities = vec![0.0; facts.program.blocks[label].edges.len()];
    if add_row(&mut probabilities, label, facts, budget) == Ok(true) {
        return Estimate { probabilities, basis: facts.least_basis(label) };
    }
    if !normalise(&mut probabilities) {
        probabilities.fill(1.0);
        normalise(&mut probabilities);
    }
    let roots = facts.question(label).map_or(&[][..], |(subject, _)| &facts.terms[subject].roots);
    if roots.iter().any(|&root| priors::is_guess(&facts.terms[root])) {
        priors::temper(&mut probabilities);
    }
    facts.surroundings.weigh(label, &mut probabilities);
    Estimate { probabilities, basis: Basis::Prior }
}

/// Fills in the one row of P#, if the test has a subject. Returns whether only one edge is possible.
fn add_row(
    probabilities: &mut [f64],
    label: Label,
    facts: &Facts,
    budget: &mut Budget,
) -> Result<bool, TooLarge> {
    let Some((subject, cases)) = facts.question(label) else {
        return Ok(false);
    };
    let terms = &facts.terms;
    let roots = &terms[subject].roots;
    let forgetful = roots.iter().map(|&root| {
        let root = &terms[root];
        let measure =
            if root.is_random() { priors::measure(root) } else { priors::unknown(root.sort) };
        Classification::Partition(Rc::new(Partition::forgetful(measure)))
    });
    let forgetful: Vec<Classification> = forgetful.collect();
    let joint =
        JointClass::new(forgetful.iter().map(|classification| (classification, 0)), budget)?;
    let row = joint.test(&terms.formula(subject, roots), cases, MAX_SPLITS, budget)?;
    for &(edge, probability) in &row.entries {
        probabilities[edge] = probability;
    }
    if !row.exact {
        // A sample may have missed an edge that is possible.
        probabilities.iter_mut().for_each(|p| *p = p.max(f64::EPSILON));
    }
    normalise(probabilities);
    Ok(row.exact && row.entries.len() == 1)
}
