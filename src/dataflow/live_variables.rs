//! Live variables: those that the rest of a run reads before it writes them.
//!
//! A live set is a basis vector of V({dead, live}) ⊗ … ⊗ V({dead, live}). A block's operator is
//! the tensor product of L for what it reads, K for what it only writes, and I for the rest, so it
//! takes one live set to one other.

use super::{Analysis, Direction, Edge, Graph, Label, TooLarge, Variable, Vector};

/// The analysis whose facts are sorted sets of live variables.
#[derive(Clone, Debug, Default)]
pub struct LiveVariables {
    /// The variables that are followed, sorted. The others are forgotten.
    only: Option<Vec<Variable>>,
}

impl LiveVariables {
    /// The analysis of some variables only; the default is that of all.
    pub fn among(variables: &[Variable]) -> Self {
        Self { only: Some(sorted(variables.to_vec())) }
    }

    fn before(&self, live: &[Variable], reads: &[Variable], writes: &[Variable]) -> Vec<Variable> {
        let is_followed = |read: &&Variable| {
            self.only.as_ref().is_none_or(|only| only.binary_search(read).is_ok())
        };
        let kept = live.iter().filter(|variable| writes.binary_search(variable).is_err());
        sorted(kept.chain(reads.iter().filter(is_followed)).copied().collect())
    }
}

fn sorted(mut variables: Vec<Variable>) -> Vec<Variable> {
    // The stable sort merges runs that are in order already.
    variables.sort();
    variables.dedup();
    variables
}

impl Analysis for LiveVariables {
    type Fact = Vec<Variable>;
    const DIRECTION: Direction = Direction::Backward;

    fn extremal(&self, _: &Graph) -> Vector<Self::Fact> {
        vec![(Vec::new(), 1.0)]
    }

    fn transfer(
        &self,
        graph: &Graph,
        label: Label,
        live: &Self::Fact,
    ) -> Result<Vector<Self::Fact>, TooLarge> {
        let block = &graph.blocks[label];
        Ok(vec![(self.before(live, &block.reads, &block.writes), 1.0)])
    }

    fn cross(&self, edge: &Edge, live: &Self::Fact) -> Self::Fact {
        self.before(live, &edge.reads, &edge.writes)
    }

    fn join(&self, first: &Self::Fact, second: &Self::Fact) -> Option<Self::Fact> {
        Some(sorted([&first[..], second].concat()))
    }
}
