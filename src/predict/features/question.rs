//! Features of what a test asks, and of where it stands.

use super::bytes::{Outcomes, character_class};
use super::function_info::FunctionInfo;
use super::token::{Role, Token};
use super::typical::TypicalInputs;
use super::vector::FeatureVector;
use super::{operand, subjects};
use crate::ir::{Label, Variable};
use crate::predict::body::{Body, Opcode, Type};
use crate::predict::consequences::ValueOrigin;
use crate::predict::op_counts::OpKind;
use crate::predict::predicate::Predicate;

/// A result is followed through this many functions that only pass it on.
const MAX_WRAPPERS: usize = 3;

impl FunctionInfo<'_> {
    /// A vector for each answer to a condition, true first.
    pub(super) fn describe_question(
        &self,
        label: Label,
        condition: Variable,
        predicate: &Predicate,
    ) -> [FeatureVector; 2] {
        let (body, mut common) = (self.body, self.describe_test(label, predicate));
        self.describe_bound(label, predicate, &mut common);
        let (typical, constant) = (TypicalInputs::of(body, condition), predicate.constant(body));
        let outcomes = constant.map(|bound| {
            let may_be_character = character_class(bound) > 0 || [127, 128].contains(&bound);
            Outcomes::of(self.module.ir, body, predicate.left, may_be_character)
        });
        let edge_for = |value| predicate.edge_for(value, constant.unwrap_or(0));
        let shares = outcomes.unwrap_or_default().shares(2, edge_for);
        let wrapped = self.wrapped_question(predicate);
        let mut answers = [common.clone(), common];
        for (edge, out) in answers.iter_mut().enumerate() {
            self.describe_answer(predicate, edge, out);
            describe_wrapped(wrapped.as_ref(), edge, out);
            self.describe_source_names(predicate, predicate.relation_on(edge), out);
            typical.describe(|truth| (truth != 0) == (edge == 0), out);
            shares[edge].describe(out);
            self.describe_siblings(label, predicate, edge, out);
        }
        answers
    }

    /// The features that are the same for all edges.
    pub(super) fn describe_test(&self, label: Label, predicate: &Predicate) -> FeatureVector {
        let Self { body, cfg, summary, .. } = self;
        let mut out = FeatureVector::new(self.with_legend);
        self.describe_function_name(&mut out);
        out.flag("is_rust", body.attributes.is_rust);
        out.flag("is_private", body.attributes.is_local);
        out.flag("is_inline", body.attributes.is_inline);
        out.flag("is_recursive", summary.is_recursive);
        out.level("#result_type", Type::of(body.attributes.result) as u8);
        out.count("function_size", summary.op_counts[OpKind::Instruction]);
        out.flag("returns_in_memory", body.attributes.returns_in_memory);
        let calls = self.module.calls_to(body.function.name);
        out.count("function_calls", calls.all);
        out.share("function_in_loops", calls.in_loops, calls.all);
        out.level("loops_above", summary.loops_above);
        out.about(subjects::POSITION);
        out.count("nesting", cfg.dominators.depth(label));
        out.count("block_size", self.in_block[label][OpKind::Instruction]);
        out.count("block_calls", self.in_block[label][OpKind::Call]);
        out.count("block_sharers", cfg.flow.predecessors(label).len());
        out.flag("is_cold", cfg.is_cold[label]);

        let header = cfg.header(label);
        let around = header.map(|header| cfg.loop_at[header]).unwrap_or_default();
        let inside = self.in_loop(label);
        out.level("loop_depth", around.depth);
        out.count("loop_exits", around.exits);
        out.count("loop_latches", around.latches);
        out.level("#loop_kind", around.kind as u8);
        out.count("loop_size", inside[OpKind::Instruction]);
        out.count("loop_loops", inside[OpKind::Loop]);
        out.count("loop_calls", inside[OpKind::Call]);
        out.count("loop_stores", inside[OpKind::Store]);
        out.count("loop_floats", inside[OpKind::Float]);
        let below =
            |header| 1 + cfg.dominators.depth(label).saturating_sub(cfg.dominators.depth(header));
        out.count("below_header", header.map_or(0, below));
        let start = header.unwrap_or(crate::ir::INIT);
        out.flag("is_unconditional", cfg.post_dominators.is_ancestor(label, start));

        self.describe_previous_test(label, predicate, &mut out);
        out.append("left_", &self.describe_operand(Some(predicate.left), label));
        self.describe_callee(predicate.left, &mut out);
        out
    }

    fn describe_previous_test(&self, label: Label, predicate: &Predicate, out: &mut FeatureVector) {
        let (body, above) = (self.body, self.cfg.dominators.parent(label));
        let previous = (above != label).then(|| Predicate::at(body, above)).flatten();
        let edge = body.blocks[above].successors().take(2).position(|target| target == label);
        let edge = edge.filter(|_| self.cfg.is_owned_by(label, above));
        let relation =
            previous.zip(edge).map_or(0, |(previous, edge)| previous.relation_on(edge).bits());
        out.about(subjects::PREVIOUS);
        out.level("#previous_relation", relation);
        out.level("#previous_subject", self.origin(previous.map(|previous| previous.left)) as u8);
        out.level("#previous_kinship", self.similarity(predicate, previous));
    }

    /// The right side of a comparison.
    fn describe_bound(&self, label: Label, predicate: &Predicate, out: &mut FeatureVector) {
        let (body, constant) = (self.body, predicate.constant(self.body));
        out.about(subjects::QUESTION);
        let is_from = |value: Variable, input: Variable| {
            !matches!(body[value].op, Opcode::Phi | Opcode::Call(_) | Opcode::Load(_))
                && body.operands(value).iter().any(|&part| body.is_same(part, input))
        };
        let source = |side| ValueOrigin::of(body, side);
        let kinship = |right| match [predicate.left, right].map(|side| body.uncast(side)) {
            _ if body.is_constant(right) => 0,
            [left, right] if is_from(left, right) => 1,
            [left, right] if is_from(right, left) => 2,
            [left, right] if source(left).is_some() && source(left) == source(right) => 3,
            [left, right] if body.have_one_owner(left, right) => 4,
            [left, right] => 5 + u8::from(self.origin(Some(left)) == self.origin(Some(right))),
        };
        out.level("#sides", predicate.right.map_or(0, kinship));
        let is_comparison = |&&user: &&Variable| matches!(body[user].op, Opcode::Compare(_));
        let comparisons = self.users(predicate.left).iter().filter(is_comparison);
        out.count("left_comparisons", comparisons.count());
        out.level("#order", predicate.order.map_or(0, |order| order as u8 + 1));
        out.number("constant", constant);
        out.level("#character", constant.map_or(0, character_class));
        let is_round = |value: i64| value > 0 && value & (value - 1) == 0;
        let roundness = |value: i64| {
            1 + u8::from(is_round(value)) + 2 * u8::from(is_round(value.wrapping_add(1)))
        };
        out.level("#roundness", constant.map_or(0, roundness));
        let order_of_magnitude = match predicate.right.map(|right| body[right].op) {
            Some(Opcode::Real(0.0)) => 1,
            Some(Opcode::Real(real)) => (16.0 + real.abs().log10()).clamp(2.0, 31.0) as u8,
            _ => 0,
        };
        out.level("real_constant", order_of_magnitude);
        out.append_other("right_", &self.describe_operand(predicate.right, label));

        out.about(subjects::MOTION);
        let start =
            self.carried(predicate.left, 1).and_then(|phi| body.integer(self.recurrence(phi).1?));
        let span = start.zip(constant).map(|(start, end)| end.saturating_sub(start));
        out.number("span", span.map(i64::saturating_abs));
        let compared = self.usage(predicate.left).map(|usage| &usage.compared);
        let (same, all) = compared
            .map_or((0, 0), |seen| (seen.count(|value| Some(value) == constant), seen.total()));
        out.about(subjects::SIBLINGS);
        out.share("mentions", same, all);
        out.about(subjects::QUESTION);
        let earlier = predicate.junction.map(|(_, earlier)| Predicate::of(body, earlier));
        out.level("#earlier_subject", self.origin(earlier.map(|earlier| earlier.left)) as u8);
        out.number("earlier_constant", earlier.and_then(|earlier| earlier.constant(body)));
        let variance = earlier.map_or(0, |earlier| self.variance(earlier.left, label, 2));
        out.level("earlier_variance", variance);
        out.level("#earlier_kinship", self.similarity(predicate, earlier));
    }

    /// Describes what it means to take one edge of a branch.
    fn describe_answer(&self, predicate: &Predicate, edge: usize, out: &mut FeatureVector) {
        let (body, constant) = (self.body, predicate.constant(self.body));
        let relation = predicate.relation_on(edge).bits().into();
        let [left, right] = predicate.sides().map(|side| self.origin(side) as i64);
        let of_type = body[body.uncast(predicate.left)].of_type as i64;
        out.tokens.push(Token::shape(Role::Question, [relation, left, right, of_type]));
        out.tokens
            .extend(constant.map(|bound| Token::shape(Role::Question, [relation, bound, -1])));
        out.about(subjects::QUESTION);
        out.level("edge", edge);
        out.number("variant", predicate.choice.map(|choice| choice.variants[edge]));
        out.level("#relation", relation);
        out.level("#junction", junction_level(predicate.junction.map(|(all, _)| all), edge));
        let earlier = predicate.junction.map(|(_, earlier)| Predicate::of(body, earlier));
        out.level("#earlier_relation", earlier.map_or(0, |test| test.relation_on(edge).bits()));

        let tested = predicate.merge.unwrap_or(body.uncast(predicate.left));
        let mask = match (body[tested].op, body.operands(tested)) {
            (Opcode::And, &[_, mask]) if predicate.merge.is_none() => body.integer(mask),
            _ => None,
        };
        let values = self.values(if mask.is_some() { self.source(tested) } else { tested });
        let edge_for = |value: i64| match predicate.merge {
            Some(_) => Some(usize::from(value == 0)),
            None => constant.map(|right| predicate.edge_for(value & mask.unwrap_or(-1), right)),
        };
        out.about(subjects::VALUES);
        for (name, side) in [("votes_for", edge), ("votes_against", 1 - edge)] {
            out.share(name, values.count(|value| edge_for(value) == Some(side)), values.total());
        }

        let usage = mask.zip(self.usage(self.source(tested)));
        let changes = usage.map_or(0, |(mask, usage)| {
            1 + u8::from(usage.set_bits & mask != 0) + 2 * u8::from(usage.cleared_bits & mask != 0)
        });
        out.level("#bits_changed", changes);
    }

    /// Unoptimised C++ and Rust compare inside small functions.
    fn wrapped_question(&self, predicate: &Predicate) -> Option<Wrapped<'_>> {
        let outermost = Wrapped { body: self.body, predicate: *predicate, is_negated: false };
        let inner = |Wrapped { body, predicate, is_negated }: &Wrapped| {
            let callee =
                body.callee(body.uncast(predicate.left)).filter(|_| predicate.right.is_none())?;
            let (body, result) =
                (&self.module.bodies[callee], self.module.summaries[callee].returned?);
            let is_negated = is_negated ^ (predicate.edge_for(1, 0) == 1);
            Some(Wrapped { body, predicate: Predicate::of(body, result), is_negated })
        };
        std::iter::successors(inner(&outermost), inner).take(MAX_WRAPPERS).last()
    }
}

/// What a tested function asks, to find its result.
struct Wrapped<'a> {
    body: &'a Body<'a>,
    predicate: Predicate,
    /// The first edge of the outer test goes with the second answer to this question.
    is_negated: bool,
}

fn describe_wrapped(inner: Option<&Wrapped>, edge: usize, out: &mut FeatureVector) {
    let edge = edge ^ usize::from(inner.is_some_and(|inner| inner.is_negated));
    let inner = inner.map(|inner| (inner.body, inner.predicate));
    out.about(subjects::CALLEE);
    out.level("#inner_relation", inner.map_or(0, |(_, test)| test.relation_on(edge).bits()));
    out.number("inner_constant", inner.and_then(|(body, test)| test.constant(body)));
    let of_type = inner.map(|(body, test)| body[body.uncast(test.left)].of_type as u8);
    out.level("#inner_type", of_type.unwrap_or(0));
    let needs_all = inner.and_then(|(body, test)| {
        let merges_false = |phi| body.operands(phi).iter().any(|&at| body.integer(at) == Some(0));
        test.junction.map(|(all, _)| all).or(test.merge.map(merges_false))
    });
    out.level("#inner_junction", junction_level(needs_all, edge));
    for (name, side) in [("#inner_left", 0), ("#inner_right", 1)] {
        let origin = inner.map(|(body, test)| operand::origin(body, test.sides()[side], |_| false));
        out.level(name, origin.map_or(0, |origin| origin as u8));
    }
}

/// 2 if an edge needs all the parts of a junction, 1 if any will do, and 0 without a junction.
fn junction_level(first_needs_all: Option<bool>, edge: usize) -> u8 {
    first_needs_all.map_or(0, |all| 1 + u8::from(all == (edge == 0)))
}
