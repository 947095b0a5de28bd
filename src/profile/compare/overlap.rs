//! Whether the blocks that are believed hottest in a function are the ones that ran most.

use crate::profile::{BlockComparison, Figures};

/// The share of a function's blocks that count as its hottest.
const HOTTEST: f64 = 0.25;

/// Frequencies within this ratio are equal: LLVM's are rounded to integers on a common scale.
const TIE: f64 = 1e-6;

/// The true visits to the blocks that are hottest by `heat`. Equals that do not all fit share the
/// places that are left, so that the order of blocks decides nothing.
pub fn visits_to_hottest(blocks: &[BlockComparison], heat: impl Fn(&Figures) -> f64) -> f64 {
    let mut ranked: Vec<(f64, f64)> =
        blocks.iter().map(|block| (heat(&block.visits), block.visits.count)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut places = (HOTTEST * blocks.len() as f64).ceil();
    let mut visits = 0.0;
    for equals in ranked.chunk_by(|a, b| a.0 - b.0 <= TIE * a.0) {
        let taken = places.min(equals.len() as f64);
        visits += taken / equals.len() as f64 * equals.iter().map(|block| block.1).sum::<f64>();
        places -= taken;
    }
    visits
}
