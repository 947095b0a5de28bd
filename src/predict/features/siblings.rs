//! Features from the other tests of a function: those of the same value or the same loop.

use super::function_info::{Alike, Counted, FunctionInfo, SiblingBranches};
use super::operand::Recurrence;
use super::subjects;
use super::vector::FeatureVector;
use crate::ir::{Label, Variable};
use crate::predict::body::{Body, End, Subject};
use crate::predict::op_counts::OpKind;
use crate::predict::predicate::Predicate;

fn sides_of(body: &Body, predicate: &Predicate) -> (Subject, Option<Subject>) {
    (body.subject(predicate.left), predicate.right.map(|right| body.subject(right)))
}

impl SiblingBranches {
    pub fn of(info: &FunctionInfo) -> Self {
        let (FunctionInfo { body, cfg, .. }, mut siblings) = (info, Self::default());
        for &label in cfg.flow.order() {
            let block = &body.blocks[label];
            let End::Branch(condition) = body.ends[label] else { continue };
            let predicate = info.predicate(label, condition);
            let alike = siblings.alike.entry(sides_of(body, &predicate)).or_default();
            alike.tests += 1;
            let mut is_exit = false;
            for (edge, target) in block.successors().enumerate() {
                let side = &mut alike.sides[usize::from(predicate.accepts_equality(edge))];
                let leaves = cfg.levels_left(label, target) > 0 && !cfg.is_cold[target];
                if cfg.is_owned_by(target, label) && !leaves {
                    let size = info.dominated[target][OpKind::Instruction];
                    side.instructions = side.instructions.saturating_add(size);
                }
                side.cold_edges += u32::from(cfg.is_cold[target]);
                side.exits += u32::from(leaves);
                is_exit |= leaves;
            }
            if is_exit
                && let Some(header) = cfg.header(label)
                && let Some(phi) = info.carried(predicate.left, 1)
                && info.recurrence(phi).0 >= Recurrence::Falls
            {
                let exits = 1 + siblings.counted.get(&header).map_or(0, |counted| counted.exits);
                siblings.counted.insert(header, Counted { exits, last: predicate });
            }
        }
        siblings
    }
}

impl FunctionInfo<'_> {
    pub(super) fn describe_siblings(
        &self,
        label: Label,
        predicate: &Predicate,
        edge: usize,
        out: &mut FeatureVector,
    ) {
        let alike = self.siblings.alike.get(&sides_of(self.body, predicate));
        let Alike { tests, sides } = alike.copied().unwrap_or_default();
        let [this, other] =
            [edge, 1 - edge].map(|edge| sides[usize::from(predicate.accepts_equality(edge))]);
        out.about(subjects::SIBLINGS);
        let [like, unlike] = self.module.consequences.of_edge(self.body, predicate, edge);
        out.count("elsewhere", like.all);
        out.contrast("elsewhere_fail", like.failing, unlike.failing);
        out.contrast("elsewhere_return", like.returning, unlike.returning);
        out.contrast("elsewhere_leave", like.leaving_loops, unlike.leaving_loops);
        out.contrast("elsewhere_skip", like.skipping, unlike.skipping);
        out.count("alike", tests);
        out.contrast("alike_more_size", this.instructions, other.instructions);
        out.contrast("alike_more_cold", this.cold_edges, other.cold_edges);
        out.contrast("alike_more_exits", this.exits, other.exits);
        let counted = self.cfg.header(label).and_then(|header| self.siblings.counted.get(&header));
        out.about(subjects::POSITION);
        out.level("counted_exits", counted.map_or(0, |counted| counted.exits));
    }

    /// For a test before a loop: 1 if that is counted, 2 if the test reads its start, 4 its bound.
    pub(super) fn guarding(&self, predicate: &Predicate, header: Label) -> u8 {
        let Some(Counted { last, .. }) = self.siblings.counted.get(&header) else { return 0 };
        let start = self.carried(last.left, 1).and_then(|phi| self.recurrence(phi).1);
        let is_read = |value: Option<Variable>| {
            let mut sides = predicate.sides().into_iter().flatten();
            value.is_some_and(|value| sides.any(|side| self.body.is_same(side, value)))
        };
        1 + 2 * u8::from(is_read(start)) + 4 * u8::from(is_read(last.right))
    }
}
