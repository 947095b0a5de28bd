//! What was fitted: a forest and a network for branches, then the same for switches.
//!
//! The two are about as accurate but err in different places, so their mean is better than either.

use std::sync::LazyLock;

use super::features::EdgeFeatures;
use super::forest::Forest;
use super::network::Network;

pub struct Scorer {
    forest: Forest<'static>,
    network: Network<'static>,
}

pub struct Fitted {
    pub branches: Scorer,
    pub switches: Scorer,
}

pub static FITTED: LazyLock<Fitted> = LazyLock::new(|| {
    let mut bytes: &[u8] = include_bytes!("fitted.bin");
    #[cfg(feature = "refit")]
    super::refit::substitute(&mut bytes);
    let mut scorer = || Scorer::read(&mut bytes).expect("the priors are whole");
    Fitted { branches: scorer(), switches: scorer() }
});

impl Scorer {
    fn read(bytes: &mut &'static [u8]) -> Option<Self> {
        Some(Self { forest: Forest::read(bytes)?, network: Network::read(bytes)? })
    }

    /// The log-odds of each edge, given the number of targets that its test has.
    pub fn scores<'w>(
        &self,
        edges: impl IntoIterator<Item = &'w EdgeFeatures>,
        of: usize,
    ) -> Vec<f64> {
        let vectors = Vec::from_iter(edges.into_iter().map(|edge| &edge.vector.entries[..]));
        // The trees start from an even share.
        let even = -((of - 1) as f64).ln();
        let mean = |(by_trees, vector): (f32, &&[u8])| {
            (even + f64::from(by_trees + self.network.score(vector))) / 2.0
        };
        self.forest.scores(&vectors).into_iter().zip(&vectors).map(mean).collect()
    }
}
