//! Evidence from the other tests of a function: those of the same value, and those of the same loop.

use rustc_hash::FxHashMap;

use super::operand::Motion;
use super::question::Question;
use super::row::Row;
use super::setting::Setting;
use crate::model::Label;
use crate::priors::activity::Deed;
use crate::priors::sketch::{End, NodeId, Sketch, Subject};

/// What all the tests that compare the same two things have on one side.
#[derive(Clone, Copy, Default)]
struct Side {
    instructions: u32,
    dooms: u32,
    exits: u32,
}

#[derive(Clone, Copy, Default)]
struct Alike {
    tests: u32,
    /// By whether the relation on that side accepts equality.
    sides: [Side; 2],
}

/// The exits of a loop that compare a steadily moving value with a bound.
#[derive(Clone, Copy)]
struct Counted {
    exits: u32,
    last: Question,
}

#[derive(Default)]
pub struct Company {
    alike: FxHashMap<(Subject, Option<Subject>), Alike>,
    /// By header.
    counted: FxHashMap<Label, Counted>,
}

fn sides_of(sketch: &Sketch, question: &Question) -> (Subject, Option<Subject>) {
    (sketch.subject(question.left), question.right.map(|right| sketch.subject(right)))
}

fn side_of(question: &Question, edge: usize) -> usize {
    question.relation_on(edge).holds(0, 0, false).into()
}

impl Company {
    pub fn of(setting: &Setting) -> Self {
        let (Setting { sketch, shape, .. }, mut company) = (setting, Self::default());
        for &label in shape.flow.order() {
            let block = &sketch.blocks[label];
            let End::Branch(condition) = block.end else { continue };
            let question = setting.question(label, condition);
            let alike = company.alike.entry(sides_of(sketch, &question)).or_default();
            alike.tests += 1;
            let mut is_exit = false;
            for (edge, &target) in block.successors.iter().enumerate() {
                let side = &mut alike.sides[side_of(&question, edge)];
                let leaves = shape.levels_left(label, target) > 0 && !shape.is_doomed[target];
                if shape.is_owned_by(target, label) && !leaves {
                    let size = setting.dominated[target][Deed::Instruction];
                    side.instructions = side.instructions.saturating_add(size);
                }
                side.dooms += u32::from(shape.is_doomed[target]);
                side.exits += u32::from(leaves);
                is_exit |= leaves;
            }
            if is_exit
                && let Some(header) = shape.header(label)
                && let Some(phi) = setting.carried(question.left, 1)
                && setting.motion(phi).0 >= Motion::Falls
            {
                let exits = 1 + company.counted.get(&header).map_or(0, |counted| counted.exits);
                company.counted.insert(header, Counted { exits, last: question });
            }
        }
        company
    }
}

impl Setting<'_> {
    pub(super) fn describe_company(
        &self,
        label: Label,
        question: &Question,
        edge: usize,
        row: &mut Row,
    ) {
        let alike = self.company.alike.get(&sides_of(self.sketch, question));
        let Alike { tests, sides } = alike.copied().unwrap_or_default();
        let [own, other] = [edge, 1 - edge].map(|edge| sides[side_of(question, edge)]);
        row.count("alike", tests);
        row.contrast("alike_more_size", own.instructions, other.instructions);
        row.contrast("alike_more_dooms", own.dooms, other.dooms);
        row.contrast("alike_more_exits", own.exits, other.exits);
        let counted = self.shape.header(label).and_then(|header| self.company.counted.get(&header));
        row.level("counted_exits", counted.map_or(0, |counted| counted.exits));
    }

    /// For a test before a loop: 1 if that is counted, 2 if the test reads its start, 4 its bound.
    pub(super) fn guarding(&self, question: &Question, header: Label) -> u8 {
        let Some(Counted { last, .. }) = self.company.counted.get(&header) else { return 0 };
        let start = self.carried(last.left, 1).and_then(|phi| self.motion(phi).1);
        let is_read = |value: Option<NodeId>| {
            let mut sides = [Some(question.left), question.right].into_iter().flatten();
            value.is_some_and(|value| sides.any(|side| self.sketch.is_same(side, value)))
        };
        1 + 2 * u8::from(is_read(start)) + 4 * u8::from(is_read(last.right))
    }
}
