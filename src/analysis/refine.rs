//! Makes the classifications of a group finer for as long as the answers move and work is left.

use super::Facts;
use super::abstraction::Detail;
use super::attempt::Attempt;
use super::equations::Footing;
use super::groups::Group;
use super::slice::Slice;
use crate::budget::Budget;

/// Limits on the classes of one root. The first attempt uses the first.
pub const CLASS_LIMITS: [usize; 3] = [16, 256, 4096];

/// Each step cuts the intervals of one family this many times finer.
const SLICING: usize = 8;
const MAX_SLICES: usize = 512;

/// A step that moves no probability by this much was not needed.
const SETTLED: f64 = 1e-5;

/// The work for one step where some answers will rest on priors anyway, as in most real code.
const WORK_AMONG_PRIORS: u64 = 10_000;

pub fn refine(
    mut best: Attempt,
    group: &Group,
    facts: &Facts,
    slice: &Slice,
    budget: &mut Budget,
) -> Attempt {
    let mut attempt = |best: &Attempt, detail| {
        let work = if best.has_priors() { WORK_AMONG_PRIORS } else { u64::MAX };
        budget.limited(work, |share| Attempt::make(group, facts, slice, detail, share))
    };
    for max_classes in &CLASS_LIMITS[1..] {
        if !best.is_cramped || !best.could_be_exact() {
            break;
        }
        match attempt(&best, Detail::new(*max_classes)) {
            Ok(finer) => best = finer,
            Err(_) => break,
        }
    }
    // An interval keeps the mean length of a loop but not its spread. That shows when the loop has
    // a second exit, or another root changes in step with its counter.
    for root in best.sliceable.clone() {
        let mut slices = SLICING;
        while slices <= MAX_SLICES && best.could_be_exact() {
            let mut detail = best.detail.clone();
            detail.slices.insert(root, slices);
            match attempt(&best, detail) {
                Ok(finer) if finer.differs_from(&best) => best = finer,
                _ => break,
            }
            slices *= SLICING;
        }
    }
    // Counters that move in step may each need the other's slices before their own make a change.
    let mut detail = best.detail.clone();
    best.sliceable.iter().for_each(|&root| _ = detail.slices.entry(root).or_insert(SLICING));
    if detail.slices.len() > best.detail.slices.len() + 1
        && best.could_be_exact()
        && let Ok(finer) = attempt(&best, detail)
        && finer.differs_from(&best)
    {
        best = finer;
    }
    best
}

impl Attempt {
    /// Some test that goes both ways is free of priors. More detail is wasted on the others.
    pub fn could_be_exact(&self) -> bool {
        let mut outcomes = self.outcomes.iter().flatten();
        outcomes.any(|outcome| outcome.footing < Footing::Prior && !outcome.is_certain())
    }

    fn has_priors(&self) -> bool {
        self.outcomes.iter().flatten().any(|outcome| outcome.footing == Footing::Prior)
    }

    fn differs_from(&self, other: &Attempt) -> bool {
        self.outcomes.iter().zip(&other.outcomes).any(|pair| match pair {
            (Some(own), Some(other)) => {
                let mut changes =
                    own.probabilities.iter().zip(&other.probabilities).map(|(a, b)| (a - b).abs());
                own.footing != other.footing || changes.any(|change| change > SETTLED)
            }
            (own, other) => own.is_some() != other.is_some(),
        })
    }
}
