//! The features of each edge of a test, as a vector of small numbers.
//!
//! A vector describes one edge: the test's context, what it asks, what holds on that edge, what
//! happens along it, and what happens along the other. Both edges of a branch get a vector of the
//! same form, so what is learnt of one side holds for the other.

mod forced_path;
mod function_info;
mod idiom;
mod operand;
mod predicate;
mod siblings;
mod successor;
mod typical;
mod vector;

use std::collections::BTreeMap;

use super::body::{End, Opcode, Type};
use super::module_summary::ModuleSummary;
use super::op_counts::OpKind;
use crate::ir::{Callee, FunctionId, Label, Variable};
pub use function_info::FunctionInfo;
use predicate::Predicate;
use successor::Successor;
use typical::TypicalInputs;
pub use vector::FeatureVector;

/// A switch with more distinct targets than this gets no features.
const MAX_TARGETS: usize = 512;

/// The edges of a test that lead to one target.
pub struct EdgeFeatures {
    pub edges: Vec<usize>,
    pub vector: FeatureVector,
    /// The most that its probability can be, whatever its score.
    pub ceiling: f64,
    /// How many loops it leaves.
    pub loops_left: usize,
}

impl<'a> FunctionInfo<'a> {
    pub fn of(module: &'a ModuleSummary, function: FunctionId, with_names: bool) -> Self {
        let mut info = Self::without_siblings(module, function, with_names);
        info.siblings = function_info::SiblingBranches::of(&info);
        info
    }

    /// Empty unless the label is reachable and has a choice of targets.
    pub fn features(&self, label: Label) -> Vec<EdgeFeatures> {
        let block = &self.body.blocks[label];
        match &self.body.ends[label] {
            _ if !self.cfg.flow.is_reachable(label) => Vec::new(),
            _ if block.successors().all(|target| target == block.edges[0].target) => Vec::new(),
            End::Branch(condition) => self.features_of_branch(label, *condition),
            End::Switch(subject, cases) => self.features_of_switch(label, *subject, cases),
            End::Jump | End::Return(_) | End::Stop => Vec::new(),
        }
    }

    fn predicate(&self, label: Label, condition: Variable) -> Predicate {
        let mut predicate = Predicate::of(self.body, condition);
        // What moves goes on the left, and its bound on the right.
        let liveliness = |node| {
            (self.carried(node, 1).map(|phi| self.recurrence(phi).0), self.variance(node, label, 2))
        };
        if predicate.right.is_some_and(|right| liveliness(right) > liveliness(predicate.left)) {
            predicate.turn_round();
        }
        predicate
    }

    fn features_of_branch(&self, label: Label, condition: Variable) -> Vec<EdgeFeatures> {
        let (body, predicate) = (self.body, self.predicate(label, condition));
        let mut common = self.describe_test(label, &predicate);
        self.describe_bound(label, &predicate, &mut common);
        let arms =
            [0, 1].map(|edge| Successor::of(self, label, body.blocks[label].edges[edge].target));
        let described = [0, 1].map(|edge| arms[edge].describe(&predicate));
        let typical = TypicalInputs::of(body, condition);
        let describe = |edge: usize| {
            let mut out = common.clone();
            self.describe_answer(&predicate, edge, &mut out);
            typical.describe(|truth| (truth != 0) == (edge == 0), &mut out);
            self.describe_siblings(label, &predicate, edge, &mut out);
            arms[edge].contrast(&arms[1 - edge], &mut out);
            out.append("own_", &described[edge]);
            out.append("other_", &described[1 - edge]);
            let ceiling = self.ceiling(label, &predicate, edge, [&arms[edge], &arms[1 - edge]]);
            let loops_left = self.cfg.levels_left(label, arms[edge].target);
            EdgeFeatures { edges: vec![edge], vector: out, ceiling, loops_left }
        };
        vec![describe(0), describe(1)]
    }

    fn features_of_switch(
        &self,
        label: Label,
        subject: Variable,
        cases: &[i64],
    ) -> Vec<EdgeFeatures> {
        let mut by_target: BTreeMap<Label, Vec<usize>> = BTreeMap::new();
        for (edge, target) in self.body.blocks[label].successors().enumerate() {
            by_target.entry(target).or_default().push(edge);
        }
        if by_target.len() > MAX_TARGETS {
            return Vec::new();
        }
        let predicate = Predicate::plain(subject);
        let mut common = self.describe_test(label, &predicate);
        common.count("targets", by_target.len());
        common.count("cases", cases.len());
        common.number("least_case", cases.iter().copied().min());
        common.number("greatest_case", cases.iter().copied().max());
        let has_default = !self.cfg.is_cold[self.body.blocks[label].edges[0].target];
        common.flag("has_default", has_default);
        let (values, compared) =
            (self.values(subject), self.usage(subject).map(|usage| &usage.compared));
        let size = |target: Label| self.dominated[target][OpKind::Instruction];
        let sizes: Vec<u32> = by_target.keys().map(|&target| size(target)).collect();
        let typical = TypicalInputs::of(self.body, subject);

        let describe = |(position, (target, edges)): (usize, (Label, Vec<usize>))| {
            let own: Vec<i64> =
                edges.iter().filter_map(|edge| Some(cases[edge.checked_sub(1)?])).collect();
            let is_own =
                |value| if edges[0] == 0 { !cases.contains(&value) } else { own.contains(&value) };
            let (mut out, least) = (common.clone(), own.iter().copied().min());
            out.flag("is_default", edges[0] == 0);
            out.count("own_cases", own.len());
            out.number("own_case", least);
            out.level("#own_character", least.map_or(0, character_class));
            out.count("lesser_cases", cases.iter().filter(|&&case| Some(case) < least).count());
            out.count("position", position);
            out.share("relative_position", position as u32, sizes.len() as u32 - 1);
            let smaller = sizes.iter().filter(|&&other| other < size(target)).count();
            out.share("size_rank", smaller as u32, sizes.len() as u32 - 1);
            out.share("votes", values.count(is_own), values.total());
            out.count("mentions", compared.map_or(0, |compared| compared.count(is_own)));
            typical.describe(is_own, &mut out);
            out.append("own_", &Successor::of(self, label, target).describe(&predicate));
            let loops_left = self.cfg.levels_left(label, target);
            EdgeFeatures { edges, vector: out, ceiling: 1.0, loops_left }
        };
        by_target.into_iter().enumerate().map(describe).collect()
    }

    /// What is the same for all edges.
    fn describe_test(&self, label: Label, predicate: &Predicate) -> FeatureVector {
        let Self { body, cfg, summary, .. } = self;
        let mut out = FeatureVector::new(self.with_names);
        out.flag("is_rust", body.attributes.is_rust);
        out.flag("is_private", body.attributes.is_local);
        out.flag("is_inline", body.attributes.is_inline);
        out.flag("is_recursive", summary.is_recursive);
        out.level("#result_type", Type::of(body.attributes.result) as u8);
        out.count("function_size", summary.op_counts[OpKind::Instruction]);
        out.count("function_calls", summary.calls);
        out.level("loops_above", summary.loops_above);
        out.count("nesting", cfg.dominators.depth(label));
        out.count("block_size", self.in_block[label][OpKind::Instruction]);
        out.count("block_calls", self.in_block[label][OpKind::Call]);
        out.count("block_sharers", cfg.flow.predecessors(label).len());
        out.flag("is_cold", cfg.is_cold[label]);

        let header = cfg.header(label);
        let around = header.map(|header| cfg.loop_at[header]).unwrap_or_default();
        let inside =
            header.and_then(|header| self.in_loop.get(&header)).copied().unwrap_or_default();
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
        out.level("#previous_relation", relation);
        out.level("#previous_subject", self.origin(previous.map(|previous| previous.left)) as u8);
        out.level("#previous_kinship", self.similarity(predicate, previous));
    }

    /// The right side of a comparison.
    fn describe_bound(&self, label: Label, predicate: &Predicate, out: &mut FeatureVector) {
        let (body, constant) = (self.body, predicate.constant(self.body));
        out.level("#order", predicate.order.map_or(0, |order| order as u8 + 1));
        out.number("constant", constant);
        out.level("#character", constant.map_or(0, character_class));
        let is_round = |value: i64| value > 0 && value & (value - 1) == 0;
        let roundness = |value: i64| {
            1 + u8::from(is_round(value)) + 2 * u8::from(is_round(value.wrapping_add(1)))
        };
        out.level("#roundness", constant.map_or(0, roundness));
        let real = predicate.right.and_then(|right| {
            if let Opcode::Real(real) = body[right].op { Some(real) } else { None }
        });
        let order_of_magnitude = |real: f64| {
            if real == 0.0 { 1 } else { (16.0 + real.abs().log10()).clamp(2.0, 31.0) as u8 }
        };
        out.level("real_constant", real.map_or(0, order_of_magnitude));
        out.append("right_", &self.describe_operand(predicate.right, label));

        let start =
            self.carried(predicate.left, 1).and_then(|phi| body.integer(self.recurrence(phi).1?));
        out.number(
            "span",
            start.zip(constant).map(|(start, end)| end.saturating_sub(start).saturating_abs()),
        );
        let compared = self.usage(predicate.left).map(|usage| &usage.compared);
        let (same, all) = compared
            .map_or((0, 0), |seen| (seen.count(|value| Some(value) == constant), seen.total()));
        out.share("mentions", same, all);
        let earlier = predicate.junction.map(|(_, earlier)| Predicate::of(body, earlier));
        out.level("#earlier_subject", self.origin(earlier.map(|earlier| earlier.left)) as u8);
        out.number("earlier_constant", earlier.and_then(|earlier| earlier.constant(body)));
        let variance = earlier.map_or(0, |earlier| self.variance(earlier.left, label, 2));
        out.level("earlier_variance", variance);
        out.level("#earlier_kinship", self.similarity(predicate, earlier));
    }

    /// What it means to take one edge of a branch.
    fn describe_answer(&self, predicate: &Predicate, edge: usize, out: &mut FeatureVector) {
        let body = self.body;
        out.level("edge", edge);
        out.level("#relation", predicate.relation_on(edge).bits());
        out.level(
            "#junction",
            predicate.junction.map_or(0, |(all, _)| 1 + u8::from(all == (edge == 0))),
        );
        let earlier = predicate.junction.map(|(_, earlier)| Predicate::of(body, earlier));
        out.level(
            "#earlier_relation",
            earlier.map_or(0, |earlier| earlier.relation_on(edge).bits()),
        );

        let values = self.values(predicate.merge.unwrap_or(predicate.left));
        let right = predicate.constant(body);
        let edge_for = |value| match predicate.merge {
            Some(_) => Some(usize::from(value == 0)),
            None => right.map(|right| predicate.edge_for(value, right)),
        };
        for (name, side) in [("votes_for", edge), ("votes_against", 1 - edge)] {
            out.share(name, values.count(|value| edge_for(value) == Some(side)), values.total());
        }

        // Unoptimised C++ and Rust compare inside small functions.
        let inner = match self.call_behind(predicate.left) {
            Some((_, Callee::Own(callee))) if predicate.right.is_none() => {
                let (inside, result) =
                    (&self.module.bodies[callee], self.module.summaries[callee].returned);
                let result = result.filter(|&result| inside[result].op != Opcode::Phi);
                result.map(|result| (inside, Predicate::of(inside, result)))
            }
            _ => None,
        };
        let inner_edge = usize::from(predicate.edge_for(1, 0) != edge);
        out.level(
            "#inner_relation",
            inner.map_or(0, |(_, inner)| inner.relation_on(inner_edge).bits()),
        );
        for (name, side) in [("#inner_left", 0), ("#inner_right", 1)] {
            let origin = |(inside, inner): (_, Predicate)| {
                operand::origin(inside, [Some(inner.left), inner.right][side], |_| false) as u8
            };
            out.level(name, inner.map_or(0, origin));
        }
    }
}

fn character_class(value: i64) -> u8 {
    match u8::try_from(value).unwrap_or(u8::MAX) {
        b' ' => 1,
        b'\n' => 2,
        b'\t' | b'\r' => 3,
        b'0'..=b'9' => 4,
        b'a'..=b'z' => 5,
        b'A'..=b'Z' => 6,
        b'!'..=b'~' => 7,
        _ => 0,
    }
}
