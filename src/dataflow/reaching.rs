//! Reaching definitions. The manual uses this file as its example of an analysis.

use std::collections::BTreeSet;

use super::{Analysis, Direction, Edge, Graph, Label, TooLarge, Variable, Vector};

/// Which label last wrote each variable. A phi belongs to the label that it stands in.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReachingDefinitions;

type Definitions = BTreeSet<(Variable, Label)>;

impl Analysis for ReachingDefinitions {
    type Fact = Definitions;
    const DIRECTION: Direction = Direction::Forward;

    fn extremal(&self, _: &Graph) -> Vector<Definitions> {
        vec![(Definitions::new(), 1.0)]
    }

    fn transfer(
        &self,
        graph: &Graph,
        label: Label,
        fact: &Definitions,
    ) -> Result<Vector<Definitions>, TooLarge> {
        Ok(vec![(written(fact, &graph.blocks[label].writes, label), 1.0)])
    }

    fn cross(&self, edge: &Edge, fact: &Definitions) -> Definitions {
        edge.target.map_or_else(|| fact.clone(), |label| written(fact, &edge.writes, label))
    }

    fn join(&self, first: &Definitions, second: &Definitions) -> Option<Definitions> {
        Some(first | second)
    }
}

fn written(before: &Definitions, variables: &[Variable], label: Label) -> Definitions {
    let kept = before.iter().copied().filter(|(variable, _)| !variables.contains(variable));
    kept.chain(variables.iter().map(|&variable| (variable, label))).collect()
}
