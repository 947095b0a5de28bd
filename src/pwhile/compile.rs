//! Expressions as statements of the model.
//!
//! Each value carries bounds. They only serve to leave out corrections that cannot apply, so that
//! `i := i + 1` under `i < 100` stays a plain counter and is not wrapped into its domain.

use index_vec::IndexVec;

use super::{Binary, Item, Range, Unary};
use crate::dataflow::Variable;
use crate::ir;
use crate::ir::integer::boolean;
use crate::ir::{
    BinaryOp, Comparison, Expression, Operand, Operation, Order, Relations, Sort, Statement,
};
use crate::pai::{Formula, Instruction};

pub const NUMBER: Sort = Sort::Integer(64);

/// Ranges in which variables lie.
type Bounds = Vec<(Variable, Range)>;

#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub operand: Operand,
    pub range: Range,
}

/// A value on the stack of an expression.
struct Entry {
    value: Value,
    /// The variable that it is, if it is no more.
    variable: Option<Variable>,
    /// For a condition, what follows if it holds, and if it does not.
    implies: [Bounds; 2],
}

/// Appends statements to a block.
pub struct Compiler<'a> {
    pub sorts: &'a mut IndexVec<ir::Variable, Sort>,
    pub statements: &'a mut Vec<Statement>,
}

impl Value {
    fn number(value: i64) -> Self {
        Self {
            operand: Operand::Constant(value.into(), NUMBER),
            range: Range { low: value, high: value },
        }
    }

    fn as_constant(&self) -> Option<i64> {
        self.operand.variable().is_none().then_some(self.range.low)
    }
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
    pub fn assign(&mut self, sort: Sort, expression: Expression) -> Operand {
        let variable = self.sorts.push(sort);
        self.statements.push(Statement::new(variable, expression));
        Operand::Variable(variable)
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
                Item::Number(number) => plain(Value::number(number)),
                Item::Truth(truth) => plain(Value {
                    operand: Operand::Constant(boolean(truth), Sort::BOOLEAN),
                    range: Range::ALL,
                }),
                Item::Variable(v) => Entry { variable: Some(v), ..plain(value_of(v)) },
                Item::Unary(operator) => {
                    let Entry { value, implies: [holds, fails], .. } = pop();
                    Entry { implies: [fails, holds], ..plain(self.unary(operator, &value)) }
                }
                Item::Binary(operator) => {
                    let (right, left) = (pop(), pop());
                    let value = self.binary(operator, &left.value, &right.value);
                    Entry { implies: implications(operator, left, right), ..plain(value) }
                }
            };
            stack.push(entry);
        }
        let Entry { value, implies, .. } = stack.pop().expect("an expression has a value");
        (value, implies)
    }

    /// The member of the domain that is a whole number of its lengths away.
    pub fn wrapped(&mut self, value: &Value, domain: Range) -> Value {
        let low = Value::number(domain.low);
        let offset = self.binary(Binary::Subtract, value, &low);
        let residue = self.modulo(&offset, &Value::number(domain.len() as i64));
        Value { range: domain, ..self.binary(Binary::Add, &residue, &low) }
    }

    fn apply(&mut self, operation: Operation, operands: &[&Value], sort: Sort) -> Value {
        let operands = operands.iter().map(|value| value.operand.clone()).collect();
        Value {
            operand: self.assign(sort, Expression::Apply(operation, operands)),
            range: Range::ALL,
        }
    }

    fn arithmetic(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Value {
        self.apply(Operation::Binary(op), &[left, right], NUMBER)
    }

    fn unary(&mut self, operator: Unary, value: &Value) -> Value {
        match operator {
            Unary::Negate => self.binary(Binary::Subtract, &Value::number(0), value),
            Unary::Not => {
                let operand = Operand::Constant(boolean(true), Sort::BOOLEAN);
                let truth = Value { operand, range: Range::ALL };
                self.apply(Operation::Binary(BinaryOp::Xor), &[value, &truth], Sort::BOOLEAN)
            }
            Unary::Even | Unary::Odd => {
                let parity = self.modulo(value, &Value::number(2));
                let wanted = Value::number((operator == Unary::Odd).into());
                self.binary(Binary::Compare([false, true, false]), &parity, &wanted)
            }
            Unary::Prime => self.apply(Operation::Prime, &[value], Sort::BOOLEAN),
        }
    }

    fn binary(&mut self, operator: Binary, left: &Value, right: &Value) -> Value {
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
                let accepted =
                    relations.into_iter().zip(wanted).filter(|(_, is_wanted)| *is_wanted);
                let accepted = accepted.fold(Relations::NONE, |all, (relation, _)| all | relation);
                Operation::Compare(Comparison::new(Order::Signed, accepted))
            }
        };
        self.apply(operation, &[left, right], Sort::BOOLEAN)
    }

    /// Never negative, unlike the model's remainder.
    fn modulo(&mut self, left: &Value, right: &Value) -> Value {
        let high = if right.range.low >= 0 { (right.range.high - 1).max(0) } else { i64::MAX };
        let residue = match right.as_constant() {
            _ if left.range.low >= 0 => self.arithmetic(BinaryOp::SignedRem, left, right),
            Some(modulus @ 1..) if modulus.count_ones() == 1 => {
                self.arithmetic(BinaryOp::And, left, &Value::number(modulus - 1))
            }
            Some(modulus @ 1..) if modulus.checked_mul(2).is_some() => {
                let remainder = self.arithmetic(BinaryOp::SignedRem, left, right);
                let lifted = self.arithmetic(BinaryOp::Add, &remainder, right);
                self.arithmetic(BinaryOp::SignedRem, &lifted, right)
            }
            _ => {
                let quotient = self.divide(left, right);
                let multiple = self.arithmetic(BinaryOp::Mul, &quotient, right);
                let rest = self.arithmetic(BinaryOp::Sub, left, &multiple);
                let zero = Value::number(0);
                let is_defined = self.binary(Binary::Compare([true, false, true]), right, &zero);
                self.apply(Operation::Select, &[&is_defined, &rest, &zero], NUMBER)
            }
        };
        Value { range: Range { low: 0, high }, ..residue }
    }

    /// The quotient that leaves [`Self::modulo`].
    fn divide(&mut self, left: &Value, right: &Value) -> Value {
        let quotient = self.arithmetic(BinaryOp::SignedDiv, left, right);
        if left.range.low >= 0 {
            return quotient;
        } else if let Some(divisor @ 1..) = right.as_constant().filter(|d| d.count_ones() == 1) {
            let bits = Value::number(divisor.trailing_zeros().into());
            return self.arithmetic(BinaryOp::ArithmeticShiftRight, left, &bits);
        }
        let remainder = self.arithmetic(BinaryOp::SignedRem, left, right);
        let [zero, one, minus_one] = [0, 1, -1].map(Value::number);
        let [is_short, is_reversed] = [&remainder, right]
            .map(|value| self.binary(Binary::Compare([true, false, false]), value, &zero));
        let step = self.apply(Operation::Select, &[&is_reversed, &one, &minus_one], NUMBER);
        let correction = self.apply(Operation::Select, &[&is_short, &step, &zero], NUMBER);
        self.arithmetic(BinaryOp::Add, &quotient, &correction)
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
    let (mut sorts, mut statements) = (inputs.iter().map(|_| NUMBER).collect(), Vec::new());
    let mut compiler = Compiler { sorts: &mut sorts, statements: &mut statements };
    let (value, _) = compiler.expression(items, |variable| {
        let input = inputs.binary_search(&variable).expect("the inputs are what it reads");
        Value { operand: Operand::Variable(input.into()), range: Range::ALL }
    });
    let value = domain.map_or(value.clone(), |domain| compiler.wrapped(&value, domain));

    let mut formula = Formula::default();
    let mut positions: Vec<u16> = Vec::new();
    let position = |operand: &Operand, formula: &mut Formula, positions: &[u16]| match operand {
        Operand::Constant(value, sort) => {
            formula.push(Instruction::Constant(value.clone()), sort.width())
        }
        Operand::Variable(variable) => match variable.index().checked_sub(inputs.len()) {
            Some(statement) => positions[statement],
            None => formula.push(Instruction::Input(variable.index()), NUMBER.width()),
        },
    };
    for Statement { variable, expression, .. } in &statements {
        let Expression::Apply(operation, operands) = expression else {
            unreachable!("an expression only applies operations")
        };
        let operands = operands.iter().map(|o| position(o, &mut formula, &positions)).collect();
        let instruction = Instruction::Apply(operation.clone(), operands);
        positions.push(formula.push(instruction, sorts[*variable].width()));
    }
    // A lone number or variable has no statement.
    position(&value.operand, &mut formula, &positions);
    formula
}
