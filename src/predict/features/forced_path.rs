//! Where an edge is bound to lead: through jumps, and through tests that the path so far decides.

use smallvec::{SmallVec, smallvec};

use super::function_info::FunctionInfo;
use crate::ir::{Label, Variable};
use crate::predict::body::{End, Opcode};
use crate::predict::op_counts::OpCounts;
use crate::predict::predicate::Predicate;

const MAX_LENGTH: usize = 10;
/// How many instructions at the start of a block are searched for merges, calls and stores.
pub const MAX_SEARCHED: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathEnd {
    Branch,
    Switch,
    Repeat,
    EnterLoop,
    Return,
    Cold,
    TooLong,
}

pub struct ForcedPath {
    /// The labels of the path, from the edge's source on.
    pub labels: SmallVec<[Label; MAX_LENGTH]>,
    pub outcome: PathEnd,
    pub op_counts: OpCounts,
    /// How many tests the path has decided.
    pub decided: u32,
}

impl ForcedPath {
    pub fn follow(info: &FunctionInfo, source: Label, target: Label) -> Self {
        let (body, cfg) = (info.body, info.cfg);
        let labels = smallvec![source, target];
        let mut path =
            Self { labels, outcome: PathEnd::TooLong, op_counts: OpCounts::default(), decided: 0 };
        while path.labels.len() < MAX_LENGTH {
            let (previous, label) = (path.labels[path.labels.len() - 2], path.end());
            if cfg.goes_back(previous, label) {
                return Self { outcome: PathEnd::Repeat, ..path };
            } else if cfg.is_header(label) {
                return Self { outcome: PathEnd::EnterLoop, ..path };
            }
            path.op_counts += info.in_block[label];
            let block = &body.blocks[label];
            let (edge, otherwise) = match &body.ends[label] {
                _ if cfg.is_cold[label] => (None, PathEnd::Cold),
                End::Jump => (Some(0), PathEnd::TooLong),
                End::Return(_) | End::Stop => (None, PathEnd::Return),
                End::Branch(condition) => (path.edge_of_branch(info, *condition), PathEnd::Branch),
                End::Switch(subject, cases) => {
                    let value = body.integer(path.resolve(info, *subject));
                    let edge =
                        |value| cases.iter().position(|&case| case == value).map_or(0, |at| at + 1);
                    (value.filter(|_| cases.len() < 64).map(edge), PathEnd::Switch)
                }
            };
            let Some(edge) = edge else { return Self { outcome: otherwise, ..path } };
            path.decided += u32::from(!matches!(body.ends[label], End::Jump));
            path.labels.push(block.edges[edge].target);
        }
        path
    }

    pub fn end(&self) -> Label {
        self.labels[self.labels.len() - 1]
    }

    fn edge_of_branch(&self, info: &FunctionInfo, condition: Variable) -> Option<usize> {
        let body = info.body;
        if let Some(truth) = body.integer(self.resolve(info, condition)) {
            return Some(usize::from(truth == 0));
        }
        let predicate = Predicate::of(body, condition);
        let left = body.integer(self.resolve(info, predicate.left))?;
        Some(predicate.edge_for(left, predicate.constant(body)?)).filter(|_| predicate.is_whole())
    }

    /// What a value is when it is reached along this path.
    pub fn resolve(&self, info: &FunctionInfo, node: Variable) -> Variable {
        let body = info.body;
        self.labels.windows(2).rev().fold(body.uncast(node), |node, step| {
            let is_merged_here = body[node].op == Opcode::Phi && body[node].block == step[1];
            let incoming = is_merged_here.then(|| body.incoming_from(node, step[0])).flatten();
            incoming.map_or(node, |incoming| body.uncast(incoming))
        })
    }

    /// What the path returns, if it does; of a pair or a result in memory, the first field.
    pub fn result(&self, info: &FunctionInfo) -> Option<Variable> {
        let body = info.body;
        if body.attributes.returns_in_memory {
            let labels = self.labels[1..].iter();
            let statements = labels.flat_map(|&label| body.statements(label).take(MAX_SEARCHED));
            let tag = statements.filter_map(|node| body.stored_result(node)).last()?;
            return Some(self.resolve(info, tag));
        }
        let End::Return(result) = body.ends[self.end()] else { return None };
        let mut result = self.resolve(info, result?);
        for _ in 0..2 {
            if let (Opcode::Insert, &[inner, field]) = (body[result].op, body.operands(result)) {
                let first = if body[inner].op == Opcode::Insert { inner } else { field };
                result = self.resolve(info, first);
            }
        }
        Some(result)
    }
}
