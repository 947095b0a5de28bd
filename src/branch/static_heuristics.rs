//! What the shape of the flow suggests about a test whose subject is unknown.

use rustc_hash::FxHashMap;

use crate::ir::{Edge, Flow, Label, Loops, Program};

/// The probability of leaving a loop at a test on unknown values. Twenty iterations keeps such
/// a loop above the sixteen that LLVM's vectoriser asks for.
const LOOP_EXIT: f64 = 0.05;

pub struct StaticHeuristics<'a> {
    program: &'a Program,
    pub loops: Loops,
    /// By header, the labels at which a loop can be left other than towards cold code.
    exits: FxHashMap<Label, Vec<Label>>,
}

impl<'a> StaticHeuristics<'a> {
    pub fn of(program: &'a Program, flow: &Flow) -> Self {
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
        Self { program, loops, exits }
    }

    pub fn exits(&self, header: Label) -> &[Label] {
        self.exits.get(&header).map_or(&[], Vec::as_slice)
    }

    /// Whether a test only chooses between going on and cold code.
    pub fn is_check(&self, label: Label) -> bool {
        self.program.blocks[label].edges.iter().filter(|edge| !edge.is_rare()).count() == 1
    }

    /// Gives loop exits their prior, and rare edges their ceilings.
    pub fn weigh(&self, label: Label, probabilities: &mut [f64]) {
        let block = &self.program.blocks[label];
        let is_exit = |edge: &Edge| self.loops.is_exit(label, edge.target) && !edge.is_rare();
        let sides = || block.edges.iter().map(|edge| usize::from(is_exit(edge)));
        let mut totals = [0.0; 2];
        sides().zip(&*probabilities).for_each(|(side, p)| totals[side] += p);
        let has_exit = !totals.contains(&0.0);
        for (side, probability) in sides().zip(&mut *probabilities).filter(|_| has_exit) {
            *probability *= [1.0 - LOOP_EXIT, LOOP_EXIT][side] / totals[side];
        }
        block.cap(probabilities);
    }
}
