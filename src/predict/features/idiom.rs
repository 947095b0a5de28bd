//! Shapes of test whose meaning is plain, but which are too few in any corpus to be learnt.
//!
//! Each puts a ceiling on the probability of one edge. The fitted score may still be less.

use super::function_info::FunctionInfo;
use super::operand::{Origin, Recurrence};
use super::predicate::Predicate;
use super::successor::Successor;
use crate::ir::{Label, Relations, Variable};
use crate::predict::body::{Opcode, Type};
use crate::predict::op_counts::OpKind;

/// For an edge that is there for when something goes wrong. In the corpus the median of each such
/// idiom is never, and the mean for a zero divisor is one in twenty.
const MISHAP: f64 = 0.03;

/// A scan of n values in random order finds about ln(n) new extremes: one in ten for 45 values.
const NEW_EXTREME: f64 = 0.1;

impl FunctionInfo<'_> {
    /// The most that an edge of a branch can be expected to take, from 0 to 1.
    pub(super) fn ceiling(
        &self,
        label: Label,
        predicate: &Predicate,
        edge: usize,
        [own, other]: [&Successor; 2],
    ) -> f64 {
        if predicate.junction.is_some() || predicate.merge.is_some() {
            return 1.0;
        }
        let (relation, is_against_zero) =
            (predicate.relation_on(edge), self.is_zero(predicate.right));
        let is_invalid = is_against_zero
            && !relation.contains(Relations::GREATER)
            && other.needs_valid(predicate)
            && !own.needs_valid(predicate);
        let reports = |arm: &Successor| {
            arm.path.op_counts.has(OpKind::Print) && arm.region.has(OpKind::Print)
        };
        let is_bad_status = is_against_zero
            && self.body[self.body.uncast(predicate.left)].of_type == Type::Word
            && relation - Relations::GREATER == Relations::LESS
            && own.region.has(OpKind::Text)
            && own.region[OpKind::Loop] == 0
            && self.is_status(predicate.left)
            && (reports(own) || own.region.has(OpKind::ErrorCall))
            && !reports(other);
        let is_strict = [Relations::LESS, Relations::GREATER].contains(&relation);
        if is_invalid || is_bad_status {
            MISHAP
        } else if is_strict && self.is_new_extreme(label, predicate, own) {
            NEW_EXTREME
        } else if self.stays(label, own) && !self.stays(label, other) {
            self.most_rounds(predicate, relation).map_or(1.0, |rounds| 1.0 - rounds.recip())
        } else {
            1.0
        }
    }

    fn is_zero(&self, right: Option<Variable>) -> bool {
        right.is_none_or(|right| self.body[right].op == Opcode::Real(0.0))
    }

    fn is_status(&self, value: Variable) -> bool {
        self.call_behind(value).is_some() || self.origin(Some(value)) == Origin::Argument
    }

    fn stays(&self, label: Label, arm: &Successor) -> bool {
        self.cfg.levels_left(label, arm.target) == 0
    }

    /// One side is carried round the loop, and changes only by becoming the other on this edge.
    fn is_new_extreme(&self, label: Label, predicate: &Predicate, arm: &Successor) -> bool {
        let Some(right) = predicate.right else { return false };
        [(predicate.left, right), (right, predicate.left)].into_iter().any(|(best, next)| {
            let is_kept = self.carried(best, 0).is_some_and(|phi| {
                Some(self.body[phi].block) == self.cfg.header(label)
                    && self.recurrence(phi).0 == Recurrence::Sometimes
            });
            is_kept && self.variance(next, label, 2) > 2 && arm.replaces(best, next)
        })
    }

    /// How often a loop can make this test, if it goes on only while bits are left in a value that
    /// it shifts right.
    fn most_rounds(&self, predicate: &Predicate, goes_on_if: Relations) -> Option<f64> {
        let (body, tested) = (self.body, self.body.uncast(predicate.left));
        let phi = self.carried(tested, 1)?;
        let mut steps =
            body.incoming(phi).filter(|&(from, _)| self.cfg.goes_back(from, body[phi].block));
        let (Some((_, next)), None) = (steps.next(), steps.next()) else { return None };
        let next = body.uncast(next);
        let (Opcode::ShiftRight, &[shifted, by]) = (body[next].op, body.operands(next)) else {
            return None;
        };
        let bound = predicate.constant(body)?;
        let is_while_large = goes_on_if - Relations::EQUAL == Relations::GREATER
            || bound == 0 && goes_on_if == Relations::DIFFERENT;
        let bits: u64 = match body[phi].of_type {
            Type::Byte => 8,
            Type::Short => 16,
            Type::Word => 32,
            Type::Long => 64,
            _ => return None,
        };
        let by = u64::try_from(body.integer(by)?).ok().filter(|&by| by > 0 && by < bits)?;
        (is_while_large && body.uncast(shifted) == phi && [phi, next].contains(&tested))
            .then(|| bits.div_ceil(by) as f64)
    }
}
