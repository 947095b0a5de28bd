//! Recognises the weights of hints by their numbers, since passes that rewrite weights drop the
//! word `"expected"`.

/// What `llvm.expect` and rustc's cold paths give a favoured edge, against 1.
const LIKELY: u64 = 2000;

/// The weights of a hinted loop's latch, once it is rotated behind a guard.
const ROTATED: [u64; 2] = [127, 128 * LIKELY - 127];

/// The most hinted edges or tests that are taken to have been merged into one.
const MAX_MERGED: u64 = 8;

/// Whether the weights are one hint's, or those of hinted tests that were merged.
pub fn is_hint(weights: &[u64]) -> bool {
    let is_plain = weights.contains(&LIKELY) && weights.iter().all(|&w| w == LIKELY || w == 1);
    is_plain
        || is_product(weights)
        || weights.len() == 2 && ROTATED.iter().all(|w| weights.contains(w))
}

/// Whether the weights may be a hint's, even with a switch's cases merged. A profile's may too.
pub fn may_be_hint(weights: &[u64]) -> bool {
    let is_sum = |&weight: &u64| weight / LIKELY + weight % LIKELY <= MAX_MERGED;
    is_hint(weights)
        || weights.iter().all(is_sum)
            && weights.iter().any(|&weight| weight >= LIKELY)
            && weights.iter().any(|weight| (1..LIKELY).contains(weight))
}

/// Merging two tests multiplies their totals, and halves the result until it fits 32 bits.
fn is_product(weights: &[u64]) -> bool {
    let total: f64 = weights.iter().map(|&weight| weight as f64).sum();
    (2..=MAX_MERGED as i32).any(|tests| {
        let excess = ((LIKELY + 1) as f64).powi(tests) / total;
        let halvings = excess.log2();
        excess == 1.0 || total > f64::from(1 << 30) && (halvings - halvings.round()).abs() < 1e-7
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_hints_are_known_and_their_neighbours_are_not() {
        assert!(is_hint(&[4001, 4_000_000]) && !is_hint(&[4002, 4_000_000]));
        // Three tests: 2001^3 - 2000^3 against 2000^3, halved.
        assert!(is_hint(&[6_003_000, 4_000_000_000]) && !is_hint(&[6_013_000, 4_000_000_000]));
        assert!(!is_hint(&[1000, 1001]) && !is_hint(&[4000, 2]));
        assert!(may_be_hint(&[4000, 2]));
        assert!(!may_be_hint(&[1, 3]) && !may_be_hint(&[1_000_000, 1]));
    }
}
