//! The calls of all functions, from those of a few.

use crate::linalg::expected_counts;

/// For each function, the calls that one call of it makes: the callee's number, and how many.
pub struct CallRates(pub Vec<Vec<(usize, f64)>>);

/// The calls that some functions have between them.
pub type KnownCalls = (Vec<usize>, f64);

impl CallRates {
    /// Solves x = x·C for the functions whose calls are not known. Those that share a count divide it
    /// as their callers suggest, or evenly if none is counted.
    pub fn counts(&self, known: &[KnownCalls]) -> Vec<f64> {
        let mut is_known = vec![false; self.0.len()];
        known.iter().flat_map(|(sharing, _)| sharing).for_each(|&own| is_known[own] = true);
        let free =
            |row: &Vec<(usize, f64)>| row.iter().copied().filter(|own| !is_known[own.0]).collect();
        let rows: Vec<Vec<_>> = self.0.iter().map(free).collect();
        let solve = |shares: &[f64]| {
            let mut counts = vec![0.0; rows.len()];
            for (sharing, calls) in known {
                let total: f64 = sharing.iter().map(|&own| shares[own]).sum();
                for &own in sharing {
                    let even = (sharing.len() as f64).recip();
                    counts[own] = calls * if total > 0.0 { shares[own] / total } else { even };
                }
            }
            expected_counts(&rows, counts)
        };
        solve(&self.received(&solve(&vec![0.0; rows.len()])))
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
        let counts = rates.counts(&[(vec![0], 10.0), (vec![1, 2], 100.0)]);
        assert_eq!(counts, [10.0, 75.0, 25.0, 50.0, 0.0]);
    }
}
