//! The evidence for each way out of a test, as a row of small numbers.
//!
//! A row describes one edge: the test's setting, what it asks, what holds on that edge, what
//! happens along it, and what happens along the other. Both edges of a branch get a row of the
//! same form, so what is learnt of one side holds for the other.

mod arm;
mod company;
mod idiom;
mod operand;
mod question;
mod row;
mod setting;
mod trail;
mod typical;

use std::collections::BTreeMap;

use super::activity::Deed;
use super::sketch::{Callee, End, NodeId, Op};
use crate::model::Label;
use arm::Arm;
use question::Question;
pub use row::Row;
pub use setting::Setting;
use typical::Trial;

/// A switch with more distinct targets than this gets no evidence.
const MAX_TARGETS: usize = 512;

/// The edges of a test that lead to one target.
pub struct Way {
    pub edges: Vec<usize>,
    pub row: Row,
    /// The most that its probability can be, whatever its score.
    pub ceiling: f64,
    /// How many loops it leaves.
    pub loops_left: usize,
}

impl Setting<'_> {
    /// Empty unless the label is reachable and has a choice of targets.
    pub fn ways(&self, label: Label) -> Vec<Way> {
        let block = &self.sketch.blocks[label];
        match &block.end {
            _ if !self.shape.flow.is_reachable(label) => Vec::new(),
            _ if block.successors.iter().all(|&target| target == block.successors[0]) => Vec::new(),
            End::Branch(condition) => self.ways_of_branch(label, *condition),
            End::Switch(subject, cases) => self.ways_of_switch(label, *subject, cases),
            End::Jump | End::Return(_) | End::Stop => Vec::new(),
        }
    }

    fn question(&self, label: Label, condition: NodeId) -> Question {
        let mut question = Question::of(self.sketch, condition);
        // What moves goes on the left, and its bound on the right.
        let liveliness = |node| {
            (self.carried(node, 1).map(|phi| self.motion(phi).0), self.variance(node, label, 2))
        };
        if question.right.is_some_and(|right| liveliness(right) > liveliness(question.left)) {
            question.turn_round();
        }
        question
    }

    fn ways_of_branch(&self, label: Label, condition: NodeId) -> Vec<Way> {
        let (sketch, question) = (self.sketch, self.question(label, condition));
        let mut common = self.describe_test(label, &question);
        self.describe_bound(label, &question, &mut common);
        let arms = [0, 1].map(|edge| Arm::of(self, label, sketch.blocks[label].successors[edge]));
        let described = [0, 1].map(|edge| arms[edge].describe(&question));
        let trial = Trial::of(sketch, condition);
        let way = |edge: usize| {
            let mut row = common.clone();
            self.describe_answer(&question, edge, &mut row);
            trial.describe(|truth| (truth != 0) == (edge == 0), &mut row);
            self.describe_company(label, &question, edge, &mut row);
            arms[edge].contrast(&arms[1 - edge], &mut row);
            row.append("own_", &described[edge]);
            row.append("other_", &described[1 - edge]);
            let ceiling = self.ceiling(label, &question, edge, [&arms[edge], &arms[1 - edge]]);
            let loops_left = self.shape.levels_left(label, arms[edge].target);
            Way { edges: vec![edge], row, ceiling, loops_left }
        };
        vec![way(0), way(1)]
    }

    fn ways_of_switch(&self, label: Label, subject: NodeId, cases: &[i64]) -> Vec<Way> {
        let mut by_target: BTreeMap<Label, Vec<usize>> = BTreeMap::new();
        for (edge, &target) in self.sketch.blocks[label].successors.iter().enumerate() {
            by_target.entry(target).or_default().push(edge);
        }
        if by_target.len() > MAX_TARGETS {
            return Vec::new();
        }
        let question = Question::plain(subject);
        let mut common = self.describe_test(label, &question);
        common.count("targets", by_target.len());
        common.count("cases", cases.len());
        common.number("least_case", cases.iter().copied().min());
        common.number("greatest_case", cases.iter().copied().max());
        let has_default = !self.shape.is_doomed[self.sketch.blocks[label].successors[0]];
        common.flag("has_default", has_default);
        let (values, compared) =
            (self.values(subject), self.usage(subject).map(|usage| &usage.compared));
        let size = |target: Label| self.dominated[target][Deed::Instruction];
        let sizes: Vec<u32> = by_target.keys().map(|&target| size(target)).collect();
        let trial = Trial::of(self.sketch, subject);

        let way = |(position, (target, edges)): (usize, (Label, Vec<usize>))| {
            let own: Vec<i64> =
                edges.iter().filter_map(|edge| Some(cases[edge.checked_sub(1)?])).collect();
            let is_own =
                |value| if edges[0] == 0 { !cases.contains(&value) } else { own.contains(&value) };
            let (mut row, least) = (common.clone(), own.iter().copied().min());
            row.flag("is_default", edges[0] == 0);
            row.count("own_cases", own.len());
            row.number("own_case", least);
            row.level("#own_character", least.map_or(0, character_class));
            row.count("lesser_cases", cases.iter().filter(|&&case| Some(case) < least).count());
            row.count("position", position);
            row.share("relative_position", position as u32, sizes.len() as u32 - 1);
            let smaller = sizes.iter().filter(|&&other| other < size(target)).count();
            row.share("size_rank", smaller as u32, sizes.len() as u32 - 1);
            row.share("votes", values.count(is_own), values.total());
            row.count("mentions", compared.map_or(0, |compared| compared.count(is_own)));
            trial.describe(is_own, &mut row);
            row.append("own_", &Arm::of(self, label, target).describe(&question));
            Way { edges, row, ceiling: 1.0, loops_left: self.shape.levels_left(label, target) }
        };
        by_target.into_iter().enumerate().map(way).collect()
    }

    /// What is the same for all edges.
    fn describe_test(&self, label: Label, question: &Question) -> Row {
        let Self { sketch, shape, summary, .. } = self;
        let mut row = Row::new(self.with_names);
        row.flag("is_rust", sketch.is_rust);
        row.flag("is_private", sketch.is_private);
        row.flag("is_inline", sketch.is_inline);
        row.flag("is_recursive", summary.is_recursive);
        row.level("#result_type", sketch.result as u8);
        row.count("function_size", summary.activity[Deed::Instruction]);
        row.count("function_calls", summary.calls);
        row.level("loops_above", summary.loops_above);
        row.count("nesting", shape.dominators.depth(label));
        row.count("block_size", self.in_block[label][Deed::Instruction]);
        row.count("block_calls", self.in_block[label][Deed::Call]);
        row.count("block_sharers", shape.flow.predecessors(label).len());
        row.flag("is_doomed", shape.is_doomed[label]);

        let header = shape.header(label);
        let around = header.map(|header| shape.loop_at[header]).unwrap_or_default();
        let inside =
            header.and_then(|header| self.in_loop.get(&header)).copied().unwrap_or_default();
        row.level("loop_depth", around.depth);
        row.count("loop_exits", around.exits);
        row.count("loop_latches", around.latches);
        row.level("#loop_kind", around.kind as u8);
        row.count("loop_size", inside[Deed::Instruction]);
        row.count("loop_loops", inside[Deed::Loop]);
        row.count("loop_calls", inside[Deed::Call]);
        row.count("loop_stores", inside[Deed::Store]);
        row.count("loop_floats", inside[Deed::Float]);
        let below = |header| {
            1 + shape.dominators.depth(label).saturating_sub(shape.dominators.depth(header))
        };
        row.count("below_header", header.map_or(0, below));
        let start = header.unwrap_or(crate::model::INIT);
        row.flag("is_unconditional", shape.rejoins.is_ancestor(label, start));

        self.describe_previous_test(label, question, &mut row);
        row.append("left_", &self.describe_operand(Some(question.left), label));
        self.describe_callee(question.left, &mut row);
        row
    }

    fn describe_previous_test(&self, label: Label, question: &Question, row: &mut Row) {
        let (sketch, above) = (self.sketch, self.shape.dominators.parent(label));
        let previous = match sketch.blocks[above].end {
            _ if above == label => None,
            End::Branch(condition) => Some(Question::of(sketch, condition)),
            End::Switch(subject, _) => Some(Question::plain(subject)),
            _ => None,
        };
        let edge =
            sketch.blocks[above].successors.iter().take(2).position(|&target| target == label);
        let edge = edge.filter(|_| self.shape.is_owned_by(label, above));
        let relation =
            previous.zip(edge).map_or(0, |(previous, edge)| previous.relation_on(edge).0);
        row.level("#previous_relation", relation);
        row.level("#previous_subject", self.origin(previous.map(|previous| previous.left)) as u8);
        row.level(
            "#previous_kinship",
            previous.map_or(0, |previous| self.kinship(question, &previous)),
        );
    }

    /// The right side of a comparison.
    fn describe_bound(&self, label: Label, question: &Question, row: &mut Row) {
        let (sketch, constant) = (self.sketch, question.constant(self.sketch));
        row.level("#order", question.order.map_or(0, |order| order as u8 + 1));
        row.number("constant", constant);
        row.level("#character", constant.map_or(0, character_class));
        let is_round = |value: i64| value > 0 && value & (value - 1) == 0;
        let roundness = |value: i64| {
            1 + u8::from(is_round(value)) + 2 * u8::from(is_round(value.wrapping_add(1)))
        };
        row.level("#roundness", constant.map_or(0, roundness));
        let real = question.right.and_then(|right| {
            if let Op::Real(real) = sketch[right].op { Some(real) } else { None }
        });
        let order_of_magnitude = |real: f64| {
            if real == 0.0 { 1 } else { (16.0 + real.abs().log10()).clamp(2.0, 31.0) as u8 }
        };
        row.level("real_constant", real.map_or(0, order_of_magnitude));
        row.append("right_", &self.describe_operand(question.right, label));

        let start =
            self.carried(question.left, 1).and_then(|phi| sketch.integer(self.motion(phi).1?));
        row.number(
            "span",
            start.zip(constant).map(|(start, end)| end.saturating_sub(start).saturating_abs()),
        );
        let compared = self.usage(question.left).map(|usage| &usage.compared);
        let (same, all) = compared
            .map_or((0, 0), |seen| (seen.count(|value| Some(value) == constant), seen.total()));
        row.share("mentions", same, all);
        let earlier = question.junction.map(|(_, earlier)| Question::of(sketch, earlier));
        row.level("#earlier_subject", self.origin(earlier.map(|earlier| earlier.left)) as u8);
        row.number("earlier_constant", earlier.and_then(|earlier| earlier.constant(sketch)));
        let variance = earlier.map_or(0, |earlier| self.variance(earlier.left, label, 2));
        row.level("earlier_variance", variance);
        row.level(
            "#earlier_kinship",
            earlier.map_or(0, |earlier| self.kinship(question, &earlier)),
        );
    }

    /// What it means to take one edge of a branch.
    fn describe_answer(&self, question: &Question, edge: usize, row: &mut Row) {
        let sketch = self.sketch;
        row.level("edge", edge);
        row.level("#relation", question.relation_on(edge).0);
        row.level(
            "#junction",
            question.junction.map_or(0, |(all, _)| 1 + u8::from(all == (edge == 0))),
        );
        let earlier = question.junction.map(|(_, earlier)| Question::of(sketch, earlier));
        row.level("#earlier_relation", earlier.map_or(0, |earlier| earlier.relation_on(edge).0));

        let values = self.values(question.merge.unwrap_or(question.left));
        let right = question.constant(sketch);
        let edge_for = |value| match question.merge {
            Some(_) => Some(usize::from(value == 0)),
            None => right.map(|right| question.edge_for(value, right)),
        };
        for (name, side) in [("votes_for", edge), ("votes_against", 1 - edge)] {
            row.share(name, values.count(|value| edge_for(value) == Some(side)), values.total());
        }

        // Unoptimised C++ and Rust compare inside small functions.
        let inner = match self.call_behind(question.left) {
            Some((_, Callee::Own(callee))) if question.right.is_none() => {
                let (inside, result) =
                    (&self.unit.sketches[callee], self.unit.summaries[callee].returned);
                let result = result.filter(|&result| inside[result].op != Op::Phi);
                result.map(|result| (inside, Question::of(inside, result)))
            }
            _ => None,
        };
        let inner_edge = usize::from(question.edge_for(1, 0) != edge);
        row.level("#inner_relation", inner.map_or(0, |(_, inner)| inner.relation_on(inner_edge).0));
        for (name, side) in [("#inner_left", 0), ("#inner_right", 1)] {
            let origin = |(inside, inner): (_, Question)| {
                operand::origin(inside, [Some(inner.left), inner.right][side], |_| false) as u8
            };
            row.level(name, inner.map_or(0, origin));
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
