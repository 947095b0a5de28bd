//! Shapes of test whose meaning is plain, but which are too few in any corpus to be learnt.
//!
//! Each puts a ceiling on the probability of one edge. The fitted score may still be less.

use super::arm::Arm;
use super::operand::{Motion, Origin};
use super::question::{Question, Relation};
use super::setting::Setting;

use crate::model::Label;
use crate::priors::activity::Deed;
use crate::priors::sketch::{NodeId, Op, Type};

/// For an edge that is there for when something goes wrong. In the corpus the median of each such
/// idiom is never, and the mean for a zero divisor is one in twenty.
const MISHAP: f64 = 0.03;

/// A scan of n values in random order finds about ln(n) new extremes: one in ten for 45 values.
const NEW_EXTREME: f64 = 0.1;

impl Setting<'_> {
    /// The most that an edge of a branch can be expected to take, from 0 to 1.
    pub(super) fn ceiling(
        &self,
        label: Label,
        question: &Question,
        edge: usize,
        [own, other]: [&Arm; 2],
    ) -> f64 {
        if question.junction.is_some() || question.merge.is_some() {
            return 1.0;
        }
        let (relation, is_against_zero) =
            (question.relation_on(edge), self.is_zero(question.right));
        let is_invalid = is_against_zero
            && relation.is_at_most()
            && other.needs_valid(question)
            && !own.needs_valid(question);
        let reports =
            |arm: &Arm| arm.trail.activity.has(Deed::Print) && arm.region.has(Deed::Print);
        let is_bad_status = is_against_zero
            && self.sketch[self.sketch.uncast(question.left)].of_type == Type::Word
            && relation.is_nonzero_or_negative()
            && own.region.has(Deed::Text)
            && own.region[Deed::Loop] == 0
            && self.is_status(question.left)
            && (reports(own) || own.region.has(Deed::Complain))
            && !reports(other);
        if is_invalid || is_bad_status {
            MISHAP
        } else if relation.is_strict() && self.is_new_extreme(label, question, own) {
            NEW_EXTREME
        } else if self.stays(label, own) && !self.stays(label, other) {
            self.most_rounds(question, relation).map_or(1.0, |rounds| 1.0 - rounds.recip())
        } else {
            1.0
        }
    }

    fn is_zero(&self, right: Option<NodeId>) -> bool {
        right.is_none_or(|right| self.sketch[right].op == Op::Real(0.0))
    }

    fn is_status(&self, value: NodeId) -> bool {
        self.call_behind(value).is_some() || self.origin(Some(value)) == Origin::Argument
    }

    fn stays(&self, label: Label, arm: &Arm) -> bool {
        self.shape.levels_left(label, arm.target) == 0
    }

    /// One side is carried round the loop, and changes only by becoming the other on this edge.
    fn is_new_extreme(&self, label: Label, question: &Question, arm: &Arm) -> bool {
        let Some(right) = question.right else { return false };
        [(question.left, right), (right, question.left)].into_iter().any(|(best, next)| {
            let is_kept = self.carried(best, 0).is_some_and(|phi| {
                Some(self.sketch[phi].block) == self.shape.header(label)
                    && self.motion(phi).0 == Motion::Sometimes
            });
            is_kept && self.variance(next, label, 2) > 2 && arm.replaces(best, next)
        })
    }

    /// How often a loop can make this test, if it goes on only while bits are left in a value that
    /// it shifts right.
    fn most_rounds(&self, question: &Question, goes_on_if: Relation) -> Option<f64> {
        let (sketch, tested) = (self.sketch, self.sketch.uncast(question.left));
        let phi = self.carried(tested, 1)?;
        let mut steps =
            sketch.incoming(phi).filter(|&(from, _)| self.shape.goes_back(from, sketch[phi].block));
        let (Some((_, next)), None) = (steps.next(), steps.next()) else { return None };
        let next = sketch.uncast(next);
        let (Op::ShiftRight, &[shifted, by]) = (sketch[next].op, sketch.operands(next)) else {
            return None;
        };
        let bound = question.constant(sketch)?;
        let is_while_large =
            goes_on_if.is_at_least() || bound == 0 && goes_on_if == Relation::DIFFERENT;
        let bits: u64 = match sketch[phi].of_type {
            Type::Byte => 8,
            Type::Short => 16,
            Type::Word => 32,
            Type::Long => 64,
            _ => return None,
        };
        let by = u64::try_from(sketch.integer(by)?).ok().filter(|&by| by > 0 && by < bits)?;
        (is_while_large && sketch.uncast(shifted) == phi && [phi, next].contains(&tested))
            .then(|| bits.div_ceil(by) as f64)
    }
}
