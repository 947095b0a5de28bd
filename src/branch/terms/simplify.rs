//! The few identities that put terms in a normal form: constants folded and on the right, and the
//! step of a counter written as `x + c` however the front end spelled it.

use smallvec::{SmallVec, smallvec};

use super::build::Builder;
use super::{Shape, Term};
use crate::ir::integer::{boolean, wrap};
use crate::ir::{BinaryOp, Comparison, Int, Operation, Order, Relations, Sort};

const ADD: Operation = Operation::Binary(BinaryOp::Add);

impl Builder<'_> {
    /// An equal term in normal form, if this one is not.
    pub fn simplify(
        &mut self,
        operation: &Operation,
        operands: &[Term],
        sort: Sort,
    ) -> Option<Term> {
        let constants: SmallVec<[Option<Int>; 3]> =
            operands.iter().map(|&term| self.built.as_constant(term).cloned()).collect();
        if let Some(values) = constants.iter().map(Option::as_ref).collect::<Option<Vec<_>>>() {
            let operand_width = self.built[operands[0]].sort.width();
            return Some(
                self.constant(operation.apply(&values, operand_width, sort.width()), sort),
            );
        }
        let swapped = || smallvec![operands[1], operands[0]];
        match (operation.clone(), &constants[..]) {
            (Operation::Binary(op), [Some(_), None]) if op.is_commutative() => {
                Some(self.apply(operation.clone(), swapped(), sort))
            }
            (Operation::Compare(Comparison { order, accepted }), [Some(_), None]) => {
                let mirrored = Comparison::new(order, accepted.mirrored());
                Some(self.apply(Operation::Compare(mirrored), swapped(), sort))
            }
            (Operation::Compare(comparison), _) if operands[0] == operands[1] => {
                Some(self.compare_with_itself(comparison, operands[0]))
            }
            (Operation::Binary(BinaryOp::Sub), [_, Some(amount)]) => {
                Some(self.offset(operands[0], -amount))
            }
            (Operation::Binary(BinaryOp::Add), [_, Some(amount)]) if amount.is_zero() => {
                Some(operands[0])
            }
            (Operation::Binary(BinaryOp::Mul), [_, Some(factor)]) if factor.is_one() => {
                Some(operands[0])
            }
            (Operation::Resize { .. }, _) if self.built[operands[0]].sort == sort => {
                Some(operands[0])
            }
            (Operation::Binary(BinaryOp::Add), [_, Some(amount)]) => {
                let (base, earlier) = self.built.as_offset(operands[0])?;
                Some(self.offset(base, earlier + amount))
            }
            (Operation::Select, [Some(condition), ..]) => {
                Some(operands[if condition.is_zero() { 2 } else { 1 }])
            }
            (Operation::Resize { .. }, _) => self.narrowed(operands[0], sort),
            _ => None,
        }
    }

    fn offset(&mut self, base: Term, amount: Int) -> Term {
        let sort = self.built[base].sort;
        let amount = self.constant(wrap(amount, sort.width()), sort);
        self.apply(ADD, smallvec![base, amount], sort)
    }

    /// C widens a small integer, adds, and truncates again.
    fn narrowed(&mut self, term: Term, sort: Sort) -> Option<Term> {
        let (base, amount) = match self.built.as_offset(term) {
            Some((base, amount)) => (base, amount.clone()),
            None => (term, Int::ZERO),
        };
        let Shape::Apply(Operation::Resize { .. }, inner) = &self.built[base].shape else {
            return None;
        };
        let undoes =
            self.built[inner[0]].sort == sort && self.built[base].sort.width() > sort.width();
        let original = inner[0];
        undoes.then(|| self.offset(original, amount))
    }

    /// A value equals itself, unless it is NaN.
    fn compare_with_itself(&mut self, comparison: Comparison, term: Term) -> Term {
        let if_ordered = comparison.accepted.contains(Relations::EQUAL);
        let if_nan = comparison.accepted.contains(Relations::UNORDERED);
        if comparison.order != Order::Float || if_ordered == if_nan {
            return self.constant(boolean(if_ordered), Sort::BOOLEAN);
        }
        let accepted = if if_nan { Relations::UNORDERED } else { Relations::ORDERED };
        let operands = smallvec![term, self.constant(Int::ZERO, Sort::Float)];
        self.apply(
            Operation::Compare(Comparison::new(Order::Float, accepted)),
            operands,
            Sort::BOOLEAN,
        )
    }
}
