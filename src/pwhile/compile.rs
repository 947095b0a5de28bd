//! Expressions as statements of the IR.
//!
//! Each value carries bounds. They only serve to leave out corrections that cannot apply, so that
//! `i := i + 1` under `i < 100` stays a plain counter and is not wrapped into its domain.

use super::{Binary, Item, Range, Unary};
use crate::dataflow::Variable;
use crate::ir;
use crate::ir::integer::boolean;
use crate::ir::{
    BinaryOp, Comparison, Definition, INIT, Label, Op, Operation, Order, Program, Relations, Sort,
};
use crate::pai::{Formula, Instruction};

pub const NUMBER: Sort = Sort::Integer(64);

/// Ranges in which variables lie.
type Bounds = Vec<(Variable, Range)>;

#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub operand: ir::Variable,
    pub range: Range,
}

/// A value on the stack of an expression.
struct Entry {
    value: Value,
    /// The variable that the value is, if it is no more.
    variable: Option<Variable>,
    /// For a condition, what follows if it holds, and if it does not.
    implies: [Bounds; 2],
}

/// Appends statements to a block.
pub struct Compiler<'a> {
    pub program: &'a mut Program,
    pub label: Label,
}

impl Range {
    /// The results of an operation that is monotone in each operand, unless it may overflow.
    fn combined(self, other: Self, operation: fn(i64, i64) -> Option<i64>) -> Self {
        let corners = [self.low, self.high].map(|a| [other.low, other.high].map(|b| (a, b)));
        let point = |&(a, b): &(i64, i64)| {
            operation(a, b).map_or(Self::ALL, |result| Self { low: result, high: result })
        };
        corners.as_flattened().iter().map(point).reduce(Self::hull).expect("there are corners")
    }

    /// The values that can be less than, equal to or greater than one of these, as wanted.
    fn related(self, [less, equal, greater]: [bool; 3]) -> Self {
        let gap = i64::from(!equal);
        Self {
            low: if less { i64::MIN } else { self.low.saturating_add(gap) },
            high: if greater { i64::MAX } else { self.high.saturating_sub(gap) },
        }
    }
}

impl Compiler<'_> {
    fn number(&mut self, value: i64) -> Value {
        let range = Range { low: value, high: value };
        Value { operand: self.program.constant(value, NUMBER), range }
    }

    fn truth(&mut self, truth: bool) -> Value {
        Value { operand: self.program.constant(boolean(truth), Sort::BOOLEAN), range: Range::ALL }
    }

    pub fn as_constant(&self, value: Value) -> Option<i64> {
        self.program[value.operand].constant().map(|_| value.range.low)
    }

    /// An operation whose right operand is a number.
    fn with_number(&mut self, op: BinaryOp, left: Value, right: i64) -> Value {
        let right = self.number(right);
        self.arithmetic(op, left, right)
    }

    /// The value of an expression and, for a condition, the bounds that hold on its two edges.
    pub fn expression(
        &mut self,
        items: &[Item],
        value_of: impl Fn(Variable) -> Value,
    ) -> (Value, [Bounds; 2]) {
        let plain = |value| Entry { value, variable: None, implies: Default::default() };
        let mut stack: Vec<Entry> = Vec::new();
        for &item in items {
            let mut pop = || stack.pop().expect("the parser gives each operator its operands");
            let entry = match item {
                Item::Number(number) => plain(self.number(number)),
                Item::Boolean(truth) => plain(self.truth(truth)),
                Item::Variable(v) => Entry { variable: Some(v), ..plain(value_of(v)) },
                Item::Unary(operator) => {
                    let Entry { value, implies: [holds, fails], .. } = pop();
                    Entry { implies: [fails, holds], ..plain(self.unary(operator, value)) }
                }
                Item::Binary(operator) => {
                    let (right, left) = (pop(), pop());
                    let value = self.binary(operator, left.value, right.value);
                    Entry { implies: implications(operator, left, right), ..plain(value) }
                }
            };
            stack.push(entry);
        }
        let Entry { value, implies, .. } = stack.pop().expect("an expression has a value");
        (value, implies)
    }

    /// The member of the domain that is a whole number of its lengths away.
    pub fn wrapped(&mut self, value: Value, domain: Range) -> Value {
        let [low, length] = [domain.low, domain.len() as i64].map(|n| self.number(n));
        let offset = self.binary(Binary::Subtract, value, low);
        let residue = self.modulo(offset, length);
        Value { range: domain, ..self.binary(Binary::Add, residue, low) }
    }

    fn apply(&mut self, operation: Operation, operands: &[Value], sort: Sort) -> Value {
        let operands = Vec::from_iter(operands.iter().map(|value| value.operand));
        let definition = Definition::new(Op::Apply(operation), sort, &operands);
        Value { operand: self.program.push(self.label, definition), range: Range::ALL }
    }

    fn arithmetic(&mut self, op: BinaryOp, left: Value, right: Value) -> Value {
        self.apply(Operation::Binary(op), &[left, right], NUMBER)
    }

    fn unary(&mut self, operator: Unary, value: Value) -> Value {
        match operator {
            Unary::Negate => {
                let zero = self.number(0);
                self.binary(Binary::Subtract, zero, value)
            }
            Unary::Not => {
                let truth = self.truth(true);
                self.apply(Operation::Binary(BinaryOp::Xor), &[value, truth], Sort::BOOLEAN)
            }
            Unary::Even | Unary::Odd => {
                let [two, wanted] = [2, (operator == Unary::Odd).into()].map(|n| self.number(n));
                let parity = self.modulo(value, two);
                self.binary(Binary::Compare([false, true, false]), parity, wanted)
            }
            Unary::Prime => self.apply(Operation::Prime, &[value], Sort::BOOLEAN),
        }
    }

    fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Value {
        let mut monotone = |op, bound| Value {
            range: left.range.combined(right.range, bound),
            ..self.arithmetic(op, left, right)
        };
        let operation = match operator {
            Binary::Add => return monotone(BinaryOp::Add, i64::checked_add),
            Binary::Subtract => return monotone(BinaryOp::Sub, i64::checked_sub),
            Binary::Multiply => return monotone(BinaryOp::Mul, i64::checked_mul),
            Binary::Divide if left.range.low >= 0 && right.range.low > 0 => {
                return monotone(BinaryOp::SignedDiv, i64::checked_div);
            }
            Binary::Divide => return self.divide(left, right),
            Binary::Modulo => return self.modulo(left, right),
            Binary::And => Operation::Binary(BinaryOp::And),
            Binary::Or => Operation::Binary(BinaryOp::Or),
            Binary::Compare(wanted) => {
                let relations = [Relations::LESS, Relations::EQUAL, Relations::GREATER];
                let accepted = (0..3).filter(|&at| wanted[at]).map(|at| relations[at]);
                Operation::Compare(Comparison::new(Order::Signed, accepted.collect()))
            }
        };
        self.apply(operation, &[left, right], Sort::BOOLEAN)
    }

    /// A remainder that is never negative, unlike the IR's.
    fn modulo(&mut self, left: Value, right: Value) -> Value {
        let high = if right.range.low >= 0 { (right.range.high - 1).max(0) } else { i64::MAX };
        let residue = match self.as_constant(right) {
            _ if left.range.low >= 0 => self.arithmetic(BinaryOp::SignedRem, left, right),
            Some(modulus @ 1..) if modulus.count_ones() == 1 => {
                self.with_number(BinaryOp::And, left, modulus - 1)
            }
            Some(modulus @ 1..) if modulus.checked_mul(2).is_some() => {
                let remainder = self.arithmetic(BinaryOp::SignedRem, left, right);
                let lifted = self.arithmetic(BinaryOp::Add, remainder, right);
                self.arithmetic(BinaryOp::SignedRem, lifted, right)
            }
            _ => {
                let quotient = self.divide(left, right);
                let multiple = self.arithmetic(BinaryOp::Mul, quotient, right);
                let rest = self.arithmetic(BinaryOp::Sub, left, multiple);
                let zero = self.number(0);
                let is_defined = self.binary(Binary::Compare([true, false, true]), right, zero);
                self.apply(Operation::Select, &[is_defined, rest, zero], NUMBER)
            }
        };
        Value { range: Range { low: 0, high }, ..residue }
    }

    /// The quotient that leaves [`Self::modulo`].
    fn divide(&mut self, left: Value, right: Value) -> Value {
        let quotient = self.arithmetic(BinaryOp::SignedDiv, left, right);
        if left.range.low >= 0 {
            return quotient;
        } else if let Some(divisor @ 1..) = self.as_constant(right).filter(|d| d.count_ones() == 1)
        {
            return self.with_number(BinaryOp::ArithmeticShiftRight, left, divisor.ilog2().into());
        }
        let remainder = self.arithmetic(BinaryOp::SignedRem, left, right);
        let [zero, one, minus_one] = [0, 1, -1].map(|n| self.number(n));
        let [is_short, is_reversed] = [remainder, right]
            .map(|value| self.binary(Binary::Compare([true, false, false]), value, zero));
        let step = self.apply(Operation::Select, &[is_reversed, one, minus_one], NUMBER);
        let correction = self.apply(Operation::Select, &[is_short, step, zero], NUMBER);
        self.arithmetic(BinaryOp::Add, quotient, correction)
    }
}

fn implications(operator: Binary, left: Entry, right: Entry) -> [Bounds; 2] {
    let both = |edge: usize| [&left.implies[edge][..], &right.implies[edge]].concat();
    match operator {
        Binary::And => [both(0), Vec::new()],
        Binary::Or => [Vec::new(), both(1)],
        Binary::Compare(wanted) => [wanted, wanted.map(|is_wanted| !is_wanted)].map(|wanted| {
            let [less, equal, greater] = wanted;
            let of_left = left.variable.zip(Some(right.value.range.related(wanted)));
            let of_right =
                right.variable.zip(Some(left.value.range.related([greater, equal, less])));
            of_left.into_iter().chain(of_right).collect()
        }),
        _ => Default::default(),
    }
}

/// An expression as a formula of `inputs`, whatever their values, wrapped into a domain if given.
pub fn formula(items: &[Item], inputs: &[Variable], domain: Option<Range>) -> Formula {
    let mut program = Program { blocks: vec![Default::default()].into(), ..Program::default() };
    (0..inputs.len()).for_each(|input| _ = program.define(Op::Argument(input), NUMBER, &[]));
    let mut compiler = Compiler { program: &mut program, label: INIT };
    let (value, _) = compiler.expression(items, |variable| {
        let input = inputs.binary_search(&variable).expect("the inputs are what it reads");
        Value { operand: input.into(), range: Range::ALL }
    });
    // The result is the last variable, since each was defined after its operands.
    domain.into_iter().for_each(|domain| _ = compiler.wrapped(value, domain));
    let mut formula = Formula::default();
    for Definition { op, sort, operands, .. } in program.definitions {
        let operands = operands.iter().map(|operand| operand.raw() as u16);
        let instruction = match op {
            Op::Argument(input) => Instruction::Input(input),
            Op::Constant(value) => Instruction::Constant(value),
            Op::Apply(operation) => Instruction::Apply(operation, operands.collect()),
            _ => unreachable!("an expression only applies operations"),
        };
        formula.push(instruction, sort.width());
    }
    formula
}
