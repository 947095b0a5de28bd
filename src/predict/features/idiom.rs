//! Shapes of test whose meaning is plain, but which are too few in any corpus to be learnt.
//!
//! Each puts a ceiling on the probability of one edge. The fitted score may still be less.

use itertools::Itertools;

use super::forced_path::{MAX_SEARCHED, PathEnd};
use super::function_info::FunctionInfo;
use super::operand::{Origin, Recurrence};
use super::successor::Successor;
use super::vector::Idiom;
use crate::ir::{Atomic, Label, Op, Relations, Sort, Variable};
use crate::predict::body::{Opcode, Type};
use crate::predict::module_summary::count_step;
use crate::predict::op_counts::{OpCounts, OpKind};
use crate::predict::predicate::{Predicate, holds};
use crate::predict::words::Topics;

/// The ceiling of an edge that is there for when something goes wrong. In the corpus the median of
/// each such idiom is never, and the mean for a zero divisor is one in twenty.
const MISHAP: f64 = 0.03;

/// The ceiling of what happens once in an object's life, or once each time that its size doubles.
const AMORTISED: f64 = 0.05;

/// An error that a function makes itself may also end a search, so it is less rare than a mishap.
const BUILT_ERROR: f64 = 0.05;

/// A fast way is only worth its test if it serves nearly always.
const SLOW_WAY: f64 = 0.05;

/// Whoever asks `is_ok()` and drops the error may only be trying whether something works.
const ASKED_ERROR: f64 = 0.1;

/// A scan of n values in random order finds about ln(n) new extremes: one in ten for 45 values.
const NEW_EXTREME: f64 = 0.1;

/// Most elements are not the one that is looked for. In the corpus, such a test matches 31% of the time
/// in the mean over sites, and in a tenth of all executions.
const MATCH: f64 = 1.0 / 3.0;

/// A loop of more instructions than this is there for more than an atomic update.
const MAX_RETRY_SIZE: u32 = 24;
/// Growing may take a few tests, to find the new size and to see that it worked.
const MAX_GROWTH_TESTS: u32 = 4;

/// What `?` may call on its way out.
const CONVERSIONS: [&str; 6] = ["from", "from_residual", "into", "new", "drop_in_place", "drop"];

const CONTENTION: &str = "an atomic update fails only under contention";

/// One edge of a branch.
pub(super) struct Edge<'e> {
    pub info: &'e FunctionInfo<'e>,
    pub label: Label,
    pub condition: Variable,
    pub predicate: &'e Predicate,
    /// The edge is taken if the condition is true.
    pub is_first: bool,
    /// What holds on the edge.
    pub relation: Relations,
    pub arm: &'e Successor<'e>,
    pub other: &'e Successor<'e>,
}

/// An idiom's name, its ceiling, and whether it applies to an edge.
type Rule = (&'static str, f64, fn(&Edge) -> bool);

const BY_SHAPE: [Rule; 8] = [
    ("a value is checked before a division, a root or a logarithm", MISHAP, |e| e.is_invalid()),
    ("an error is wrapped and returned", MISHAP, |edge| edge.wraps_error()),
    ("an error is passed on, as by `?`", MISHAP, |edge| edge.passes_error_on()),
    (CONTENTION, AMORTISED, |edge| edge.retries_atomic()),
    ("something is set up on its first use", AMORTISED, |edge| edge.sets_up()),
    ("a full container grows", AMORTISED, |edge| edge.grows()),
    ("a scan finds a new extreme", NEW_EXTREME, |edge| edge.is_new_extreme()),
    ("an element is the key that a loop looks for", MATCH, |edge| edge.is_match()),
];

const BY_MEANING: [Rule; 3] = [
    ("an error is built and returned", BUILT_ERROR, |edge| edge.builds_error()),
    ("a helper's name says that it is the slow way", SLOW_WAY, |edge| edge.goes_slow_way()),
    ("a result is found to be an error", ASKED_ERROR, |edge| edge.finds_error()),
];

impl Edge<'_> {
    fn idiom_by_shape(&self) -> Option<Idiom> {
        if !self.predicate.is_whole() {
            return None;
        } else if let Some(&(name, ceiling, _)) = BY_SHAPE.iter().find(|rule| rule.2(self)) {
            return Some(Idiom { name, ceiling });
        }
        let ceiling = 1.0 - self.info.most_rounds(self.predicate, self.relation)?.recip();
        let name = "a loop shifts the bits out of a value";
        self.is_repeated().then_some(Idiom { name, ceiling })
    }

    /// Whether this edge stays in a loop that the other leaves.
    fn is_repeated(&self) -> bool {
        self.stays(self.arm) && !self.stays(self.other)
    }

    fn is_against_zero(&self) -> bool {
        self.predicate.right.is_none_or(|right| self.info.body[right].op == Opcode::Real(0.0))
    }

    fn is_not_zero(&self) -> bool {
        self.is_against_zero() && self.relation - Relations::GREATER == Relations::LESS
    }

    fn is_taken_for(&self, value: i64) -> bool {
        let right = self.predicate.constant(self.info.body);
        right.is_some_and(|right| holds(self.relation, value, right, self.predicate.is_unsigned()))
    }

    pub fn subject(&self) -> Variable {
        self.info.body.uncast(self.predicate.left)
    }

    fn stays(&self, arm: &Successor) -> bool {
        self.info.cfg.levels_left(self.label, arm.target) == 0
    }

    /// Whether the other edge only skips what this one does.
    fn is_detour(&self) -> bool {
        self.info.cfg.post_dominators.is_ancestor(self.other.target, self.label)
    }

    fn is_invalid(&self) -> bool {
        self.is_against_zero()
            && !self.relation.contains(Relations::GREATER)
            && self.other.needs_valid(self.predicate)
            && !self.arm.needs_valid(self.predicate)
    }

    /// A call's result that is not zero goes into a call with a message, and the function returns.
    fn wraps_error(&self) -> bool {
        let Self { info: info @ FunctionInfo { body, .. }, arm, other, .. } = self;
        let is_wrapper = |&call: &Variable| {
            let is_named = info.module.topics_behind(body, call).contains(Topics::FAILURE);
            matches!(body[call].op, Opcode::Call(_))
                && arm.holds(call)
                && (is_named
                    || body.texts(call).next().is_some()
                        && arm.path.result(info) == Some(call)
                        && body[call].of_type == body[self.subject()].of_type)
        };
        self.is_not_zero()
            && body.call_behind(self.subject()).is_some()
            && arm.path.outcome == PathEnd::Return
            && !other.path.op_counts.has(OpKind::Text)
            && info.users(self.subject()).iter().any(is_wrapper)
    }

    /// Rust's `Err` is the second variant of a result, and all that happens to it is a conversion.
    /// `Some` is second too, but then the function seldom has more to do for `None`.
    fn passes_error_on(&self) -> bool {
        let Self { info: info @ FunctionInfo { body, .. }, predicate, arm, other, .. } = self;
        // The standard library's iterators use `?` for `break`.
        if !body.attributes.is_rust
            || info.name().is_standard
            || arm.path.outcome != PathEnd::Return
            || body.call_behind(self.subject()).is_none()
            || info.cfg.is_cold[other.target]
        {
            return false;
        }
        let is_tag = matches!(body[self.subject()].op, Opcode::Extract(0) | Opcode::Load(_))
            && body[self.subject()].of_type != Type::Pointer;
        let is_second = match predicate.choice {
            Some(choice) => choice.variants[usize::from(self.relation != predicate.relation)] == 1,
            None => is_tag && [0, 1].map(|tag| self.is_taken_for(tag)) == [false, true],
        };
        let is_conversion = |call| CONVERSIONS.contains(&info.identifier(call));
        let mut calls = arm.statements().filter(|&node| body.callee_name(node).is_some());
        let goes_on = other.path.outcome != PathEnd::Return
            || other.path.op_counts[OpKind::Call] > arm.path.op_counts[OpKind::Call];
        let returns_enum = body.attributes.returns_in_memory
            || body.attributes.tag.is_some()
            || predicate.choice.is_some()
                && body.attributes.result == Sort::Pointer
                && !arm.path.op_counts.has(OpKind::Call)
                && arm.path.result(info) == Some(self.subject());
        is_second
            && returns_enum
            && (goes_on || other.reads_payload(predicate) && arm.reads_payload(predicate))
            && calls.all(is_conversion)
    }

    fn retries_atomic(&self) -> bool {
        let (body, subject) = (self.info.body, self.subject());
        let (field, update) = match body[subject].op {
            Opcode::Extract(field) => (Some(field), body.operands(subject)[0]),
            _ => (None, subject),
        };
        let name = self.info.identifier(update);
        let is_zero = self.is_against_zero() && self.relation == Relations::EQUAL;
        let is_retry = self.is_repeated()
            && self.info.in_loop(self.label)[OpKind::Instruction] < MAX_RETRY_SIZE;
        match (body[update].op, field) {
            _ if self.info.is_exchanged(subject) => is_zero,
            (Opcode::Atomic(Atomic::CompareExchange | Atomic::Exchange), _) => is_retry,
            _ if !name.contains("compare_exchange") => {
                is_retry && ["test_and_set", "exchange", "swap"].contains(&name)
            }
            // C++ returns whether it succeeded, and Rust a result.
            (_, None) => is_zero,
            (_, Some(field)) => field == 0 && self.is_not_zero(),
        }
    }

    /// A global, or a member of an object that outlives the call, is as it began, and is given a value.
    fn sets_up(&self) -> bool {
        let Self { info: info @ FunctionInfo { body, .. }, arm, other, .. } = self;
        let subject = self.subject();
        let makes = arm.region.has(OpKind::NamedSetUp) || arm.region.has(OpKind::Allocate);
        let Some(usage) = info.usage(subject) else {
            // C++ asks a smart pointer, an argument or a member of one, by its conversion to `bool`.
            let is_held = |&held: &Variable| {
                matches!(body[body.base(held)].op, Opcode::Argument(_) | Opcode::Global)
            };
            return info.identifier(subject) == "op_cv"
                && info.module.name_behind(body, subject).is_standard
                && body.operands(subject).iter().all(is_held)
                && self.is_taken_for(0)
                && self.is_detour()
                && makes;
        };
        let (origin, address) = (info.origin(Some(subject)), body.operands(subject)[0]);
        let is_member = matches!(origin, Origin::LoadMember | Origin::LoadPointee)
            && matches!(body[body.base(address)].op, Opcode::Argument(_))
            && (body[subject].of_type == Type::Pointer || makes);
        // A flag that several functions write is more likely to be a state.
        let is_flag = origin == Origin::LoadGlobal
            && usage.writers.len() <= 1 + usize::from(self.is_detour());
        let first = info.initial_value(subject).unwrap_or(0);
        let ends_it = |&store: &Variable| {
            let value = body.uncast(body.operands(store)[0]);
            let is_made =
                body.is_call(value) || body.integer(value).is_some_and(|n| !self.is_taken_for(n));
            arm.holds(store) && is_made
        };
        let is_set = match info.stores_behind(subject) {
            [] => arm.region.has(OpKind::NamedSetUp) && arm.has_callee_set(subject),
            stores => stores.iter().all(ends_it),
        };
        (is_flag || is_member && self.is_detour())
            && self.is_taken_for(first)
            && is_set
            && (arm.region.has(OpKind::Call) || arm.region.has(OpKind::Loop))
            && !arm.region.has(OpKind::Recursion)
            && !other.region.has(OpKind::Call)
    }

    /// A length that the function adds to is compared with a bound, and only this edge calls for room.
    fn grows(&self) -> bool {
        let Self { info: info @ FunctionInfo { body, .. }, arm, other, .. } = self;
        let Some(right) = self.predicate.right else { return false };
        let grows =
            |counts: &OpCounts| counts.has(OpKind::NamedGrowth) || counts.has(OpKind::Reallocate);
        let is_added_to = |side: Variable| {
            let rises = |&store: &Variable| {
                !arm.holds(store) && count_step(body, store).is_some_and(|step| step > 0)
            };
            let is_rising = |phi| info.recurrence(phi).0 >= Recurrence::Rises;
            info.stores_behind(info.source(side)).iter().any(rises)
                || info.carried(side, 1).is_some_and(is_rising) && self.is_detour()
        };
        let sides = [self.predicate.left, right];
        let holder = |side: Variable| {
            body.place(side).map(|_| body.base(body.operands(body.uncast(side))[0]))
        };
        let is_size = |side| info.module.topics_behind(body, side).contains(Topics::SIZE);
        let is_full = if grows(&arm.region) {
            let room = body.uncast(self.predicate.left);
            let used = (body[room].op == Opcode::Sub).then(|| body.operands(room)[1]);
            sides.into_iter().chain(used).any(is_added_to) || sides.into_iter().all(is_size)
        } else {
            // Whatever the call is named, it must make room if the length and the bound belong together.
            let are_kin = holder(right).is_some() && holder(right) == holder(self.predicate.left);
            are_kin
                && arm.region.has(OpKind::Call)
                && self.is_detour()
                && sides.into_iter().any(is_added_to)
        };
        is_full
            && !grows(&other.region)
            && !body.is_constant(right)
            && self.relation != Relations::DIFFERENT
            && arm.region[OpKind::Test] <= MAX_GROWTH_TESTS
            && arm.region[OpKind::Loop] <= 1
            && (self.is_detour()
                || arm.path.end() == other.path.end()
                || arm.region.has(OpKind::Test) && !other.region.has(OpKind::Instruction))
            && !info.name().identifier.topics.contains(Topics::GROWTH)
    }

    /// A loop that goes on only while elements are equal skips a run, and is no search.
    fn is_match(&self) -> bool {
        let Self { info, label, predicate, .. } = self;
        let is_key = |right| !info.body.is_constant(right) && info.variance(right, *label, 2) == 1;
        self.relation == Relations::EQUAL
            && predicate.right.is_some_and(is_key)
            && matches!(
                info.origin(Some(predicate.left)),
                Origin::LoadElement | Origin::LoadCursor | Origin::LoadTable | Origin::LoadMember
            )
            && info.variance(predicate.left, *label, 4) == 4
            && self.stays(self.other)
    }

    /// One side is carried round the loop, and changes only by becoming the other on this edge.
    fn is_new_extreme(&self) -> bool {
        let Self { info, label, predicate, .. } = self;
        let Some(right) = predicate.right else { return false };
        let is_replaced = |(best, next): (Variable, Variable)| {
            let is_kept = info.carried(best, 0).is_some_and(|phi| {
                Some(info.body[phi].block) == info.cfg.header(*label)
                    && info.recurrence(phi).0 == Recurrence::Sometimes
            });
            is_kept && info.variance(next, *label, 2) > 2 && self.arm.replaces(best, next)
        };
        [Relations::LESS, Relations::GREATER].contains(&self.relation)
            && [(predicate.left, right), (right, predicate.left)].into_iter().any(is_replaced)
    }
}

impl FunctionInfo<'_> {
    /// The rule, if any, that bounds each edge of a branch. Only one edge can be rare, so the
    /// surer kinds of rule go first.
    pub(super) fn idioms(
        &self,
        label: Label,
        condition: Variable,
        predicate: &Predicate,
        arms: &[Successor; 2],
    ) -> [Option<Idiom>; 2] {
        let edges = [0, 1].map(|edge| {
            let (relation, is_first) = (predicate.relation_on(edge), edge == 0);
            let (arm, other) = (&arms[edge], &arms[1 - edge]);
            Edge { info: self, label, condition, predicate, is_first, relation, arm, other }
        });
        let by_shape = edges.each_ref().map(Edge::idiom_by_shape);
        if by_shape.iter().flatten().any(|idiom| idiom.ceiling <= AMORTISED) {
            return by_shape;
        }
        let mut by_meaning = BY_MEANING.into_iter().map(|(name, ceiling, applies)| {
            edges.each_ref().map(|edge| applies(edge).then_some(Idiom { name, ceiling }))
        });
        by_meaning.find(|[first, second]| first.is_some() != second.is_some()).unwrap_or(by_shape)
    }

    /// The only rule for a select is that for a test of a compare-and-exchange.
    pub(super) fn idiom_of_select(&self, predicate: &Predicate, edge: usize) -> Option<Idiom> {
        let fails = predicate.right.is_none()
            && predicate.junction.is_none()
            && predicate.relation_on(edge) == Relations::EQUAL;
        (fails && self.is_exchanged(predicate.left))
            .then_some(Idiom { name: CONTENTION, ceiling: AMORTISED })
    }

    /// Whether a value says that a compare-and-exchange succeeded. A library has one for each ordering.
    fn is_exchanged(&self, value: Variable) -> bool {
        let (body, value) = (self.body, self.body.uncast(value));
        let is_outcome = |&field: &Variable| {
            let field = body.uncast(field);
            body[field].op == Opcode::Extract(1)
                && body[body.operands(field)[0]].op == Opcode::Atomic(Atomic::CompareExchange)
        };
        is_outcome(&value)
            || body[value].op == Opcode::Phi
                && body.operands(value).iter().take(MAX_SEARCHED).any(is_outcome)
    }

    /// The identifier of the function that a call calls.
    pub(super) fn identifier(&self, call: Variable) -> &str {
        self.body.callee_name(call).map_or("", |name| &self.module.ir.names[name].identifier)
    }

    /// What a load would give before any store, if it reads a private global.
    fn initial_value(&self, load: Variable) -> Option<i64> {
        let (body, sort) = (self.body, self.body.definition(load).sort);
        let Op::Load(access) = body.definition(load).op else { return None };
        let (global, offset) = body.address(body.operands(load)[0])?;
        let initializer = self.module.ir.globals.get(global)?.initializer.as_ref()?;
        initializer.read(offset.try_into().ok()?, access.bytes as usize, sort)?.try_into().ok()
    }

    /// How often a loop can make this test, if it goes on only while bits are left in a value that
    /// it shifts right.
    fn most_rounds(&self, predicate: &Predicate, goes_on_if: Relations) -> Option<f64> {
        let (body, tested) = (self.body, self.body.uncast(predicate.left));
        let phi = self.carried(tested, 1)?;
        let steps =
            body.incoming(phi).filter(|&(from, _)| self.cfg.goes_back(from, body[phi].block));
        let next = body.uncast(steps.exactly_one().ok()?.1);
        let (Opcode::ShiftRight, &[shifted, by]) = (body[next].op, body.operands(next)) else {
            return None;
        };
        let bound = predicate.constant(body)?;
        let is_while_large = goes_on_if - Relations::EQUAL == Relations::GREATER
            || bound == 0 && goes_on_if == Relations::DIFFERENT;
        let Sort::Integer(width @ 2..) = body.definition(phi).sort else { return None };
        let bits = u64::from(width.next_power_of_two().clamp(8, 64));
        let by = u64::try_from(body.integer(by)?).ok().filter(|&by| by > 0 && by < bits)?;
        (is_while_large && body.uncast(shifted) == phi && [phi, next].contains(&tested))
            .then(|| bits.div_ceil(by) as f64)
    }
}
