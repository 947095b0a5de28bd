//! One function, indexed for the questions that evidence asks of it.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::company::Company;
use crate::model::{FunctionId, Label};
use crate::priors::activity::{Activity, Deed};
use crate::priors::knowledge::{Knowledge, Summary};
use crate::priors::shape::Shape;
use crate::priors::sketch::{End, NodeId, Op, Place, Sketch};

/// No more users of a value, or stores to a place, are looked at; so time stays linear.
const MAX_LISTED: usize = 16;
/// The distance to what cannot be reached.
pub const FAR: u32 = 1 << 20;

/// What lies ahead of a label without going round a loop.
#[derive(Clone, Copy)]
pub struct Ahead {
    /// The fewest instructions to a return, and to the next iteration of some loop.
    pub to_return: u32,
    pub to_repeat: u32,
    /// The most instructions, and the most loops, on any one path.
    pub longest: u32,
    pub loops: u32,
}

pub struct Setting<'a> {
    pub unit: &'a Knowledge<'a>,
    pub sketch: &'a Sketch,
    pub shape: &'a Shape,
    pub summary: &'a Summary,
    pub in_block: IndexVec<Label, Activity>,
    /// Of all that a label dominates, short of doom.
    pub dominated: IndexVec<Label, Activity>,
    /// By header.
    pub in_loop: FxHashMap<Label, Activity>,
    pub ahead: IndexVec<Label, Ahead>,
    pub company: Company,
    pub with_names: bool,
    users: IndexVec<NodeId, SmallVec<[NodeId; 4]>>,
    stores: FxHashMap<Place, SmallVec<[NodeId; 4]>>,
}

impl<'a> Setting<'a> {
    pub fn of(unit: &'a Knowledge, function: FunctionId, with_names: bool) -> Self {
        let (sketch, shape) = (&unit.sketches[function], &unit.shapes[function]);
        let in_block: IndexVec<Label, Activity> =
            sketch.blocks.indices().map(|label| unit.activity(function, label)).collect();
        let nothing = Ahead { to_return: FAR, to_repeat: FAR, longest: 0, loops: 0 };
        let mut setting = Self {
            unit,
            sketch,
            shape,
            summary: &unit.summaries[function],
            dominated: in_block.clone(),
            in_block,
            in_loop: FxHashMap::default(),
            ahead: index_vec![nothing; sketch.blocks.len()],
            company: Company::default(),
            with_names,
            users: index_vec![SmallVec::new(); sketch.nodes.len()],
            stores: FxHashMap::default(),
        };
        shape.flow.order().iter().rev().for_each(|&label| setting.add_up(label));
        shape.flow.order().iter().for_each(|&label| setting.index(label));
        setting.company = Company::of(&setting);
        setting
    }

    /// Labels come last first.
    fn add_up(&mut self, label: Label) {
        let (shape, own) = (self.shape, self.in_block[label]);
        if shape.is_doomed[label] {
            return;
        }
        let (parent, below) = (shape.dominators.parent(label), self.dominated[label]);
        if parent != label {
            self.dominated[parent] += below;
        }
        if let Some(header) = shape.header(label) {
            let total = self.in_loop.entry(header).or_default();
            *total += own;
            let total = *total;
            if let Some(outer) = shape.loops.around(label).nth(1).filter(|_| header == label) {
                *self.in_loop.entry(outer).or_default() += total;
            }
        }

        let (block, mut ahead) = (&self.sketch.blocks[label], self.ahead[label]);
        if matches!(block.end, End::Return(_)) {
            ahead.to_return = 0;
        }
        for &target in &block.successors {
            if shape.goes_back(label, target) {
                ahead.to_repeat = 0;
                continue;
            }
            let next = self.ahead[target];
            ahead.to_return = ahead.to_return.min(next.to_return);
            ahead.to_repeat = ahead.to_repeat.min(next.to_repeat);
            ahead.longest = ahead.longest.max(next.longest);
            ahead.loops = ahead.loops.max(next.loops);
        }
        let length = own[Deed::Instruction] + own[Deed::Test];
        self.ahead[label] = Ahead {
            to_return: FAR.min(ahead.to_return + length),
            to_repeat: FAR.min(ahead.to_repeat + length),
            longest: ahead.longest + length,
            loops: ahead.loops + own[Deed::Loop],
        };
    }

    fn index(&mut self, label: Label) {
        let sketch = self.sketch;
        let list = |list: &mut SmallVec<[NodeId; 4]>, node| {
            list.extend((list.len() < MAX_LISTED).then_some(node))
        };
        for node in sketch.nodes_of(label).filter(|&node| sketch[node].op != Op::Cast) {
            for &operand in sketch.operands(node).iter().filter(|&&o| !sketch.is_constant(o)) {
                list(&mut self.users[sketch.uncast(operand)], node);
            }
            if let Op::Store(place) = sketch[node].op {
                list(self.stores.entry(place).or_default(), node);
            }
        }
    }

    /// Looking through casts on both sides.
    pub fn users(&self, node: NodeId) -> &[NodeId] {
        &self.users[self.sketch.uncast(node)]
    }

    /// The stores in this function to the place that a value was loaded from.
    pub fn stores_behind(&self, node: NodeId) -> &[NodeId] {
        let stores = self.sketch.place(node).and_then(|place| self.stores.get(&place));
        stores.map_or(&[], |stores| stores)
    }
}
