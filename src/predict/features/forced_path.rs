//! Where an edge is bound to lead: through jumps, and through tests that the way there decides.

use smallvec::{SmallVec, smallvec};

use super::function_info::FunctionInfo;
use super::predicate::Predicate;
use crate::ir::Label;
use crate::predict::op_counts::OpCounts;
use crate::predict::sketch::{End, NodeId, Op};

const MAX_LENGTH: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Branch,
    Switch,
    Repeat,
    EnterLoop,
    Return,
    Cold,
    TooLong,
}

pub struct ForcedPath {
    /// From the edge's source on.
    pub labels: SmallVec<[Label; MAX_LENGTH]>,
    pub outcome: Outcome,
    pub op_counts: OpCounts,
    /// How many tests it has decided.
    pub decided: u32,
}

impl ForcedPath {
    pub fn follow(info: &FunctionInfo, source: Label, target: Label) -> Self {
        let (sketch, shape) = (info.sketch, info.shape);
        let labels = smallvec![source, target];
        let mut path =
            Self { labels, outcome: Outcome::TooLong, op_counts: OpCounts::default(), decided: 0 };
        while path.labels.len() < MAX_LENGTH {
            let (previous, label) = (path.labels[path.labels.len() - 2], path.end());
            if shape.goes_back(previous, label) {
                return Self { outcome: Outcome::Repeat, ..path };
            } else if shape.is_header(label) {
                return Self { outcome: Outcome::EnterLoop, ..path };
            }
            path.op_counts += info.in_block[label];
            let block = &sketch.blocks[label];
            let (edge, otherwise) = match &block.end {
                _ if shape.is_doomed[label] => (None, Outcome::Cold),
                End::Jump => (Some(0), Outcome::TooLong),
                End::Return(_) | End::Stop => (None, Outcome::Return),
                End::Branch(condition) => (path.edge_of_branch(info, *condition), Outcome::Branch),
                End::Switch(subject, cases) => {
                    let value = sketch.integer(path.resolve(info, *subject));
                    let edge =
                        |value| cases.iter().position(|&case| case == value).map_or(0, |at| at + 1);
                    (value.filter(|_| cases.len() < 64).map(edge), Outcome::Switch)
                }
            };
            let Some(edge) = edge else { return Self { outcome: otherwise, ..path } };
            path.decided += u32::from(!matches!(block.end, End::Jump));
            path.labels.push(block.successors[edge]);
        }
        path
    }

    pub fn end(&self) -> Label {
        self.labels[self.labels.len() - 1]
    }

    fn edge_of_branch(&self, info: &FunctionInfo, condition: NodeId) -> Option<usize> {
        let sketch = info.sketch;
        if let Some(truth) = sketch.integer(self.resolve(info, condition)) {
            return Some(usize::from(truth == 0));
        }
        let predicate = Predicate::of(sketch, condition);
        let left = sketch.integer(self.resolve(info, predicate.left))?;
        let is_whole = predicate.junction.is_none() && predicate.merge.is_none();
        Some(predicate.edge_for(left, predicate.constant(sketch)?)).filter(|_| is_whole)
    }

    /// What a value is when it is reached this way.
    pub fn resolve(&self, info: &FunctionInfo, node: NodeId) -> NodeId {
        let sketch = info.sketch;
        self.labels.windows(2).rev().fold(sketch.uncast(node), |node, step| {
            let is_merged_here = sketch[node].op == Op::Phi && sketch[node].block == step[1];
            let incoming = is_merged_here.then(|| sketch.incoming_from(node, step[0])).flatten();
            incoming.map_or(node, |incoming| sketch.uncast(incoming))
        })
    }

    /// What it returns, if it does; of a pair, the first.
    pub fn result(&self, info: &FunctionInfo) -> Option<NodeId> {
        let sketch = info.sketch;
        let End::Return(result) = sketch.blocks[self.end()].end else { return None };
        let mut result = self.resolve(info, result?);
        for _ in 0..2 {
            if let (Op::Insert, &[inner, field]) = (sketch[result].op, sketch.operands(result)) {
                result =
                    self.resolve(info, if sketch[inner].op == Op::Insert { inner } else { field });
            }
        }
        Some(result)
    }
}
