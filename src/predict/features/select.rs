//! The features of each side of a select.

use super::function_info::FunctionInfo;
use super::subjects;
use super::vector::{EdgeFeatures, FeatureVector};
use crate::ir::Variable;
use crate::predict::body::{Opcode, Type};
use crate::predict::predicate::Predicate;

impl FunctionInfo<'_> {
    pub(super) fn features_of_select(&self, select: Variable) -> Vec<EdgeFeatures> {
        let (body, label) = (self.body, self.body[select].block);
        let &[condition, yes, no] = body.operands(select) else { return Vec::new() };
        if body[condition].of_type != Type::Boolean || !self.cfg.flow.is_reachable(label) {
            return Vec::new();
        }
        let predicate = self.predicate(label, condition);
        let mut common = self.describe_question(label, condition, &predicate);
        let user = self.users(select).first().copied();
        let is_carried =
            |&user: &Variable| body[user].op == Opcode::Phi && self.cfg.is_header(body[user].block);
        let carried = self.users(select).iter().copied().find(is_carried);
        let is_tested = |side: Option<Variable>| {
            carried.is_some() && side.and_then(|side| self.carried(side, 3)) == carried
        };
        let chosen = [yes, no].map(|value| self.describe_choice(&predicate, value, carried));
        let describe = |(edge, out): (usize, &mut FeatureVector)| {
            out.about(subjects::CHOICE);
            out.level("#chosen_type", body[select].of_type as u8);
            out.level("#chosen_use", self.origin(user) as u8);
            out.count("chosen_users", self.users(select).len());
            out.count("condition_users", self.users(condition).len());
            let tested = u8::from(is_tested(Some(predicate.left)))
                + 2 * u8::from(is_tested(predicate.right));
            out.level("#chosen_carried", carried.map_or(0, |_| 1 + tested));
            out.append("own_", &chosen[edge]);
            out.append("other_", &chosen[1 - edge]);
            let idiom = self.idiom_of_select(&predicate, edge);
            EdgeFeatures { edges: vec![edge], vector: std::mem::take(out), idiom, loops_left: 0 }
        };
        common.iter_mut().enumerate().map(describe).collect()
    }

    /// `carried` is the phi that takes the select round its loop.
    fn describe_choice(
        &self,
        predicate: &Predicate,
        value: Variable,
        carried: Option<Variable>,
    ) -> FeatureVector {
        let (body, mut out) = (self.body, FeatureVector::new(self.with_legend));
        let inputs = body.operands(body.uncast(value)).iter().take(2);
        let kinship = |other: Option<Variable>| match other {
            Some(other) if body.is_same(value, other) => 1,
            Some(other) if inputs.clone().any(|&input| body.is_same(input, other)) => 2,
            _ => 0,
        };
        out.about(subjects::CHOICE);
        out.level("#origin", self.origin(Some(value)) as u8);
        out.number("constant", body.integer(value));
        out.level("#of_sides", kinship(Some(predicate.left)) + 3 * kinship(predicate.right));
        out.level("#of_carried", kinship(carried));
        out.count("users", self.users(value).len());
        out
    }
}
