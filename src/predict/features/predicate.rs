//! What a test asks, in one form however the front end or the optimiser wrote it.

use crate::ir::{Order, Relations, Variable};
use crate::predict::body::{Body, Opcode, Type};

/// How many negations, casts and connectives are looked through.
const MAX_LAYERS: usize = 6;

/// The orders of two values that lead one way, as bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Relation(pub u8);

#[derive(Clone, Copy)]
pub struct Predicate {
    pub left: Variable,
    /// `None` stands for zero.
    pub right: Option<Variable>,
    /// What holds on the first edge.
    pub relation: Relation,
    pub order: Option<Order>,
    /// If it is the last of several, whether the first edge needs them all, and the one before.
    pub junction: Option<(bool, Variable)>,
    /// It comes by way of a merge with constants, as the last part of `a && b` may.
    pub merge: Option<Variable>,
}

impl Relation {
    const LESS: u8 = 1;
    const EQUAL: u8 = 2;
    const GREATER: u8 = 4;

    pub const DIFFERENT: Self = Self(Self::LESS | Self::GREATER);

    pub fn of(accepted: Relations) -> Self {
        let all = [Relations::LESS, Relations::EQUAL, Relations::GREATER];
        Self((0..).zip(all).map(|(bit, one)| u8::from(accepted.contains(one)) << bit).sum())
    }

    pub fn holds(self, left: i64, right: i64, is_unsigned: bool) -> bool {
        let unsigned = left.cast_unsigned().cmp(&right.cast_unsigned());
        let ordering = if is_unsigned { unsigned } else { left.cmp(&right) };
        self.0 >> (ordering as i8 + 1) & 1 == 1
    }

    pub fn negated(self) -> Self {
        Self(self.0 ^ 7)
    }

    pub fn mirrored(self) -> Self {
        Self(self.0 & Self::EQUAL | (self.0 & Self::LESS) << 2 | (self.0 & Self::GREATER) >> 2)
    }

    pub fn is_at_most(self) -> bool {
        self.0 & Self::GREATER == 0
    }

    pub fn is_at_least(self) -> bool {
        self.0 & !Self::EQUAL == Self::GREATER
    }

    pub fn is_strict(self) -> bool {
        self.0 == Self::LESS || self.0 == Self::GREATER
    }

    pub fn is_nonzero_or_negative(self) -> bool {
        self == Self::DIFFERENT || self.0 == Self::LESS
    }

    fn is_equality(self) -> bool {
        self.0 == Self::EQUAL || self.negated().0 == Self::EQUAL
    }
}

impl Predicate {
    /// Whether a value is not zero.
    pub fn plain(left: Variable) -> Self {
        let relation = Relation::DIFFERENT;
        Self { left, right: None, relation, order: None, junction: None, merge: None }
    }

    pub fn of(body: &Body, condition: Variable) -> Self {
        let mut predicate = Self::plain(condition);
        for _ in 0..MAX_LAYERS {
            if predicate.right.is_some()
                || !predicate.relation.is_equality()
                || !predicate.unwrap(body)
            {
                break;
            }
        }
        predicate
    }

    /// Looks one layer into a value that is compared with zero.
    fn unwrap(&mut self, body: &Body) -> bool {
        let node = body.uncast(self.left);
        let (operands, is_negated) = (body.operands(node), self.relation.0 == Relation::EQUAL);
        let mut join = |needs_all: bool, earlier: Variable, last: Variable| {
            self.junction.get_or_insert((needs_all != is_negated, earlier));
            last
        };
        self.left = match (body[node].op, operands) {
            _ if body[node].of_type != Type::Boolean => return false,
            (Opcode::Compare(comparison), &[left, right]) => {
                let relation = Relation::of(comparison.accepted);
                self.relation = if is_negated { relation.negated() } else { relation };
                self.compare(body, left, right, comparison.order);
                return true;
            }
            (Opcode::Xor, &[inner, one]) if body.integer(one) == Some(1) => {
                self.relation = self.relation.negated();
                inner
            }
            (Opcode::And, &[earlier, last]) => join(true, earlier, last),
            (Opcode::Or, &[earlier, last]) => join(false, earlier, last),
            (Opcode::Select, &[earlier, last, no]) if body.integer(no) == Some(0) => {
                join(true, earlier, last)
            }
            (Opcode::Select, &[earlier, yes, last]) if body.integer(yes) == Some(1) => {
                join(false, earlier, last)
            }
            (Opcode::Phi, ..) if operands.len() <= MAX_LAYERS => {
                let mut varying = operands.iter().filter(|&&operand| !body.is_constant(operand));
                let (Some(&only), None) = (varying.next(), varying.next()) else { return false };
                self.merge.get_or_insert(node);
                only
            }
            _ => return false,
        };
        true
    }

    /// Puts a constant on the right, and reads `x > -1` and `x < 1` as comparisons with zero.
    fn compare(&mut self, body: &Body, left: Variable, right: Variable, order: Order) {
        (self.left, self.right) = (left, Some(right));
        if body.is_constant(left) {
            self.turn_round();
        }
        let (less, greater) = (Relation(Relation::LESS), Relation(Relation::GREATER));
        let is = |relation: Relation| [relation, relation.negated()].contains(&self.relation);
        match self.constant(body) {
            Some(0) => self.right = None,
            Some(1) if is(less) => {
                (self.right, self.relation.0) = (None, self.relation.0 ^ Relation::EQUAL)
            }
            Some(-1) if is(greater) && order == Order::Signed => {
                (self.right, self.relation.0) = (None, self.relation.0 ^ Relation::EQUAL);
            }
            _ => {}
        }
        if self.right.is_none() && order == Order::Unsigned {
            // Nothing is below zero, so what holds above it may as well hold there.
            self.relation.0 = self.relation.0 & !Relation::LESS | self.relation.0 >> 2;
        }
        self.order = (!self.relation.is_equality() || order == Order::Float).then_some(order);
    }

    pub fn turn_round(&mut self) {
        if let Some(right) = &mut self.right {
            std::mem::swap(&mut self.left, right);
            self.relation = self.relation.mirrored();
        }
    }

    pub fn constant(&self, body: &Body) -> Option<i64> {
        self.right.map_or(Some(0), |right| body.integer(right))
    }

    pub fn relation_on(&self, edge: usize) -> Relation {
        if edge == 0 { self.relation } else { self.relation.negated() }
    }

    /// The edge that these values of its two sides would take.
    pub fn edge_for(&self, left: i64, right: i64) -> usize {
        usize::from(!self.relation.holds(left, right, self.order == Some(Order::Unsigned)))
    }
}
