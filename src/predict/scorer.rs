//! What was fitted, and how it turns the features of a test's edges into a prior.
//!
//! For each kind of test the file has a forest, a network and a [`Calibration`] (little-endian f32).
//! The forest and the network are about as accurate but err in different places, so both count.

use std::sync::LazyLock;

use super::features::{EdgeFeatures, FeatureVector, Kind};
use super::forest::Forest;
use super::network::{Network, read_floats};
use crate::ir::Prior;
use crate::linalg::normalise;

pub struct Scorer {
    forest: Forest<'static>,
    pub network: Network<'static>,
    calibration: Calibration,
}

/// The calibration is fitted to what the models said of programs that they had not seen.
struct Calibration {
    /// The weights of the two models' log-odds.
    forest: f64,
    network: f64,
    /// Added to the log-odds of staying in a loop. A loop's share of the executions grows with its
    /// length, which the models, by damping hot tests, mostly miss.
    staying: f64,
    /// The log-odds of going one way: a constant, and the weights of the network's log-odds and of
    /// the likeliest edge's.
    one_way: [f64; 3],
}

static FITTED: LazyLock<[Scorer; 3]> = LazyLock::new(|| {
    let mut bytes: &[u8] = include_bytes!("fitted.bin");
    #[cfg(feature = "refit")]
    super::refit::substitute(&mut bytes);
    std::array::from_fn(|_| Scorer::read(&mut bytes).expect("the priors are whole"))
});

pub fn of(kind: Kind) -> &'static Scorer {
    &FITTED[kind as usize]
}

fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}

/// A bound on log-odds, so that a certain edge has finite ones.
const MAX_LOG_ODDS: f64 = 12.0;

pub fn log_odds(probability: f64) -> f64 {
    (probability / (1.0 - probability)).ln().clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS)
}

impl Scorer {
    fn read(bytes: &mut &'static [u8]) -> Option<Self> {
        let models = (Forest::read(bytes)?, Network::read(bytes)?);
        let [forest, network, staying, one_way @ ..] = read_floats::<6>(bytes)?.map(f64::from);
        let calibration = Calibration { forest, network, staying, one_way };
        Some(Self { forest: models.0, network: models.1, calibration })
    }

    /// Each test is given by the features of its targets.
    pub fn priors(&self, tests: &[Vec<EdgeFeatures>]) -> Vec<Prior> {
        let vectors = Vec::from_iter(tests.iter().flatten().map(|target| &target.vector));
        let mut scores = &self.scores(&vectors)[..];
        let prior = |targets: &Vec<EdgeFeatures>| {
            self.prior(targets, scores.split_off(..targets.len()).expect("each has a score"))
        };
        tests.iter().map(prior).collect()
    }

    /// For each vector, the forest's log-odds of its edge, and the network's of that and of going one way.
    pub fn scores(&self, vectors: &[&FeatureVector]) -> Vec<[f64; 3]> {
        let by_forest =
            self.forest.scores(&Vec::from_iter(vectors.iter().map(|vector| &vector.entries[..])));
        let all = |(by_forest, vector): (f32, &&FeatureVector)| {
            let [taken, one_way] = self.network.score(&vector.entries, &vector.tokens);
            [by_forest, taken, one_way].map(f64::from)
        };
        by_forest.into_iter().zip(vectors).map(all).collect()
    }

    /// The probability of each target by the models alone.
    pub fn shares(&self, targets: &[EdgeFeatures], scores: &[[f64; 3]]) -> Vec<f64> {
        let Calibration { forest, network, staying, .. } = self.calibration;
        // The trees start from an even share.
        let even = -((targets.len() - 1) as f64).ln();
        let least_left = targets.iter().map(|target| target.loops_left).min();
        let strength = |(target, &[by_forest, by_network, _]): (&EdgeFeatures, &[f64; 3])| {
            let stays = f64::from(Some(target.loops_left) == least_left);
            let [by_forest, by_network] =
                [even + by_forest, by_network].map(|odds| logistic(odds).ln());
            (forest * by_forest + network * by_network + staying * stays).exp()
        };
        let mut shares = Vec::from_iter(targets.iter().zip(scores).map(strength));
        normalise(&mut shares);
        shares
    }

    fn prior(&self, targets: &[EdgeFeatures], scores: &[[f64; 3]]) -> Prior {
        let mut shares = self.shares(targets, scores);
        let by_network = scores.iter().map(|score| score[2]).sum::<f64>() / scores.len() as f64;
        let [constant, network, likeliest] = self.calibration.one_way;
        let greatest = log_odds(shares.iter().copied().fold(0.0, f64::max));
        let one_way = logistic(constant + network * by_network + likeliest * greatest);

        if let [first, second] = targets {
            let ceiling = |edge: &EdgeFeatures| edge.idiom.map_or(1.0, |idiom| idiom.ceiling);
            let first = shares[0].min(ceiling(first)).max(1.0 - ceiling(second));
            shares = vec![first, 1.0 - first];
        }
        let last = targets.iter().flat_map(|target| &target.edges).max().expect("it has edges");
        let mut probabilities = vec![0.0; last + 1];
        for (EdgeFeatures { edges, .. }, share) in targets.iter().zip(shares) {
            edges.iter().for_each(|&edge| probabilities[edge] = share / edges.len() as f64);
        }
        Prior { probabilities, one_way }
    }
}
