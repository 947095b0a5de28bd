//! What a library's model may claim. It will meet programs that it has not seen, so it says only
//! what holds for all its workloads, and calls nothing impossible.

use super::beliefs::Test;
use crate::model::outcome::Outcome;

/// What no workload did may still happen so often in another program.
const RAREST: f64 = 0.001;

/// A claim is wrong for a workload if it sends more of its executions astray.
const MAX_ASTRAY: f64 = 0.4;

/// Workloads that mix the cases of a switch differently still agree on which are rare. So a case may
/// have so many times its claimed share before any of it counts as astray.
const CASE_TOLERANCE: f64 = 4.0;

/// A claim fails if those that it is wrong for have more of the votes.
const MAX_DISSENT: f64 = 0.2;

pub fn tempered(outcome: Outcome) -> Outcome {
    match outcome {
        Outcome::True(yes) => Outcome::True(yes.clamp(RAREST, 1.0 - RAREST)),
        Outcome::Cases { listed, other } => {
            Outcome::Cases { listed, other: other.map(|share| share.max(RAREST)) }
        }
    }
}

/// Whether the workloads bear a claim on some tests out. Each instance has a vote in each workload. It
/// grows with the root of its executions, so that neither start-up code nor one long loop decides.
pub fn holds<'t>(outcome: &Outcome, tests: impl Iterator<Item = &'t Test>) -> bool {
    let (mut votes, mut dissent) = (0.0, 0.0);
    for test in tests {
        let Some(claimed) = outcome.probabilities(&test.edges, None) else { continue };
        let tolerance = if claimed.len() > 2 { CASE_TOLERANCE } else { 1.0 };
        for counts in &test.by_workload {
            let executions: f64 = counts.iter().sum();
            let excess =
                |(count, share): (&f64, &f64)| (count - tolerance * share * executions).max(0.0);
            let astray: f64 = counts.iter().zip(&claimed).map(excess).sum();
            votes += executions.sqrt();
            dissent += if astray > MAX_ASTRAY * executions { executions.sqrt() } else { 0.0 };
        }
    }
    dissent <= MAX_DISSENT * votes
}
