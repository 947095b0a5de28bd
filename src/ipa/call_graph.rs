//! Solves x = ι + x·C for the calls of functions, under the constraints of a model.
//!
//! A claim on the calls of some nodes replaces their equations: it fixes their sum, and their
//! callers only decide how that is divided. What follows from them is solved as usual.

use crate::ir::{ClaimedCalls, Module};
use crate::linalg::{expected_counts, normalise};

use super::ModuleEstimate;
use super::summary::calls;

/// How often the calls of nodes that share a claim are divided anew, as their callers' settle.
const DIVISIONS: usize = 3;

/// The rows of C: the calls that one call of a node makes, each with the callee's number. A node is a
/// function, or one of its contexts.
pub struct CallGraph(pub Vec<Vec<(usize, f64)>>);

impl CallGraph {
    /// The calls among whole functions that are more than a guess: direct ones, and claimed targets.
    pub fn of_functions(module: &Module, estimates: &ModuleEstimate) -> Self {
        let rows = module.functions.iter().zip(estimates).map(|(function, estimate)| {
            let Ok(estimate) = estimate else { return Vec::new() };
            let direct = calls(&function.program).map(|call| (call.label, call.callee, 1.0));
            let indirect = function.indirect_calls.iter().flat_map(|&(label, call)| {
                let targets = module.claimed_targets.get(&call).into_iter().flatten();
                targets.filter_map(move |&(target, share)| Some((label, target?, share)))
            });
            let sites = direct.chain(indirect);
            sites.map(|(label, callee, p)| (callee.index(), estimate.labels[label] * p)).collect()
        });
        Self(rows.collect())
    }

    /// The calls of each node, if it gets so many from `outside` the graph.
    pub fn solve(&self, outside: &[f64], claims: &[ClaimedCalls]) -> Vec<f64> {
        if claims.is_empty() {
            return expected_counts(&self.0, outside.to_vec());
        }
        let is_claimed = self.claimed_nodes(claims);
        let rows = self.rows_to(|node| !is_claimed[node]);
        let mut counts = vec![0.0; outside.len()];
        for _ in 0..DIVISIONS {
            let (received, mut entering) = (self.received(&counts), outside.to_vec());
            for ClaimedCalls { sharing, calls } in claims {
                let mut shares =
                    Vec::from_iter(sharing.iter().map(|&node| outside[node] + received[node]));
                if !normalise(&mut shares) {
                    shares.fill((sharing.len() as f64).recip());
                }
                sharing
                    .iter()
                    .zip(shares)
                    .for_each(|(&node, share)| entering[node] = calls * share);
            }
            counts = expected_counts(&rows, entering);
        }
        counts
    }

    /// The calls that follow from the claims alone. A node that would get less than `hot` gets none,
    /// since a few of its guessed loops would make its callees seem hot.
    pub fn hot_counts(&self, claims: &[ClaimedCalls], hot: f64) -> Vec<f64> {
        let (is_claimed, outside) = (self.claimed_nodes(claims), vec![0.0; self.0.len()]);
        let mut is_counted = vec![true; self.0.len()];
        loop {
            let counts = Self(self.rows_to(|node| is_counted[node])).solve(&outside, claims);
            let mut is_settled = true;
            for (node, &calls) in counts.iter().enumerate() {
                if !is_claimed[node] && calls > 0.0 && calls < hot {
                    (is_counted[node], is_settled) = (false, false);
                }
            }
            if is_settled {
                return counts;
            }
        }
    }

    /// The calls that each node gets from the others, if those are called so often.
    pub fn received(&self, counts: &[f64]) -> Vec<f64> {
        let mut received = vec![0.0; counts.len()];
        for (row, count) in self.0.iter().zip(counts) {
            row.iter().for_each(|&(callee, rate)| received[callee] += count * rate);
        }
        received
    }

    fn claimed_nodes(&self, claims: &[ClaimedCalls]) -> Vec<bool> {
        let mut is_claimed = vec![false; self.0.len()];
        claims.iter().flat_map(|claim| &claim.sharing).for_each(|&node| is_claimed[node] = true);
        is_claimed
    }

    fn rows_to(&self, is_kept: impl Fn(usize) -> bool) -> Vec<Vec<(usize, f64)>> {
        let kept = |row: &Vec<(usize, f64)>| {
            row.iter().copied().filter(|&(callee, _)| is_kept(callee)).collect()
        };
        self.0.iter().map(kept).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn claimed_counts_flow_to_callees_and_are_shared_as_the_callers_call() {
        // 0 calls 1 thrice and 2 once, which share 100 calls. 2 calls 3 twice. Nothing calls 4.
        let graph =
            CallGraph(vec![vec![(1, 3.0), (2, 1.0)], vec![], vec![(3, 2.0)], vec![], vec![]]);
        let claims = [(vec![0], 10.0), (vec![1, 2], 100.0)]
            .map(|(sharing, calls)| ClaimedCalls { sharing, calls });
        assert_eq!(graph.solve(&[0.0, 0.0, 0.0, 1.0, 1.0], &claims), [10.0, 75.0, 25.0, 51.0, 1.0]);
        assert_eq!(graph.hot_counts(&claims, 50.0), [10.0, 75.0, 25.0, 50.0, 0.0]);
        assert_eq!(graph.hot_counts(&claims, 200.0), [10.0, 75.0, 25.0, 0.0, 0.0]);
    }
}
