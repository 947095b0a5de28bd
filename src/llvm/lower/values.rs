//! The ρ of values that are not computed from others: declared, bounded by the IR, or unknown.

use smallvec::smallvec;

use super::Lowering;
use super::instructions::float_constant;
use crate::assume::Draw;
use crate::ir::integer::{power_of_two, wrapped_range};
use crate::ir::{Basis, Distribution, Expression, FloatOp, FloatType, Int, Operation, Sort, Width};
use crate::llvm::value::{Instruction, Kind, Metadatum, Opcode, Value};

/// A uniform real is drawn with as many bits as `drand48` has.
const REAL_BITS: Width = 48;

const NON_NULL_ATTRIBUTES: [&str; 4] = ["nonnull", "dereferenceable", "byval", "sret"];

impl<'ir> Lowering<'_, '_, 'ir> {
    /// A random assignment with what the IR promises of an argument or an instruction's result.
    pub(super) fn unknown(&self, value: Value<'ir>) -> Expression {
        Expression::Random(match value.sort() {
            Some(Sort::Pointer) if self.is_non_null(value) => Distribution::non_null(),
            Some(Sort::Integer(width)) if let Some(ranges) = ranges(value, width) => {
                Distribution::Within(ranges.into())
            }
            _ => Distribution::Unknown,
        })
    }

    pub(super) fn draw(&mut self, draw: &Draw) -> Expression {
        match *draw {
            Draw::Discrete(ref distribution) => Expression::Random(distribution.clone()),
            Draw::Continuous(low, high) => self.uniform_real(low, high, Basis::Declared),
        }
    }

    pub(super) fn uniform_real(&mut self, low: f64, high: f64, basis: Basis) -> Expression {
        let precision = FloatType::Double;
        let drawn = self.temporary(Sort::Integer(64), random_bits(REAL_BITS, basis));
        let whole =
            self.compute(Sort::Float, Operation::ToFloat { signed: true, precision }, [drawn]);
        let unit = 0.5f64.powi(REAL_BITS as i32);
        let scale = float_constant(high * unit - low * unit);
        let scaled =
            self.compute(Sort::Float, Operation::Float(FloatOp::Mul, precision), [whole, scale]);
        Expression::Apply(
            Operation::Float(FloatOp::Add, precision),
            smallvec![scaled, float_constant(low)],
        )
    }

    fn is_non_null(&self, value: Value<'ir>) -> bool {
        let Some(instruction) = value.as_instruction() else {
            let position = self.body.parameters().position(|parameter| parameter == value);
            return position.is_some_and(|at| {
                NON_NULL_ATTRIBUTES.iter().any(|name| self.body.parameter_has_attribute(at, name))
            });
        };
        match instruction.opcode() {
            Opcode::LLVMAlloca => true,
            Opcode::LLVMLoad => instruction.metadata("nonnull").is_some(),
            _ => NON_NULL_ATTRIBUTES.iter().any(|name| instruction.result_has_attribute(name)),
        }
    }
}

pub(super) fn random_bits(bits: Width, basis: Basis) -> Expression {
    Expression::Random(Distribution::uniform(Int::ZERO, power_of_two(bits) - Int::ONE, basis))
}

/// The closed ranges that `!range` or a range attribute allows.
fn ranges(value: Value, width: Width) -> Option<Vec<(Int, Int)>> {
    let listed =
        value.as_instruction().and_then(|instruction: Instruction| instruction.metadata("range"));
    let ends = listed.or_else(|| Some(value.range_attribute()?.map(Metadatum::Value).into()))?;
    let integer = |end: Metadatum| match end {
        Metadatum::Value(end) if let Kind::Integer(integer) = end.kind() => Some(integer),
        _ => None,
    };
    let ends: Vec<Int> = ends.into_iter().map(integer).collect::<Option<_>>()?;
    let closed = ends
        .as_chunks()
        .0
        .iter()
        .flat_map(|[start, end]| wrapped_range(start, &(end - Int::ONE), width));
    Some(closed.collect::<Vec<_>>()).filter(|ranges| !ranges.is_empty())
}
