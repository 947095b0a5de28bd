//! Solves x = ι + x·C for the expected calls of each function. Unlike a Markov chain's, a row of C
//! may sum to more than one, since one call can make many.

use nalgebra::{DMatrix, DVector};

use super::{Chain, Components, solve};
use crate::budget::Budget;

/// The largest cyclic component that is solved exactly. Larger ones are damped.
const MAX_DENSE: usize = 256;

/// Where recursion would diverge, rows are scaled to sum to at most this, so counts stay finite.
const DAMPING: f64 = 0.9;

/// Counts stop here, so that sums and products of them stay finite.
const CEILING: f64 = 1e100;

const WORK_PER_ENTRY: u64 = 100;

/// Returns each node's expected count. `rows[n]` lists the counts that one count of `n` causes.
pub fn expected_counts(rows: &[Vec<(usize, f64)>], mut counts: Vec<f64>) -> Vec<f64> {
    let components =
        Components::find(rows.len(), 0..rows.len(), |node| rows[node].iter().map(|&(to, _)| to));
    let mut local = vec![0; rows.len()];
    for members in components.iter().rev() {
        let is_inside = |node| components.together(node, members[0]);
        members.iter().enumerate().for_each(|(number, &node)| local[node] = number);
        let inner = |&node: &usize| {
            rows[node]
                .iter()
                .filter(|(to, _)| is_inside(*to))
                .map(|&(to, n)| (local[to], n))
                .collect()
        };
        let inner: Vec<Vec<(usize, f64)>> = members.iter().map(inner).collect();
        if inner.iter().any(|row| !row.is_empty()) {
            let entering: Vec<f64> = members.iter().map(|&node| counts[node]).collect();
            let solved = exactly(&inner, &entering).unwrap_or_else(|| damped(&inner, &entering));
            members.iter().zip(solved).for_each(|(&node, count)| counts[node] = count);
        }
        for &node in members {
            counts[node] = counts[node].min(CEILING);
            for &(target, each) in rows[node].iter().filter(|(to, _)| !is_inside(*to)) {
                counts[target] += counts[node] * each.min(CEILING);
            }
        }
    }
    counts
}

/// Solves one component. Returns `None` if it is too large or its counts diverge.
fn exactly(rows: &[Vec<(usize, f64)>], entering: &[f64]) -> Option<Vec<f64>> {
    let size = Some(rows.len()).filter(|&size| size <= MAX_DENSE)?;
    let mut transposed = DMatrix::identity(size, size);
    for (from, row) in rows.iter().enumerate() {
        row.iter().for_each(|&(to, each)| transposed[(to, from)] -= each);
    }
    let counts = transposed.lu().solve(&DVector::from_column_slice(entering))?;
    counts.iter().all(|count| (0.0..CEILING).contains(count)).then(|| counts.data.into())
}

/// Approximates a component by scaling its rows down to [`DAMPING`], which gives a Markov chain.
fn damped(rows: &[Vec<(usize, f64)>], entering: &[f64]) -> Vec<f64> {
    let (start, end) = (rows.len(), rows.len() as u32 + 1);
    let total: f64 = entering.iter().sum();
    let mut chain = Chain::default();
    for row in rows {
        let sum: f64 = row.iter().map(|(_, each)| each).sum();
        let scale = (DAMPING / sum).min(1.0);
        row.iter().for_each(|&(to, each)| chain.push(to as u32, each * scale));
        chain.push(end, 1.0 - sum.min(DAMPING));
        chain.end_row();
    }
    (0..).zip(entering).for_each(|(node, count)| chain.push(node, count / total));
    chain.end_row();
    chain.end_row();
    let entries: usize = rows.iter().map(Vec::len).sum();
    match solve(&chain, start, &mut Budget::new(WORK_PER_ENTRY * (entries + start) as u64)) {
        Ok(solution) => solution.visits[..start].iter().map(|visits| visits * total).collect(),
        // If the solver fails, spread the greatest total that damping allows evenly.
        Err(_) => vec![total / (1.0 - DAMPING) / start as f64; start],
    }
}
