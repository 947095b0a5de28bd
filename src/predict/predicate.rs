//! What a test asks, in one form however the front end or the optimiser wrote it.

use super::body::{Body, End, Opcode, Type};
use crate::ir::{Label, Order, Relations, Variable};

/// How many negations, casts and connectives are looked through.
const MAX_LAYERS: usize = 8;
/// A merge of more values than this is not looked into.
const MAX_INCOMING: usize = 6;

#[derive(Clone, Copy)]
pub struct Predicate {
    pub left: Variable,
    /// `None` stands for zero.
    pub right: Option<Variable>,
    /// What holds on the first edge, leaving NaN aside.
    pub relation: Relations,
    pub order: Option<Order>,
    /// For the last of several conditions: whether the first edge needs them all, and the one
    /// before.
    pub junction: Option<(bool, Variable)>,
    /// The merge with constants that the condition comes by way of, as the last part of `a && b`
    /// may.
    pub merge: Option<Variable>,
    pub choice: Option<Choice>,
}

/// A select of two constants that a test only relays, as when Rust finds an enum's variant.
#[derive(Clone, Copy)]
pub struct Choice {
    /// The constant that leads to each edge.
    pub variants: [i64; 2],
}

/// Whether two integers stand in one of the `accepted` relations.
pub fn holds(accepted: Relations, left: i64, right: i64, is_unsigned: bool) -> bool {
    let unsigned = left.cast_unsigned().cmp(&right.cast_unsigned());
    accepted.accepts(if is_unsigned { unsigned } else { left.cmp(&right) })
}

impl Predicate {
    /// The predicate that a value is not zero.
    pub fn plain(left: Variable) -> Self {
        let relation = Relations::DIFFERENT;
        Self { left, right: None, relation, order: None, junction: None, merge: None, choice: None }
    }

    pub fn of(body: &Body, condition: Variable) -> Self {
        let mut predicate = Self::plain(condition);
        for _ in 0..MAX_LAYERS {
            let is_against_zero = predicate.right.is_none() && predicate.is_equality();
            if !(predicate.unwrap_choice(body) || is_against_zero && predicate.unwrap(body)) {
                break;
            }
        }
        predicate
    }

    /// The predicate of the branch or switch that ends a block.
    pub fn at(body: &Body, label: Label) -> Option<Self> {
        match body.ends[label] {
            End::Branch(condition) => Some(Self::of(body, condition)),
            End::Switch(subject, _) => Some(Self::plain(subject)),
            _ => None,
        }
    }

    pub fn is_equality(&self) -> bool {
        [Relations::EQUAL, Relations::DIFFERENT].contains(&self.relation)
    }

    /// Whether the predicate is all that its test asks.
    pub fn is_whole(&self) -> bool {
        self.junction.is_none() && self.merge.is_none()
    }

    pub fn is_unsigned(&self) -> bool {
        self.order == Some(Order::Unsigned)
    }

    pub fn accepts_equality(&self, edge: usize) -> bool {
        self.relation_on(edge).contains(Relations::EQUAL)
    }

    pub fn sides(&self) -> [Option<Variable>; 2] {
        [Some(self.left), self.right]
    }

    /// Looks at the condition of a choice between two constants that take different edges.
    fn unwrap_choice(&mut self, body: &Body) -> bool {
        let node = body.uncast(self.left);
        let (Opcode::Select, &[condition, yes, no]) = (body[node].op, body.operands(node)) else {
            return false;
        };
        let [Some(yes), Some(no), Some(right)] =
            [body.integer(yes), body.integer(no), self.constant(body)]
        else {
            return false;
        };
        let (relation, variants) = match [yes, no].map(|value| self.edge_for(value, right)) {
            [0, 1] => (Relations::DIFFERENT, [yes, no]),
            [1, 0] => (Relations::EQUAL, [no, yes]),
            _ => return false,
        };
        (self.left, self.right, self.relation, self.order) = (condition, None, relation, None);
        self.choice.get_or_insert(Choice { variants });
        true
    }

    /// Looks one layer into a value that is compared with zero.
    fn unwrap(&mut self, body: &Body) -> bool {
        let node = body.uncast(self.left);
        let (operands, is_negated) = (body.operands(node), self.relation == Relations::EQUAL);
        let mut join = |needs_all: bool, earlier: Variable, last: Variable| {
            self.junction.get_or_insert((needs_all != is_negated, earlier));
            last
        };
        self.left = match (body[node].op, operands) {
            _ if body[node].of_type != Type::Boolean => return false,
            (Opcode::Compare(comparison), &[left, right]) => {
                self.relation = comparison.accepted & Relations::ORDERED;
                self.relation = self.relation_on(is_negated.into());
                self.compare(body, left, right, comparison.order);
                return true;
            }
            (Opcode::Xor, &[inner, one]) if body.integer(one) == Some(1) => {
                self.relation ^= Relations::ORDERED;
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
            (Opcode::Phi, ..) if operands.len() <= MAX_INCOMING => {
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
        let is = |relation| [self.relation_on(0), self.relation_on(1)].contains(&relation);
        let is_next_to_zero = match self.constant(body) {
            Some(1) => is(Relations::LESS),
            Some(-1) => is(Relations::GREATER) && order == Order::Signed,
            _ => false,
        };
        if is_next_to_zero {
            self.relation ^= Relations::EQUAL;
        }
        if is_next_to_zero || self.constant(body) == Some(0) {
            self.right = None;
        }
        if self.right.is_none() && order == Order::Unsigned {
            // Nothing is below zero, so what holds above it may as well hold there.
            self.relation.set(Relations::LESS, self.relation.contains(Relations::GREATER));
        }
        self.order = (!self.is_equality() || order == Order::Float).then_some(order);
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

    pub fn relation_on(&self, edge: usize) -> Relations {
        if edge == 0 { self.relation } else { self.relation ^ Relations::ORDERED }
    }

    /// The edge that these values of its two sides would take.
    pub fn edge_for(&self, left: i64, right: i64) -> usize {
        usize::from(!holds(self.relation, left, right, self.is_unsigned()))
    }
}
