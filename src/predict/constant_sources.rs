//! The constants that are seen to flow to one point: a merge, an argument, a result or a place.

use smallvec::SmallVec;

use super::sketch::{Callee, NodeId, Op, Sketch};
use crate::ir::FunctionId;

/// Further constants count as variable.
const MAX_DISTINCT: usize = 24;
/// How many merges deep, and how many ways wide, a value is followed.
const MAX_DEPTH: usize = 3;
const MAX_WAYS: usize = 32;
/// Stands for the address of a global, which is neither null nor small.
const SOME_ADDRESS: i64 = 1 << 40;

#[derive(Clone, Default)]
pub struct ConstantSources {
    /// Each with the number of places that it comes from.
    pub constants: SmallVec<[(i64, u32); 2]>,
    pub variable: u32,
}

type Results<'r> = dyn Fn(FunctionId) -> &'r ConstantSources + 'r;

impl ConstantSources {
    pub fn add_constant(&mut self, value: i64) {
        match self.constants.iter().position(|&(own, _)| own == value) {
            Some(at) => self.constants[at].1 += 1,
            None if self.constants.len() < MAX_DISTINCT => self.constants.push((value, 1)),
            None => self.variable += 1,
        }
    }

    pub fn add(&mut self, sketch: &Sketch, node: NodeId) {
        self.follow(sketch, node, None, 1);
    }

    /// Also takes in what the functions that give the value return.
    pub fn add_with_calls<'r>(&mut self, sketch: &Sketch, node: NodeId, results: &Results<'r>) {
        self.follow(sketch, node, Some(results), MAX_DEPTH);
    }

    fn follow(&mut self, sketch: &Sketch, node: NodeId, results: Option<&Results>, depth: usize) {
        let node = sketch.uncast(node);
        let ways = match (sketch[node].op, results) {
            (Op::Undefined, _) => return,
            (Op::Integer(value), _) => return self.add_constant(value),
            (Op::Global | Op::Text | Op::Alloca, _) => return self.add_constant(SOME_ADDRESS),
            (Op::Call(Callee::Own(callee)), Some(results)) => {
                let returned = results(callee);
                returned.constants.iter().for_each(|&(value, _)| self.add_constant(value));
                self.variable += returned.variable.min(1);
                return;
            }
            (Op::Phi, _) if depth > 0 => sketch.operands(node),
            (Op::Select, _) if depth > 0 => &sketch.operands(node)[1..],
            // The tag of an `Option` or a `Result` is the first of a pair.
            (Op::Extract(0), _) if depth > 0 => sketch.operands(node),
            (Op::Insert, _) => match sketch.operands(node) {
                &[inner, _] if sketch[inner].op == Op::Insert => &sketch.operands(inner)[1..],
                operands => &operands[1..],
            },
            _ => return self.variable += 1,
        };
        let Some(depth) = depth.checked_sub(u8::from(sketch[node].op != Op::Insert).into()) else {
            return;
        };
        for &way in ways.iter().take(MAX_WAYS) {
            // An aggregate inside an aggregate is no tag, and in dead code may be itself.
            if sketch[node].op == Op::Insert && sketch[sketch.uncast(way)].op == Op::Insert {
                self.variable += 1;
            } else {
                self.follow(
                    sketch,
                    way,
                    results,
                    if ways.len() > 4 { depth.min(1) } else { depth },
                );
            }
        }
    }

    /// From how many places a constant of some kind comes.
    pub fn count(&self, is_of_kind: impl Fn(i64) -> bool) -> u32 {
        self.constants.iter().filter(|&&(value, _)| is_of_kind(value)).map(|(_, count)| count).sum()
    }

    pub fn total(&self) -> u32 {
        self.variable + self.count(|_| true)
    }
}
