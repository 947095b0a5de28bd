//! The calls of all functions, from those of a few.

use crate::linalg::expected_counts;

/// For each function, the calls that one call of it makes: the callee's number, and how many.
pub struct CallRates(pub Vec<Vec<(usize, f64)>>);

/// The calls that some functions have between them.
pub type KnownCalls = (Vec<usize>, f64);

/// How many calls deep a count is passed on.
const MAX_DEPTH: usize = 32;

impl CallRates {
    /// Solves x = x·C for the functions whose calls are not known. Those that share a count divide it
    /// as their callers suggest, or evenly if none is counted.
    ///
    /// A function that would get less than `least` gets nothing. Its rates are mere guesses, and a
    /// few guessed loops would make its callees seem hot.
    pub fn counts(&self, known: &[KnownCalls], least: f64) -> Vec<f64> {
        let mut is_known = vec![false; self.0.len()];
        known.iter().flat_map(|(sharing, _)| sharing).for_each(|&own| is_known[own] = true);
        let (mut is_derived, mut received) = (vec![false; self.0.len()], vec![0.0; self.0.len()]);
        let mut counts = Vec::new();
        for depth in 0..MAX_DEPTH {
            counts = vec![0.0; self.0.len()];
            for (sharing, calls) in known {
                let total: f64 = sharing.iter().map(|&own| received[own]).sum();
                for &own in sharing {
                    let even = (sharing.len() as f64).recip();
                    counts[own] = calls * if total > 0.0 { received[own] / total } else { even };
                }
            }
            let free = |row: &Vec<(usize, f64)>| {
                row.iter().copied().filter(|own| is_derived[own.0]).collect()
            };
            counts = expected_counts(&Vec::from_iter(self.0.iter().map(free)), counts);
            received = self.received(&counts);
            let is_new =
                |&own: &usize| !is_known[own] && !is_derived[own] && received[own] >= least;
            let new = Vec::from_iter((0..counts.len()).filter(is_new));
            if new.is_empty() && depth > 0 {
                break;
            }
            new.into_iter().for_each(|own| is_derived[own] = true);
        }
        counts
    }

    /// The calls that each function gets, if each makes those of so many calls.
    pub fn received(&self, counts: &[f64]) -> Vec<f64> {
        let mut received = vec![0.0; counts.len()];
        for (row, count) in self.0.iter().zip(counts) {
            row.iter().for_each(|&(callee, rate)| received[callee] += count * rate);
        }
        received
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_counts_flow_to_callees_and_are_shared_as_the_callers_call() {
        // 0 calls 1 thrice and 2 once, which share 100 calls. 2 calls 3 twice. Nothing calls 4.
        let rates =
            CallRates(vec![vec![(1, 3.0), (2, 1.0)], vec![], vec![(3, 2.0)], vec![], vec![]]);
        let known = [(vec![0], 10.0), (vec![1, 2], 100.0)];
        assert_eq!(rates.counts(&known, 50.0), [10.0, 75.0, 25.0, 50.0, 0.0]);
        assert_eq!(rates.counts(&known, 200.0), [10.0, 75.0, 25.0, 0.0, 0.0]);
    }
}
