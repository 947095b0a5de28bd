//! Where typical values would take a test.
//!
//! The optimiser writes one predicate in many ways: `c >= 'a' && c <= 'z'` becomes `c - 97 <u 26`.
//! The answers for a few values are the same in all of them.

use super::subjects;
use super::vector::FeatureVector;
use crate::ir::{Order, Variable};
use crate::predict::body::{Body, Opcode, Type};
use crate::predict::predicate::holds;

/// Each of these numbers is given to all the unknown values of a condition at once.
const TYPICAL: [(&str, i64); 8] = [
    ("if_zero", 0),
    ("if_one", 1),
    ("if_few", 6),
    ("if_space", b' ' as i64),
    ("if_letter", b'e' as i64),
    ("if_many", 1234),
    ("if_huge", 0x1234_5678),
    ("if_negative", -61),
];
const SPACE: usize = 3;
const LETTER: usize = 4;
const NEGATIVE: usize = 7;

const MAX_DEPTH: usize = 5;

type Results = [i64; TYPICAL.len()];

/// The value of a condition, or of a switch's subject, for each typical input.
pub struct TypicalInputs {
    results: Option<Results>,
    /// How many unknown values the condition reads, and how many of those are bytes.
    inputs: u32,
    bytes: u32,
    comparisons: u32,
}

impl TypicalInputs {
    pub fn of(body: &Body, node: Variable) -> Self {
        let mut typical = Self { results: None, inputs: 0, bytes: 0, comparisons: 0 };
        typical.results = typical.evaluate(body, node, MAX_DEPTH);
        typical
    }

    /// Describes the edge that is taken for certain results.
    pub fn describe(&self, is_taken: impl Fn(i64) -> bool, out: &mut FeatureVector) {
        let answers = self.results.map(|results| results.map(is_taken));
        out.about(subjects::TYPICAL);
        for (at, (name, _)) in TYPICAL.iter().enumerate() {
            out.level(name, answers.map_or(1, |answers| 2 * u8::from(answers[at])));
        }
        let of_text = answers.filter(|_| self.bytes == self.inputs).map(|answers| {
            [SPACE, LETTER, NEGATIVE].iter().fold(1, |code, &at| 2 * code + u8::from(answers[at]))
        });
        out.level("#if_text", of_text.unwrap_or(0));
        out.level("comparisons", self.comparisons);
    }

    /// Returns `None` if the condition compares one unknown value with another.
    fn evaluate(&mut self, body: &Body, node: Variable, depth: usize) -> Option<Results> {
        let (op, of_type) = (body[node].op, body[node].of_type);
        let is_logic = of_type == Type::Boolean;
        let results = match (op, body.operands(node)) {
            (Opcode::Integer(value), _) => return Some([value; _]),
            _ if depth == 0 => return None,
            (Opcode::Cast, &[inner]) => self.evaluate(body, inner, depth - 1)?,
            (Opcode::Select, &[first, yes, no]) if is_logic => {
                let parts = [first, yes, no].map(|part| self.evaluate(body, part, depth - 1));
                let [first, yes, no] = [parts[0]?, parts[1]?, parts[2]?];
                std::array::from_fn(|at| if first[at] != 0 { yes[at] } else { no[at] })
            }
            (_, &[left, right])
                if apply(op, 0, 1).is_some() && (is_logic || body.integer(right).is_some()) =>
            {
                if let Opcode::Compare(_) = op {
                    self.comparisons += 1;
                    body.integer(right)?;
                }
                let sides = [left, right].map(|side| self.evaluate(body, side, depth - 1));
                let [left, right] = [sides[0]?, sides[1]?];
                std::array::from_fn(|at| apply(op, left[at], right[at]).unwrap_or(0))
            }
            _ => {
                self.inputs += 1;
                self.bytes += u32::from(of_type == Type::Byte);
                TYPICAL.map(|(_, value)| if is_logic { i64::from(value != 0) } else { value })
            }
        };
        Some(results.map(|value| wrapped(value, of_type)))
    }
}

pub fn apply(op: Opcode, left: i64, right: i64) -> Option<i64> {
    Some(match op {
        Opcode::Add => left.wrapping_add(right),
        Opcode::Sub => left.wrapping_sub(right),
        Opcode::And => left & right,
        Opcode::Or => left | right,
        Opcode::Xor => left ^ right,
        Opcode::Rem => left.checked_rem(right)?,
        Opcode::ShiftRight => left.wrapping_shr(right as u32),
        Opcode::Compare(comparison) => {
            let is_unsigned = comparison.order == Order::Unsigned;
            holds(comparison.accepted, left, right, is_unsigned).into()
        }
        _ => return None,
    })
}

/// A value as a [`Body`] holds the constants of its type.
pub fn wrapped(value: i64, of_type: Type) -> i64 {
    match of_type {
        Type::Boolean => value & 1,
        Type::Byte => (value as i8).into(),
        Type::Short => (value as i16).into(),
        Type::Word => (value as i32).into(),
        _ => value,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{BinaryOp, Comparison, Function, Module, Op, Operation, Relations, Sort};

    #[test]
    fn a_folded_range_check_wraps_around_as_its_type_does() {
        let (mut function, sort) = (Function::default(), Sort::Integer(8));
        let program = &mut function.program;
        let byte = program.define(Op::Argument(0), sort, &[]);
        let [minus_a, letters] = [-97, 26].map(|value| program.constant(value, sort));
        let offset =
            program.define(Op::Apply(Operation::Binary(BinaryOp::Add)), sort, &[byte, minus_a]);
        let below =
            Op::Apply(Operation::Compare(Comparison::new(Order::Unsigned, Relations::LESS)));
        let is_lower_case = program.define(below.clone(), Sort::BOOLEAN, &[offset, letters]);
        let of_two_unknowns = program.define(below, Sort::BOOLEAN, &[offset, byte]);
        let body = Body::of(&function, &Module::default());

        // The huge value ends in the byte 'x'.
        assert_eq!(TypicalInputs::of(&body, is_lower_case).results, Some([0, 0, 0, 0, 1, 0, 1, 0]));
        assert_eq!(TypicalInputs::of(&body, of_two_unknowns).results, None);
    }
}
