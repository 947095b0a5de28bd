//! Where an edge is bound to lead: through jumps, and through tests that the way there decides.

use smallvec::{SmallVec, smallvec};

use super::question::Question;
use super::setting::Setting;
use crate::model::Label;
use crate::priors::activity::Activity;
use crate::priors::sketch::{End, NodeId, Op};

const MAX_LENGTH: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Branch,
    Switch,
    Repeat,
    EnterLoop,
    Return,
    Doom,
    TooLong,
}

pub struct Trail {
    /// From the edge's source on.
    pub labels: SmallVec<[Label; MAX_LENGTH]>,
    pub outcome: Outcome,
    pub activity: Activity,
    /// How many tests it has decided.
    pub decided: u32,
}

impl Trail {
    pub fn follow(setting: &Setting, source: Label, target: Label) -> Self {
        let (sketch, shape) = (setting.sketch, setting.shape);
        let labels = smallvec![source, target];
        let mut trail =
            Self { labels, outcome: Outcome::TooLong, activity: Activity::default(), decided: 0 };
        while trail.labels.len() < MAX_LENGTH {
            let (previous, label) = (trail.labels[trail.labels.len() - 2], trail.end());
            if shape.goes_back(previous, label) {
                return Self { outcome: Outcome::Repeat, ..trail };
            } else if shape.is_header(label) {
                return Self { outcome: Outcome::EnterLoop, ..trail };
            }
            trail.activity += setting.in_block[label];
            let block = &sketch.blocks[label];
            let (edge, otherwise) = match &block.end {
                _ if shape.is_doomed[label] => (None, Outcome::Doom),
                End::Jump => (Some(0), Outcome::TooLong),
                End::Return(_) | End::Stop => (None, Outcome::Return),
                End::Branch(condition) => {
                    (trail.edge_of_branch(setting, *condition), Outcome::Branch)
                }
                End::Switch(subject, cases) => {
                    let value = sketch.integer(trail.resolve(setting, *subject));
                    let edge =
                        |value| cases.iter().position(|&case| case == value).map_or(0, |at| at + 1);
                    (value.filter(|_| cases.len() < 64).map(edge), Outcome::Switch)
                }
            };
            let Some(edge) = edge else { return Self { outcome: otherwise, ..trail } };
            trail.decided += u32::from(!matches!(block.end, End::Jump));
            trail.labels.push(block.successors[edge]);
        }
        trail
    }

    pub fn end(&self) -> Label {
        self.labels[self.labels.len() - 1]
    }

    fn edge_of_branch(&self, setting: &Setting, condition: NodeId) -> Option<usize> {
        let sketch = setting.sketch;
        if let Some(truth) = sketch.integer(self.resolve(setting, condition)) {
            return Some(usize::from(truth == 0));
        }
        let question = Question::of(sketch, condition);
        let left = sketch.integer(self.resolve(setting, question.left))?;
        let is_whole = question.junction.is_none() && question.merge.is_none();
        Some(question.edge_for(left, question.constant(sketch)?)).filter(|_| is_whole)
    }

    /// What a value is when it is reached this way.
    pub fn resolve(&self, setting: &Setting, node: NodeId) -> NodeId {
        let sketch = setting.sketch;
        self.labels.windows(2).rev().fold(sketch.uncast(node), |node, step| {
            let is_merged_here = sketch[node].op == Op::Phi && sketch[node].block == step[1];
            let incoming = is_merged_here.then(|| sketch.incoming_from(node, step[0])).flatten();
            incoming.map_or(node, |incoming| sketch.uncast(incoming))
        })
    }

    /// What it returns, if it does; of a pair, the first.
    pub fn result(&self, setting: &Setting) -> Option<NodeId> {
        let sketch = setting.sketch;
        let End::Return(result) = sketch.blocks[self.end()].end else { return None };
        let mut result = self.resolve(setting, result?);
        for _ in 0..2 {
            if let (Op::Insert, &[inner, field]) = (sketch[result].op, sketch.operands(result)) {
                result = self
                    .resolve(setting, if sketch[inner].op == Op::Insert { inner } else { field });
            }
        }
        Some(result)
    }
}
