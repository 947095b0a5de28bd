//! One function, indexed for the questions that the features ask of it.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::{AbstractLocation, CfgInfo, FunctionId, Label, Variable};
use crate::predict::body::{Body, End, Opcode, Subject};
use crate::predict::module_summary::{ModuleSummary, Summary};
use crate::predict::op_counts::{OpCounts, OpKind};
use crate::predict::predicate::Predicate;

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

/// What all the tests that compare the same two things have on one side.
#[derive(Clone, Copy, Default)]
pub struct Side {
    pub instructions: u32,
    pub cold_edges: u32,
    pub exits: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Alike {
    pub tests: u32,
    /// The side whose relation does not accept equality, and the side whose relation does.
    pub sides: [Side; 2],
}

/// The exits of a loop that compare a steadily moving value with a bound.
#[derive(Clone, Copy)]
pub struct Counted {
    pub exits: u32,
    pub last: Predicate,
}

#[derive(Default)]
pub struct SiblingBranches {
    pub alike: FxHashMap<(Subject, Option<Subject>), Alike>,
    /// The counted exits of each loop, by its header.
    pub counted: FxHashMap<Label, Counted>,
}

pub struct FunctionInfo<'a> {
    pub module: &'a ModuleSummary<'a>,
    pub body: &'a Body<'a>,
    pub cfg: &'a CfgInfo,
    pub summary: &'a Summary,
    pub in_block: &'a IndexVec<Label, OpCounts>,
    /// The counts of all that a label dominates, short of cold code.
    pub dominated: IndexVec<Label, OpCounts>,
    /// The counts of each loop, by its header.
    in_loop: FxHashMap<Label, OpCounts>,
    pub ahead: IndexVec<Label, Ahead>,
    pub siblings: SiblingBranches,
    pub with_legend: bool,
    users: IndexVec<Variable, SmallVec<[Variable; 4]>>,
    stores: FxHashMap<AbstractLocation, SmallVec<[Variable; 4]>>,
}

impl<'a> FunctionInfo<'a> {
    pub fn of(module: &'a ModuleSummary, function: FunctionId) -> Self {
        let (body, cfg) = (&module.bodies[function], &module.cfgs[function]);
        let in_block = &module.summaries[function].in_block;
        let nothing = Ahead { to_return: FAR, to_repeat: FAR, longest: 0, loops: 0 };
        let mut info = Self {
            module,
            body,
            cfg,
            summary: &module.summaries[function],
            dominated: in_block.clone(),
            in_block,
            in_loop: FxHashMap::default(),
            ahead: index_vec![nothing; body.blocks.len()],
            siblings: SiblingBranches::default(),
            with_legend: false,
            users: index_vec![SmallVec::new(); body.nodes.len()],
            stores: FxHashMap::default(),
        };
        cfg.flow.order().iter().rev().for_each(|&label| info.add_up(label));
        cfg.flow.order().iter().for_each(|&label| info.index(label));
        info.siblings = SiblingBranches::of(&info);
        info
    }

    /// The counts of the innermost loop around a label.
    pub fn in_loop(&self, label: Label) -> OpCounts {
        self.cfg.header(label).and_then(|at| self.in_loop.get(&at)).copied().unwrap_or_default()
    }

    /// Adds a label to the counts of its dominator and its loop. The labels must come last first.
    fn add_up(&mut self, label: Label) {
        let (cfg, here) = (self.cfg, self.in_block[label]);
        if cfg.is_cold[label] {
            return;
        }
        let (parent, below) = (cfg.dominators.parent(label), self.dominated[label]);
        if parent != label {
            self.dominated[parent] += below;
        }
        if let Some(header) = cfg.header(label) {
            let total = self.in_loop.entry(header).or_default();
            *total += here;
            let total = *total;
            if let Some(outer) = cfg.loops.around(label).nth(1).filter(|_| header == label) {
                *self.in_loop.entry(outer).or_default() += total;
            }
        }

        let (block, mut ahead) = (&self.body.blocks[label], self.ahead[label]);
        if matches!(self.body.ends[label], End::Return(_)) {
            ahead.to_return = 0;
        }
        for target in block.successors() {
            if cfg.goes_back(label, target) {
                ahead.to_repeat = 0;
                continue;
            }
            let next = self.ahead[target];
            ahead.to_return = ahead.to_return.min(next.to_return);
            ahead.to_repeat = ahead.to_repeat.min(next.to_repeat);
            ahead.longest = ahead.longest.max(next.longest);
            ahead.loops = ahead.loops.max(next.loops);
        }
        let length = here[OpKind::Instruction] + here[OpKind::Test];
        self.ahead[label] = Ahead {
            to_return: FAR.min(ahead.to_return + length),
            to_repeat: FAR.min(ahead.to_repeat + length),
            longest: ahead.longest + length,
            loops: ahead.loops + here[OpKind::Loop],
        };
    }

    fn index(&mut self, label: Label) {
        let body = self.body;
        let list = |list: &mut SmallVec<[Variable; 4]>, node| {
            list.extend((list.len() < MAX_LISTED).then_some(node))
        };
        for node in body.statements(label).filter(|&node| body[node].op != Opcode::Cast) {
            for &operand in body.operands(node).iter().filter(|&&o| !body.is_constant(o)) {
                list(&mut self.users[body.uncast(operand)], node);
            }
            if let Opcode::Store(place) = body[node].op {
                list(self.stores.entry(place).or_default(), node);
            }
        }
    }

    /// The users of a value, with casts looked through on both sides.
    pub fn users(&self, node: Variable) -> &[Variable] {
        &self.users[self.body.uncast(node)]
    }

    /// The stores in this function to the place that a value was loaded from.
    pub fn stores_behind(&self, node: Variable) -> &[Variable] {
        let stores = self.body.place(node).and_then(|place| self.stores.get(&place));
        stores.map_or(&[], |stores| stores)
    }
}
