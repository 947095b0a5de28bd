//! Straight-line code over numbered inputs: the F of an assignment, or the subject of a test.

use smallvec::SmallVec;

use super::arithmetic;
use super::cell::Cell;
use super::value::Value;
use crate::ir::{BinaryOp, Int, Operation, Width};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    Input(usize),
    Constant(Int),
    /// The operands are the results of earlier instructions, by position.
    Apply(Operation, SmallVec<[u16; 3]>),
}

/// A list of instructions whose value is the result of the last.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Formula {
    code: Vec<(Instruction, Width)>,
}

impl Formula {
    /// The first input, unchanged.
    pub fn identity(width: Width) -> Self {
        Self { code: vec![(Instruction::Input(0), width)] }
    }

    /// Appends an instruction with a result of `width` bits, and returns its position.
    pub fn push(&mut self, instruction: Instruction, width: Width) -> u16 {
        self.code.push((instruction, width));
        u16::try_from(self.code.len() - 1).expect("formulas are kept short")
    }

    /// This formula followed by an operation on its result and a constant of the same width.
    pub fn then(mut self, operation: Operation, constant: Int, width: Width) -> Self {
        let constant = self.push(Instruction::Constant(constant), self.width());
        self.push(Instruction::Apply(operation, [constant - 1, constant][..].into()), width);
        self
    }

    /// This formula with its result sign-extended.
    pub fn extended(mut self, width: Width) -> Self {
        let result = [self.len() as u16 - 1][..].into();
        self.push(Instruction::Apply(Operation::Resize { signed: true }, result), width);
        self
    }

    /// This formula of one input, applied to the result of `inner`.
    pub fn after(&self, inner: &Formula) -> Self {
        let mut composed = inner.clone();
        let mut moved = Vec::with_capacity(self.len());
        for (instruction, width) in &self.code {
            moved.push(match instruction {
                Instruction::Input(_) => (inner.len() - 1) as u16,
                Instruction::Constant(_) => composed.push(instruction.clone(), *width),
                Instruction::Apply(operation, operands) => {
                    let operands = operands.iter().map(|&at| moved[usize::from(at)]).collect();
                    composed.push(Instruction::Apply(operation.clone(), operands), *width)
                }
            });
        }
        composed
    }

    pub fn len(&self) -> usize {
        self.code.len()
    }

    /// The width of the result.
    pub fn width(&self) -> Width {
        self.code[self.len() - 1].1
    }

    /// Each operation whose second operand is a constant, with that constant.
    pub fn constant_operations(&self) -> impl Iterator<Item = (&Operation, &Int)> {
        self.code.iter().filter_map(|(instruction, _)| match instruction {
            Instruction::Apply(operation, operands) => {
                match &self.code[usize::from(*operands.get(1)?)].0 {
                    Instruction::Constant(constant) => Some((operation, constant)),
                    _ => None,
                }
            }
            _ => None,
        })
    }

    /// Whether one input only enters sums and products that are compared, so that the answer
    /// changes at a few thresholds as that input grows.
    pub fn has_thresholds_in(&self, input: usize) -> bool {
        use BinaryOp::*;
        let mut depends = Vec::with_capacity(self.len());
        self.code.iter().all(|(instruction, width)| {
            let Instruction::Apply(operation, operands) = instruction else {
                depends.push(*instruction == Instruction::Input(input));
                return true;
            };
            let is_involved = operands.iter().any(|&at| depends[usize::from(at)]);
            depends.push(is_involved);
            !is_involved
                || match operation {
                    Operation::Binary(And | Or | Xor) | Operation::Select => *width == 1,
                    Operation::Binary(UnsignedRem | SignedRem) => false,
                    Operation::Lookup(_) | Operation::Count(_) | Operation::Prime => false,
                    _ => true,
                }
        })
    }

    /// Counts the entries of the tables that the formula reads. Each may need a cell of its own.
    pub(super) fn table_entries(&self) -> usize {
        let entries = |(instruction, _): &(Instruction, Width)| match instruction {
            Instruction::Apply(Operation::Lookup(table), _) => table.0.len(),
            _ => 0,
        };
        self.code.iter().map(entries).sum()
    }

    /// Evaluates the formula with the cell's variables as its inputs.
    pub(super) fn on_cell(&self, cell: &Cell) -> Value {
        self.evaluate(|input| Value::Exact(cell.values[input].clone()), &cell.sizes)
    }

    pub(super) fn evaluate(&self, input: impl Fn(usize) -> Value, sizes: &[Int]) -> Value {
        let mut results: SmallVec<[Value; 8]> = SmallVec::with_capacity(self.len());
        for (instruction, width) in &self.code {
            let result = match instruction {
                Instruction::Input(number) => input(*number),
                Instruction::Constant(constant) => Value::constant(constant.clone()),
                Instruction::Apply(operation, positions) => {
                    let operands: SmallVec<[&Value; 3]> =
                        positions.iter().map(|&at| &results[usize::from(at)]).collect();
                    let operand_width = self.code[usize::from(positions[0])].1;
                    arithmetic::apply(operation, &operands, operand_width, *width, sizes)
                }
            };
            results.push(result);
        }
        results.pop().expect("a formula has a result")
    }
}
