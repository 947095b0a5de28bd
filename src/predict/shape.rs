//! The shape of a sketch's flow: its loops, what dominates what, and where it is doomed.

use index_vec::{IndexVec, index_vec};

use super::sketch::{End, Latch, Sketch};
use crate::ir::dominators::Tree;
use crate::ir::{Flow, INIT, Label, Loops};

#[derive(Clone, Copy, Default)]
pub struct Loop {
    pub depth: u32,
    /// The tests that can leave it, other than for doom.
    pub exits: u32,
    pub latches: u32,
    pub kind: Latch,
}

pub struct Shape {
    pub flow: Flow,
    pub loops: Loops,
    /// By header.
    pub loop_at: IndexVec<Label, Loop>,
    pub dominators: Tree,
    /// Post-dominators within one iteration, of the paths that are not doomed.
    pub post_dominators: Tree,
    /// Every path from the label leads to cold code or to a call that never returns.
    pub is_doomed: IndexVec<Label, bool>,
}

impl Shape {
    /// `stops` says whether a block calls a function that never returns.
    pub fn of(sketch: &Sketch, stops: impl Fn(Label) -> bool) -> Self {
        let count = sketch.blocks.len();
        let flow = Flow::over(count, |label| sketch.blocks[label].successors.iter().copied());
        let mut shape = Self {
            loops: Loops::over(&flow),
            loop_at: index_vec![Loop::default(); count],
            dominators: Tree::new(count, INIT),
            post_dominators: Tree::new(count + 1, count.into()),
            is_doomed: index_vec![false; count],
            flow,
        };
        let Self { flow, dominators, post_dominators, is_doomed, .. } = &mut shape;
        let goes_on = |source, target| flow.position(source) < flow.position(target);
        for &label in flow.order() {
            let sources = flow.predecessors(label).iter().copied();
            dominators.attach(label, sources.filter(|&source| goes_on(source, label)));
        }
        for &label in flow.order().iter().rev() {
            let block = &sketch.blocks[label];
            let targets = block.successors.iter().copied();
            let leads_on = !matches!(block.end, End::Return(_));
            is_doomed[label] =
                block.is_cold || stops(label) || leads_on && targets.clone().all(|t| is_doomed[t]);
            let targets = targets.filter(|&target| !is_doomed[target]);
            post_dominators
                .attach(label, targets.map(|t| if goes_on(label, t) { t } else { count.into() }));
        }
        shape.measure_loops(sketch);
        shape
    }

    fn measure_loops(&mut self, sketch: &Sketch) {
        for &label in self.flow.order() {
            if self.is_header(label) {
                let outer = self.loops.around(label).nth(1);
                self.loop_at[label].depth = 1 + outer.map_or(0, |outer| self.loop_at[outer].depth);
            }
        }
        for &label in self.flow.order() {
            let block = &sketch.blocks[label];
            for &target in block.successors.iter().filter(|&&target| !self.is_doomed[target]) {
                for header in self.loops.around(label).take(self.levels_left(label, target)) {
                    self.loop_at[header].exits += 1;
                }
                if self.goes_back(label, target) {
                    self.loop_at[target].latches += 1;
                    self.loop_at[target].kind = self.loop_at[target].kind.max(block.latch);
                }
            }
        }
    }

    /// The header of the innermost loop around a label.
    pub fn header(&self, label: Label) -> Option<Label> {
        self.loops.around(label).next()
    }

    pub fn is_header(&self, label: Label) -> bool {
        self.header(label) == Some(label)
    }

    pub fn depth(&self, label: Label) -> u32 {
        self.header(label).map_or(0, |header| self.loop_at[header].depth)
    }

    pub fn is_inside(&self, label: Label, header: Label) -> bool {
        let deeper = self.depth(label).checked_sub(self.loop_at[header].depth);
        deeper.is_some_and(|by| self.loops.around(label).nth(by as usize) == Some(header))
    }

    pub fn levels_left(&self, source: Label, target: Label) -> usize {
        self.loops.around(source).take_while(|&header| !self.is_inside(target, header)).count()
    }

    pub fn goes_back(&self, source: Label, target: Label) -> bool {
        self.flow.position(target) <= self.flow.position(source)
    }

    /// Whether a label is entered from one other alone, apart from coming round a loop.
    pub fn is_owned_by(&self, label: Label, source: Label) -> bool {
        let mut sources = self.flow.predecessors(label).iter();
        !self.goes_back(source, label) && sources.all(|&s| s == source || self.goes_back(s, label))
    }
}
