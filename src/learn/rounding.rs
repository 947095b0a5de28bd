//! Rounds what a model says, so that another run changes few of its lines.

/// Neighbours differ by about half, which is finer than any threshold of the optimiser.
const STEPS: [f64; 7] = [1.0, 1.5, 2.0, 3.0, 5.0, 7.0, 10.0];

/// Rarer than this is never.
const LEAST_SHARE: f64 = 1e-8;

/// Rounds to the nearest of 1, 1.5, 2, 3, 5 and 7 times a power of ten.
pub fn rounded(value: f64) -> f64 {
    if value < LEAST_SHARE {
        return 0.0;
    }
    let unit = 10_f64.powf(value.log10().floor());
    let distance = |step: &f64| (step * unit / value).ln().abs();
    unit * STEPS.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(1.0)
}

/// Rounds to tenths in the middle, and beyond that by rounding the rarer side.
pub fn share(probability: f64) -> f64 {
    match probability {
        ..0.25 => rounded(probability),
        0.25..=0.75 => (10.0 * probability).round() / 10.0,
        _ => 1.0 - rounded(1.0 - probability),
    }
}

pub fn count(count: f64) -> f64 {
    rounded(count.ceil()).round()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::outcome::excess;
    use crate::text::percent;

    #[test]
    fn rounded_shares_do_not_pass_for_a_mistake() {
        for exact in (1..10_000).map(|step| f64::from(step) / 1e4) {
            let mut shares = vec![share(exact); (1.0 / exact) as usize];
            shares.push(share(1.0 % exact));
            assert_eq!(excess(&shares, true), None, "{exact}");
        }
    }

    #[test]
    fn the_rarer_side_keeps_its_size() {
        let shares =
            [0.0, 0.00014, 0.19, 0.44, 0.82, 0.99968, 1.0].map(|exact| percent(share(exact)));
        assert_eq!(shares, ["0%", "0.015%", "20%", "40%", "80%", "99.97%", "100%"]);
        assert_eq!([0.0, 0.2, 4.0, 960.0, 1.4e6].map(count), [0.0, 1.0, 5.0, 1e3, 1.5e6]);
    }
}
