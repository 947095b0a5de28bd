//! Tests that ask whether a result is an error: `is_err()`, `is_ok()` and their like.
//!
//! rustc inlines these two before LLVM sees them, so they are known by their shape. `is_ok()` asks
//! whether a tag of 64 bits equals 0, and `is_err()` negates that. `is_some()` compares with 1.

use super::function_info::FunctionInfo;
use super::idiom::Edge;
use super::successor::Successor;
use crate::ir::{Distribution, Int, Relations, Variable};
use crate::predict::body::{End, Opcode, Type};
use crate::predict::predicate::Predicate;

impl Edge<'_> {
    /// Whether this edge is the one for an error.
    pub fn finds_error(&self) -> bool {
        let Self { info, label, condition, predicate, arm, other, .. } = *self;
        let (body, cfg, subject) = (info.body, info.cfg, self.subject());
        if !predicate.is_whole() || cfg.is_cold[other.target] {
            return false;
        } else if let Some(answer) = info.answer_for_error(predicate) {
            return (self.relation == Relations::DIFFERENT) == answer;
        }
        let (is_ok, is_negated) = match (body[condition].op, body.operands(condition)) {
            (Opcode::Xor, &[inner, one]) if body.integer(one) == Some(1) => (inner, true),
            _ => (condition, false),
        };
        // Older versions of rustc write a `match` on an `Option` as they write `is_ok()`. There the
        // second variant is the one whose value is used, or that goes on with a loop.
        let uses =
            |side: &Successor| side.reads_payload(predicate) || side.users(subject).count() > 0;
        let may_be_some = || {
            uses(arm) && !uses(other)
                || cfg.levels_left(label, other.target) > cfg.levels_left(label, arm.target)
        };
        body.attributes.is_rust
            && !info.name().is_standard
            && self.is_first == is_negated
            && info.asks_for_first_variant(is_ok, is_negated)
            && (is_negated || info.is_passed(subject) && !may_be_some())
    }
}

impl FunctionInfo<'_> {
    /// What a tested call returns for an error, if its name says so.
    fn answer_for_error(&self, predicate: &Predicate) -> Option<bool> {
        let (body, call) = (self.body, self.body.uncast(predicate.left));
        let name = &self.module.lexicon.name(body.callee_name(call)).identifier;
        let is_ok = name.has_pair("is", "ok")
            || self.identifier(call) == "ok"
                && body[call].of_type == Type::Boolean
                && !body.attributes.is_rust;
        let is_err = name.has_pair("is has", "err error");
        (predicate.right.is_none() && predicate.is_equality() && is_ok != is_err).then_some(is_err)
    }

    /// Whether a value is an argument or the result of a call, and no member of some state.
    fn is_passed(&self, value: Variable) -> bool {
        let body = self.body;
        let is_direct = |value: Variable| {
            body.call_behind(value).is_some() || matches!(body[value].op, Opcode::Argument(_))
        };
        // A result that is dropped later is kept in a local.
        let is_held = |address: Variable| {
            let mut stores = self.stores_behind(value).iter();
            body[body.base(address)].op == Opcode::Alloca
                && stores.any(|&store| is_direct(body.operands(store)[0]))
        };
        let address = body.place(value).map(|_| body.operands(value)[0]);
        is_direct(value) || address.is_some_and(|address| is_direct(address) || is_held(address))
    }

    /// Whether a condition asks for the first of two variants of an enum that has fields.
    fn asks_for_first_variant(&self, condition: Variable, is_negated: bool) -> bool {
        let body = self.body;
        let (Opcode::Compare(test), &[left, right]) =
            (body[condition].op, body.operands(condition))
        else {
            return false;
        };
        let variants = |tag: Variable| match (body[tag].op, body.operands(tag)) {
            (Opcode::Select, &[_, yes, no]) => Some([body.integer(yes)?, body.integer(no)?]),
            _ => None,
        };
        // The first simplifications test a niche directly, and leave its tag unused.
        let is_bypassed = |&tag: &Variable| {
            variants(tag) == Some([0, 1])
                && body[tag].of_type == Type::Long
                && self.users(tag).is_empty()
                && !matches!(body.ends[body[tag].block], End::Switch(..) | End::Return(_))
        };
        let is_only_moved = |&user: &Variable| match (body[user].op, body.operands(user)) {
            (Opcode::Compare(test), &[_, right]) => {
                test.accepted.is_symmetric() && matches!(body.integer(right), Some(0 | 1))
            }
            (op, _) => matches!(op, Opcode::Store(_) | Opcode::Insert),
        };
        let tag = body.uncast(left);
        let has_two_values = matches!(
            &body.definition(tag).rho,
            Distribution::Within(ranges) if ranges[..] == [(Int::ZERO, Int::ONE)]
        );
        // An enum without fields has a tag of one byte, and is returned as a plain number.
        let is_tag = match body[tag].op {
            Opcode::Select => matches!(variants(tag), Some([0, 1] | [1, 0])),
            Opcode::Extract(0) => {
                body[tag].of_type != Type::Pointer && self.users(tag).iter().all(is_only_moved)
            }
            Opcode::Load(_) | Opcode::Argument(_) => {
                has_two_values
                    && (body[tag].of_type != Type::Byte || body.call_behind(tag).is_some())
            }
            Opcode::Call(_) => is_negated && body[tag].of_type == Type::Boolean,
            _ => false,
        };
        let is_against_zero = body[left].of_type == Type::Long && body.integer(right) == Some(0);
        test.accepted == Relations::EQUAL
            && (is_tag && is_against_zero || self.users(condition).iter().any(is_bypassed))
    }
}
