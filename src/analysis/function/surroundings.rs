//! What the shape of the flow suggests about a test whose subject is unknown.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::model::{Flow, Label, Loops, Program};

/// The probability of an edge into cold code: what LLVM gives to `__builtin_expect`.
const RARE: f64 = 1.0 / 2001.0;

/// The probability of leaving a loop at a test on unknown values. Twenty iterations keeps such
/// a loop above the sixteen that LLVM's vectoriser asks for.
const LOOP_EXIT: f64 = 0.05;

pub struct Surroundings<'a> {
    program: &'a Program,
    pub loops: Loops,
    /// Every path from the label leads to cold code.
    is_doomed: IndexVec<Label, bool>,
    /// By header, the labels at which a loop can be left other than towards cold code.
    exits: FxHashMap<Label, Vec<Label>>,
}

impl<'a> Surroundings<'a> {
    pub fn of(program: &'a Program, flow: &Flow) -> Self {
        let mut is_doomed = index_vec![false; program.blocks.len()];
        for &label in flow.order().iter().rev() {
            let block = &program.blocks[label];
            let leads_on = !block.edges.is_empty();
            is_doomed[label] =
                block.cold || leads_on && block.edges.iter().all(|e| is_doomed[e.target]);
        }
        let loops = Loops::over(flow);
        let mut exits: FxHashMap<Label, Vec<Label>> = FxHashMap::default();
        for &label in flow.order() {
            let edges = &program.blocks[label].edges;
            for edge in
                edges.iter().filter(|edge| edges.len() > 1 && !program.blocks[edge.target].cold)
            {
                loops
                    .left_by(label, edge.target)
                    .for_each(|header| exits.entry(header).or_default().push(label));
            }
        }
        Self { program, loops, is_doomed, exits }
    }

    pub fn exits(&self, header: Label) -> &[Label] {
        self.exits.get(&header).map_or(&[], Vec::as_slice)
    }

    /// Whether an edge turns from ordinary code towards cold code.
    pub fn is_rare(&self, source: Label, target: Label) -> bool {
        self.is_doomed[target] && !self.is_doomed[source]
    }

    /// Whether a test only chooses between going on and cold code.
    pub fn is_check(&self, label: Label) -> bool {
        self.program.blocks[label]
            .edges
            .iter()
            .filter(|edge| !self.is_rare(label, edge.target))
            .count()
            == 1
    }

    /// Gives the rare edges of a test their prior; false if it has none to set against others.
    pub fn weigh_rare_edges(&self, label: Label, probabilities: &mut [f64]) -> bool {
        self.set_share(label, probabilities, RARE, |target| self.is_rare(label, target))
    }

    /// Gives rare edges and loop exits their priors; false if the flow suggests nothing.
    pub fn weigh(&self, label: Label, probabilities: &mut [f64]) -> bool {
        let is_exit = |target| self.loops.is_exit(label, target) && !self.is_rare(label, target);
        let has_exit = self.set_share(label, probabilities, LOOP_EXIT, is_exit);
        self.weigh_rare_edges(label, probabilities) || has_exit
    }

    /// Scales the edges to chosen targets to `share` in all, and the others to the rest.
    fn set_share(
        &self,
        label: Label,
        probabilities: &mut [f64],
        share: f64,
        is_chosen: impl Fn(Label) -> bool,
    ) -> bool {
        let sides = || {
            self.program.blocks[label].edges.iter().map(|edge| usize::from(is_chosen(edge.target)))
        };
        let mut totals = [0.0; 2];
        sides().zip(&*probabilities).for_each(|(side, p)| totals[side] += p);
        if totals.contains(&0.0) {
            return false;
        }
        for (side, probability) in sides().zip(probabilities) {
            *probability = *probability / totals[side] * [1.0 - share, share][side];
        }
        true
    }
}
