//! A speed-up with its confidence interval.
//!
//! Each link order gives one ratio of CPU times. Their logarithms are taken as independent and
//! normal, so Student's interval covers both the machine's noise and the placement of the code.

use std::f64::consts::FRAC_PI_2;

use serde::Serialize;

/// At 95%, one trial in twenty would find a difference between equal builds.
pub const CONFIDENCE: f64 = 0.99;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct SpeedUp {
    /// The geometric mean.
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}

impl SpeedUp {
    /// Takes the times of two builds in each of at least two link orders.
    pub fn of(plain: &[f64], other: &[f64]) -> Self {
        let logs: Vec<f64> = plain.iter().zip(other).map(|(a, b)| (a / b).ln()).collect();
        let count = logs.len() as f64;
        let mean = logs.iter().sum::<f64>() / count;
        let variance = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let margin = student_bound(logs.len() - 1) * (variance / count).sqrt();
        Self { mean: mean.exp(), low: (mean - margin).exp(), high: (mean + margin).exp() }
    }

    pub fn verdict(self) -> &'static str {
        if self.low > 1.0 {
            "faster"
        } else if self.high < 1.0 {
            "slower"
        } else {
            "no measurable difference"
        }
    }
}

/// The t for which Student's distribution has `CONFIDENCE` between -t and t.
///
/// With t = √n · tan θ for n degrees of freedom, the density of θ is proportional to cosⁿ⁻¹ θ.
fn student_bound(freedom: usize) -> f64 {
    const STEPS: usize = 200_000;
    let angle = |step: usize| (step as f64 + 0.5) / STEPS as f64 * FRAC_PI_2;
    let density = |step: usize| angle(step).cos().powi(freedom as i32 - 1);
    let mut left = CONFIDENCE * (0..STEPS).map(density).sum::<f64>();
    let last = (0..STEPS).find(|&step| {
        left -= density(step);
        left <= 0.0
    });
    (freedom as f64).sqrt() * angle(last.unwrap_or(STEPS - 1)).tan()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_are_those_of_the_tables() {
        for (freedom, bound) in [(1, 63.657), (2, 9.925), (11, 3.106), (120, 2.617)] {
            assert!((student_bound(freedom) / bound - 1.0).abs() < 1e-3, "{freedom}");
        }
    }

    #[test]
    fn the_interval_is_students_on_the_logarithms() {
        // The logarithms are 0.1, 0.2 and 0.3, so their standard error is 0.1 / √3.
        let found = SpeedUp::of(&[0.1, 0.2, 0.3].map(f64::exp), &[1.0; 3]);
        let margin = 9.925 * 0.1 / 3_f64.sqrt();
        for (found, log) in [(found.mean, 0.0), (found.low, -margin), (found.high, margin)] {
            assert!((found.ln() - 0.2 - log).abs() < 1e-3);
        }
        assert_eq!(found.verdict(), "no measurable difference");
    }

    #[test]
    fn a_slow_spell_that_hits_both_builds_hides_no_gain() {
        let (plain, other) = ([1.05, 2.12, 1.04, 3.15], [1.0, 2.0, 1.0, 3.0]);
        assert_eq!(SpeedUp::of(&plain, &other).verdict(), "faster");
        assert_eq!(SpeedUp::of(&other, &plain).verdict(), "slower");
    }

    #[test]
    fn equal_builds_rarely_seem_to_differ() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut times = || Vec::from_iter((0..12).map(|_| 1.0 + 0.1 * random.f64()));
        let found = (0..100).map(|_| SpeedUp::of(&times(), &times()));
        assert!(found.filter(|found| found.low > 1.0 || found.high < 1.0).count() <= 3);
    }
}
