//! Elimination on a dense matrix, for small components and for what fill-in leaves of large ones.

use nalgebra::{DMatrix, DVector};

use super::System;
use crate::budget::{Budget, TooLarge};

/// Up to this many states, choosing pivots costs more than it saves.
pub const ALWAYS_FASTER: usize = 32;

/// Vectorised multiplications that take as long as one unit of work.
const PRODUCTS_PER_UNIT: usize = 2048;

pub fn solve(system: System, budget: &mut Budget) -> Result<Vec<f64>, TooLarge> {
    let count = system.leaving.len();
    budget.spend(count + count.saturating_pow(3) / PRODUCTS_PER_UNIT)?;
    let mut matrix = DMatrix::<f64>::zeros(count, count);
    for (from, to, probability) in system.entries {
        matrix[(from, to)] += probability;
    }
    let mut leaving = DVector::from_vec(system.leaving);
    let mut visits = DVector::from_vec(system.entering);
    let mut pivots = DVector::zeros(count);
    let mut onward = DVector::zeros(count);

    // Eliminate states from the last, redirecting the edges into each to its successors.
    for state in (0..count).rev() {
        let row = matrix.view((state, 0), (1, state));
        let pivot = leaving[state] + row.sum();
        pivots[state] = pivot;
        let mut onward = onward.rows_mut(0, state);
        onward.tr_copy_from(&row);
        onward /= pivot;

        let (mut earlier, column) = matrix.columns_range_pair_mut(..state, state);
        let column = column.rows(0, state);
        earlier.rows_mut(0, state).ger(1.0, &column, &onward, 1.0);
        let (leaves, enters) = (leaving[state] / pivot, visits[state]);
        leaving.rows_mut(0, state).axpy(leaves, &column, 1.0);
        visits.rows_mut(0, state).axpy(enters, &onward, 1.0);
    }

    visits[0] = if system.closed { 1.0 } else { visits[0] / pivots[0] };
    for state in 1..count {
        let arriving = matrix.column(state).rows(0, state).dot(&visits.rows(0, state));
        visits[state] = (visits[state] + arriving) / pivots[state];
    }
    Ok(visits.data.into())
}
