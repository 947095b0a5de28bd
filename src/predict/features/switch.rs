//! The features of each target of a switch.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::bytes::{Outcomes, character_class};
use super::function_info::FunctionInfo;
use super::subjects;
use super::successor::Successor;
use super::token::{Role, Token};
use super::typical::TypicalInputs;
use super::vector::{EdgeFeatures, FeatureVector};
use crate::ir::{Label, Relations, Variable};
use crate::predict::consequences::ValueOrigin;
use crate::predict::op_counts::OpKind;
use crate::predict::predicate::Predicate;

/// A switch with more distinct targets than this gets no features.
const MAX_TARGETS: usize = 512;

impl FunctionInfo<'_> {
    pub(super) fn features_of_switch(
        &self,
        label: Label,
        subject: Variable,
        cases: &[i64],
    ) -> Vec<EdgeFeatures> {
        let (body, mut by_target) = (self.body, BTreeMap::<Label, Vec<usize>>::new());
        for (edge, target) in body.blocks[label].successors().enumerate() {
            by_target.entry(target).or_default().push(edge);
        }
        if by_target.len() > MAX_TARGETS {
            return Vec::new();
        }
        let (mut positions, mut default) = (FxHashMap::default(), 0);
        for (position, edges) in by_target.values().enumerate() {
            default = if edges[0] == 0 { position } else { default };
            positions.extend(edges.iter().filter(|&&e| e > 0).map(|e| (cases[e - 1], position)));
        }
        let position_for = |value: i64| positions.get(&value).copied().unwrap_or(default);

        let predicate = Predicate::plain(subject);
        let arms =
            Vec::from_iter(by_target.keys().map(|&target| Successor::of(self, label, target)));
        let size = |arm: &Successor| self.dominated[arm.target][OpKind::Instruction];
        let fails = |arm: &Successor| {
            self.cfg.is_cold[arm.target] || arm.path.op_counts.has(OpKind::NamedFailure)
        };
        let stays = |arm: &Successor| self.cfg.levels_left(label, arm.path.end()) == 0;
        let failing = arms.iter().filter(|arm| fails(arm)).count() as u32;
        let staying = arms.iter().filter(|arm| stays(arm)).count() as u32;
        let sizes = arms.iter().map(size).sorted_unstable().collect_vec();
        let sorted = cases.iter().copied().sorted_unstable().collect_vec();
        let characters = cases.iter().filter(|&&case| character_class(case) > 0).count();

        let mut common = self.describe_test(label, &predicate);
        self.describe_source_names(&predicate, Relations::NONE, &mut common);
        common.about(subjects::CASES);
        common.count("targets", arms.len());
        common.count("cases", cases.len());
        common.number("least_case", sorted.first().copied());
        common.number("greatest_case", sorted.last().copied());
        let span = sorted[sorted.len() - 1].abs_diff(sorted[0]).saturating_add(1);
        common.share("density", cases.len() as u32, span.try_into().unwrap_or(u32::MAX));
        common.share("characters", characters as u32, cases.len() as u32);
        common.flag("has_default", !fails(&arms[default]));
        common.share("failing", failing, arms.len() as u32);
        common.share("staying", staying, arms.len() as u32);

        let (values, compared) =
            (self.values(self.source(subject)), self.usage(subject).map(|usage| &usage.compared));
        let typical = TypicalInputs::of(body, subject);
        let shares = Outcomes::of(self.module.ir, body, subject, 2 * characters > cases.len())
            .shares(arms.len(), position_for);
        let describe = |(position, (edges, arm)): (usize, (Vec<usize>, &Successor))| {
            let leads_here = |value| position_for(value) == position;
            let listed = edges.iter().filter_map(|edge| Some(cases[edge.checked_sub(1)?]));
            let (mut out, least): (FeatureVector, _) = (common.clone(), listed.clone().min());
            out.about(subjects::CASES);
            out.flag("is_default", position == default);
            out.count("own_cases", listed.clone().count());
            out.share("own_share", listed.count() as u32, cases.len() as u32);
            out.number("own_case", least);
            out.level("#own_character", least.map_or(0, character_class));
            out.count("lesser_cases", sorted.partition_point(|&case| Some(case) < least));
            out.count("position", position);
            out.share("relative_position", position as u32, arms.len() as u32 - 1);
            let origin = self.origin(Some(subject)) as i64;
            out.tokens.push(Token::shape(Role::Question, [origin, least.unwrap_or(i64::MAX)]));
            out.about(subjects::WORK);
            let smaller = sizes.partition_point(|&other| other < size(arm));
            out.share("size_rank", smaller as u32, arms.len() as u32 - 1);
            out.contrast("more_size", size(arm), sizes[sizes.len() / 2]);
            out.about(subjects::VALUES);
            let (votes, all) = (values.count(leads_here), values.count(|_| true));
            out.fraction("votes", (all > 0).then(|| f64::from(votes) / f64::from(all)));
            out.count("mentions", compared.map_or(0, |compared| compared.count(leads_here)));
            out.about(subjects::SIBLINGS);
            let source = ValueOrigin::of(body, subject);
            let [like, unlike] =
                least.map(|n| self.module.consequences.of_value(source, n)).unwrap_or_default();
            out.contrast("elsewhere_fail", like.failing, unlike.failing);
            out.contrast("elsewhere_return", like.returning, unlike.returning);
            out.contrast("elsewhere_skip", like.skipping, unlike.skipping);
            typical.describe(leads_here, &mut out);
            shares[position].describe(&mut out);
            out.append("own_", &arm.describe(&predicate));
            let loops_left = self.cfg.levels_left(label, arm.target);
            EdgeFeatures { edges, vector: out, idiom: None, loops_left }
        };
        by_target.into_values().zip(&arms).enumerate().map(describe).collect()
    }
}
