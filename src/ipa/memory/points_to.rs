//! What each pointer may point to, and which objects escape. It is Andersen's analysis: it ignores
//! the flow, and does not tell apart the pointers that one object holds.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::objects::Objects;
use crate::ir::{
    Address, Callee, Definition, Flow, GlobalId, Int, Intrinsic, Label, LibFuncKind, Op, Operation,
    Program, Sort, Variable,
};

/// Past this the sets are taken to say nothing.
const MAX_PASSES: usize = 24;
const POINTER_BYTES: i64 = 8;

/// Some addresses in one object.
pub type Target = Address<GlobalId>;

/// What a pointer may point to. Null is no target.
#[derive(Clone, Default, PartialEq)]
pub struct Targets {
    pub known: SmallVec<[Target; 1]>,
    /// The pointer may also point to anything that has escaped, or that the context does not own.
    pub is_open: bool,
    /// The pointer comes out of memory, so the equations do not know its value.
    pub is_loaded: bool,
}

pub struct PointsTo {
    of: IndexVec<Variable, Targets>,
    /// The pointers that each object holds.
    contents: FxHashMap<GlobalId, Targets>,
    /// Where in their objects those pointers may lie.
    slots: Targets,
    held: FxHashSet<GlobalId>,
    escaped: FxHashSet<GlobalId>,
    /// Each label at which code outside the context gets hold of an object.
    pub escapes: Vec<(Label, GlobalId)>,
    pub is_complete: bool,
}

impl Targets {
    fn of_constant(value: &Int) -> Self {
        let known = GlobalId::at(value).map(|(object, offset)| Target::new(object, offset));
        let is_open = known.is_none() && !value.is_zero();
        Self { known: known.into_iter().collect(), is_open, is_loaded: false }
    }

    pub fn objects(&self) -> impl Iterator<Item = GlobalId> {
        self.known.iter().map(|target| target.base)
    }

    /// Returns whether the set grew.
    fn add(&mut self, other: &Self) -> bool {
        let mut grew = other.is_open && !self.is_open || other.is_loaded && !self.is_loaded;
        self.is_open |= other.is_open;
        self.is_loaded |= other.is_loaded;
        for more in &other.known {
            let Some(old) = self.known.iter_mut().find(|old| old.base == more.base) else {
                self.known.push(*more);
                grew = true;
                continue;
            };
            let stride = old.stride_with(more);
            grew |= std::mem::replace(&mut old.stride, stride) != stride;
        }
        grew
    }
}

impl std::ops::Index<Variable> for PointsTo {
    type Output = Targets;

    fn index(&self, pointer: Variable) -> &Targets {
        &self.of[pointer]
    }
}

/// Whether a statement may run code that the context does not show, which may write to anything
/// that has escaped.
pub fn runs_unknown_code(statement: &Definition) -> bool {
    use LibFuncKind::*;
    match statement.op {
        Op::Call(Callee::External(Free | Mathematics | AllocateUninitialised | AllocateZeroed)) => {
            false
        }
        Op::Call(_) | Op::Opaque => true,
        _ => false,
    }
}

impl PointsTo {
    pub fn of(program: &Program, flow: &Flow, objects: &Objects) -> Self {
        let initial = |pointer: &Definition| match (pointer.sort, pointer.constant()) {
            (Sort::Pointer, Some(value)) => Targets::of_constant(value),
            _ => Targets::default(),
        };
        let of = program.definitions.iter().map(initial).collect();
        let (contents, slots, held, escaped, escapes) = Default::default();
        let mut found = Self { of, contents, slots, held, escaped, escapes, is_complete: false };
        found.is_complete = (0..MAX_PASSES).any(|_| !found.pass(program, flow, objects));
        found.held = found.contents.values().flat_map(Targets::objects).collect();
        found
    }

    /// Whether an object's address is stored in another object.
    pub fn is_held(&self, object: GlobalId) -> bool {
        self.held.contains(&object)
    }

    pub fn has_escaped(&self, object: GlobalId) -> bool {
        self.escaped.contains(&object)
    }

    /// Returns whether anything changed.
    fn pass(&mut self, program: &Program, flow: &Flow, objects: &Objects) -> bool {
        let (mut changed, escaped) = (false, self.escaped.len());
        self.escapes.clear();
        for &label in flow.order() {
            let block = &program.blocks[label];
            for &variable in &block.statements {
                let statement = &program[variable];
                changed |= self.effects(label, statement, objects);
                if statement.sort == Sort::Pointer {
                    let targets = self.value(statement, objects);
                    changed |= self.of[variable].add(&targets);
                }
            }
            for (phi, value) in block.assignments() {
                if program[phi].sort == Sort::Pointer {
                    let targets = self.of[value].clone();
                    changed |= self.of[phi].add(&targets);
                }
            }
        }
        let is_open = |holder| self.escaped.contains(&holder) || !objects.is_owned(holder);
        let holders = self.contents.iter().filter(|(holder, _)| is_open(**holder));
        self.escaped.extend(Vec::from_iter(holders.flat_map(|(_, held)| held.objects())));
        changed || self.escaped.len() > escaped
    }

    fn value(&self, pointer: &Definition, objects: &Objects) -> Targets {
        match &pointer.op {
            &Op::Allocate { object, is_single } => {
                Targets { is_loaded: !is_single, ..Targets::of_constant(&object.address(0)) }
            }
            Op::Copy => self.of[pointer.operands[0]].clone(),
            Op::Apply(Operation::Lookup(table)) => {
                let mut all = Targets::default();
                table.0.iter().for_each(|entry| _ = all.add(&Targets::of_constant(entry)));
                all
            }
            Op::Offset(offset) => {
                let mut targets = self.of[pointer.operands[0]].clone();
                targets.known.iter_mut().for_each(|target| *target = target.moved(offset));
                targets
            }
            Op::Load(_) => self.read(pointer.operands[0], objects),
            _ => Targets { is_open: true, ..Targets::default() },
        }
    }

    /// The pointers that can be read through an address.
    fn read(&self, address: Variable, objects: &Objects) -> Targets {
        let mut all =
            Targets { is_open: self.of[address].is_open, is_loaded: true, known: SmallVec::new() };
        for object in self.of[address].objects() {
            let has_pointers = objects.global(object).is_some_and(|global| !global.is_zeroed);
            all.is_open |=
                has_pointers || self.escaped.contains(&object) || !objects.is_owned(object);
            self.contents.get(&object).into_iter().for_each(|held| _ = all.add(held));
        }
        all
    }

    /// Returns whether the contents of an object grew.
    fn effects(&mut self, label: Label, statement: &Definition, objects: &Objects) -> bool {
        let Definition { op, sort, operands, .. } = statement;
        let (address, written) = match op {
            Op::Store(_) => (operands[1], self.of[operands[0]].clone()),
            Op::Intrinsic(Intrinsic::MemCopy) => (operands[0], self.read(operands[1], objects)),
            Op::Load(access) if *sort != Sort::Pointer => {
                // It may read some of a pointer as a number, and write that elsewhere.
                let overlaps = |read: &Target| {
                    let mut slots = self.slots.known.iter().filter(|slot| slot.base == read.base);
                    slots.any(|slot| slot.may_overlap(POINTER_BYTES, read, access.bytes.into()))
                };
                if self.of[operands[0]].known.iter().any(overlaps) {
                    let read = self.read(operands[0], objects);
                    self.escaped.extend(read.objects());
                }
                return false;
            }
            _ if runs_unknown_code(statement)
                || matches!(op, Op::Cast | Op::Insert(_) | Op::Aggregate) =>
            {
                for &operand in operands {
                    self.escape(label, &self.of[operand].clone());
                }
                let named = statement.callee().map(|callee| objects.summaries[callee].memory.named);
                for global in named.into_iter().flat_map(|named| objects.summaries.members(named)) {
                    self.escape(label, &Targets::of_constant(&global.address(0)));
                }
                return false;
            }
            _ => return false,
        };
        if self.of[address].is_open {
            self.escape(label, &written);
        }
        let mut slots = self.of[address].clone();
        slots.known.retain(|_| !written.known.is_empty());
        if !matches!(op, Op::Store(_)) {
            slots.known.iter_mut().for_each(|slot| slot.stride = 1);
        }
        let holders = self.of[address].known.iter().filter(|_| written != Targets::default());
        holders.fold(self.slots.add(&slots), |grew, holder| {
            grew | self.contents.entry(holder.base).or_default().add(&written)
        })
    }

    fn escape(&mut self, label: Label, targets: &Targets) {
        self.escapes.extend(targets.objects().map(|object| (label, object)));
        self.escaped.extend(targets.objects());
    }
}
