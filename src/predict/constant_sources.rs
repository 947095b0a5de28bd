//! The constants that are seen to flow to one point: a merge, an argument, a result or a place.

use smallvec::SmallVec;

use super::body::{Body, Opcode, Type};
use crate::ir::{Callee, FunctionId, Variable};

/// Further constants count as variable.
const MAX_DISTINCT: usize = 48;
/// A value is followed through this many merges, and this many operands of each.
const MAX_DEPTH: usize = 3;
const MAX_OPERANDS: usize = 32;
/// Stands for the address of a global, which is neither null nor small.
const SOME_ADDRESS: i64 = 1 << 40;

#[derive(Clone, Default)]
pub struct ConstantSources {
    /// Each constant, with the number of places that it comes from.
    pub constants: SmallVec<[(i64, u32); 2]>,
    pub variable: u32,
}

type Results<'r> = dyn Fn(FunctionId) -> &'r ConstantSources + 'r;

impl ConstantSources {
    pub fn add_constant(&mut self, value: i64) {
        match self.constants.iter().position(|&(known, _)| known == value) {
            Some(at) => self.constants[at].1 += 1,
            None if self.constants.len() < MAX_DISTINCT => self.constants.push((value, 1)),
            None => self.variable += 1,
        }
    }

    pub fn add_all(&mut self, others: &Self) {
        others.constants.iter().for_each(|&(value, _)| self.add_constant(value));
        self.variable += others.variable.min(1);
    }

    pub fn add(&mut self, body: &Body, node: Variable) {
        self.follow(body, node, None, 1);
    }

    /// Adds a value's constants, and those that the functions which give it return.
    pub fn add_with_calls<'r>(&mut self, body: &Body, node: Variable, results: &Results<'r>) {
        self.follow(body, node, Some(results), MAX_DEPTH);
    }

    fn follow(&mut self, body: &Body, node: Variable, results: Option<&Results>, depth: usize) {
        let node = body.uncast(node);
        let inputs = match (body[node].op, results) {
            (Opcode::Undefined, _) => return,
            (Opcode::Integer(value), _) => return self.add_constant(value),
            (Opcode::Global | Opcode::Text | Opcode::Alloca, _) => {
                return self.add_constant(SOME_ADDRESS);
            }
            (Opcode::Call(Callee::Defined(callee)), Some(results)) => {
                return self.add_all(results(callee));
            }
            (Opcode::Load(_), Some(results)) if let Some(callee) = result_in_memory(body, node) => {
                return self.add_all(results(callee));
            }
            (Opcode::Phi, _) if depth > 0 => body.operands(node),
            (Opcode::Select, _) if depth > 0 => &body.operands(node)[1..],
            // The tag of an `Option` or a `Result` is the first of a pair.
            (Opcode::Extract(0), _) if depth > 0 => body.operands(node),
            (Opcode::Insert, _) => match body.operands(node) {
                &[inner, _] if body[inner].op == Opcode::Insert => &body.operands(inner)[1..],
                operands => &operands[1..],
            },
            _ => return self.variable += 1,
        };
        // An insertion is no merge, and costs no depth.
        let depth = depth - usize::from(body[node].op != Opcode::Insert);
        let depth = if inputs.len() > 4 { depth.min(1) } else { depth };
        for &input in inputs.iter().take(MAX_OPERANDS) {
            // An aggregate inside an aggregate is no tag, and in dead code may be itself.
            if body[node].op == Opcode::Insert && body[body.uncast(input)].op == Opcode::Insert {
                self.variable += 1;
            } else {
                self.follow(body, input, results, depth);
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

/// The function that a load reads the start of the result of.
pub fn result_in_memory(body: &Body, load: Variable) -> Option<FunctionId> {
    let (call, Callee::Defined(callee)) = body.call_behind(load)? else { return None };
    let is_first = body.operands(call).first() == body.operands(load).first();
    (is_first && body[call].of_type == Type::Void).then_some(callee)
}
