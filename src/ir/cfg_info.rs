//! What is computed once of a function's flow: its order, loops, dominators and cold blocks.

use index_vec::{IndexVec, index_vec};

use super::dominators::Tree;
use super::{Flow, INIT, Label, Latch, Loops, Program, Terminator};

#[derive(Clone, Copy, Default)]
pub struct Loop {
    pub depth: u32,
    /// The tests that can leave it, other than for cold code.
    pub exits: u32,
    pub latches: u32,
    pub kind: Latch,
}

pub struct CfgInfo {
    pub flow: Flow,
    pub loops: Loops,
    /// The loop that each header heads.
    pub loop_at: IndexVec<Label, Loop>,
    pub dominators: Tree,
    /// Post-dominators within one iteration, of the paths that are not cold.
    pub post_dominators: Tree,
    /// Every path from the label leads to cold code or to a call that never returns.
    pub is_cold: IndexVec<Label, bool>,
}

impl CfgInfo {
    /// `stops` says whether a block calls a function that never returns.
    pub fn of(program: &Program, stops: impl Fn(Label) -> bool) -> Self {
        let count = program.blocks.len();
        let flow = Flow::of(program);
        let mut info = Self {
            loops: Loops::over(&flow),
            loop_at: index_vec![Loop::default(); count],
            dominators: Tree::new(count, INIT),
            post_dominators: Tree::new(count + 1, count.into()),
            is_cold: index_vec![false; count],
            flow,
        };
        let Self { flow, dominators, post_dominators, is_cold, .. } = &mut info;
        let goes_on = |source, target| !flow.goes_back(source, target);
        for &label in flow.order() {
            let sources = flow.predecessors(label).iter().copied();
            dominators.attach(label, sources.filter(|&source| goes_on(source, label)));
        }
        for &label in flow.order().iter().rev() {
            let block = &program.blocks[label];
            let targets = block.successors();
            let leads_on = !matches!(block.terminator, Terminator::Return(_));
            is_cold[label] =
                block.cold || stops(label) || leads_on && targets.clone().all(|t| is_cold[t]);
            let targets = targets.filter(|&target| !is_cold[target]);
            post_dominators
                .attach(label, targets.map(|t| if goes_on(label, t) { t } else { count.into() }));
        }
        info.measure_loops(program);
        info
    }

    fn measure_loops(&mut self, program: &Program) {
        for &label in self.flow.order() {
            if self.is_header(label) {
                let outer = self.loops.around(label).nth(1);
                self.loop_at[label].depth = 1 + outer.map_or(0, |outer| self.loop_at[outer].depth);
            }
        }
        for &label in self.flow.order() {
            let block = &program.blocks[label];
            for target in block.successors().filter(|&target| !self.is_cold[target]) {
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
        self.flow.goes_back(source, target)
    }

    /// Whether a label is entered from one other alone, apart from coming round a loop.
    pub fn is_owned_by(&self, label: Label, source: Label) -> bool {
        let mut sources = self.flow.predecessors(label).iter();
        !self.goes_back(source, label) && sources.all(|&s| s == source || self.goes_back(s, label))
    }
}
