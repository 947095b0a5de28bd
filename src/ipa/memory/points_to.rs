//! What each pointer may point to, and which objects escape. It is Andersen's analysis: it ignores
//! the flow, and does not tell apart the pointers that one object holds.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::objects::Objects;
use crate::ir::integer::common_stride;
use crate::ir::{
    Callee, Definition, Flow, GlobalId, Int, Intrinsic, Label, LibFuncKind, Op, Operation, Program,
    Sort, Variable,
};

/// Past this the sets are taken to say nothing.
const MAX_PASSES: usize = 24;

/// The addresses `offset + k * stride` of an object, for any k.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    pub object: GlobalId,
    pub offset: i64,
    pub stride: u64,
}

/// Null is no target.
#[derive(Clone, Default, PartialEq)]
pub struct Targets {
    pub known: SmallVec<[Target; 1]>,
    /// It may also point to anything that has escaped, or that is not the context's own.
    pub is_open: bool,
    /// It comes out of memory, so the equations do not know its value.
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

impl Target {
    /// Whether a pointer that lies here may share a byte with some bytes at another target.
    fn overlaps(&self, other: &Self, length: i64) -> bool {
        let (distance, stride) = (
            other.offset.wrapping_sub(self.offset),
            common_stride(self.stride, other.stride) as i64,
        );
        let meets = |distance: i64| -length < distance && distance < 8;
        let nearest = distance.checked_rem_euclid(stride).unwrap_or(distance);
        self.object == other.object && (meets(nearest) || meets(nearest.wrapping_sub(stride)))
    }
}

impl Targets {
    fn of_constant(value: &Int) -> Self {
        let known =
            GlobalId::at(value).map(|(object, offset)| Target { object, offset, stride: 0 });
        Self {
            known: known.into_iter().collect(),
            is_open: known.is_none() && !value.is_zero(),
            is_loaded: false,
        }
    }

    pub fn includes(&self, object: GlobalId) -> bool {
        self.known.iter().any(|target| target.object == object)
    }

    /// Returns whether it grew.
    fn add(&mut self, other: &Self) -> bool {
        let mut grew = other.is_open && !self.is_open || other.is_loaded && !self.is_loaded;
        (self.is_open, self.is_loaded) =
            (self.is_open | other.is_open, self.is_loaded | other.is_loaded);
        for more in &other.known {
            let Some(own) = self.known.iter_mut().find(|own| own.object == more.object) else {
                self.known.push(*more);
                grew = true;
                continue;
            };
            let stride = common_stride(
                common_stride(own.stride, more.stride),
                own.offset.abs_diff(more.offset),
            );
            grew |= std::mem::replace(&mut own.stride, stride) != stride;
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
pub fn runs_unknown_code(own: &Definition) -> bool {
    use LibFuncKind::*;
    match own.op {
        Op::Call(Callee::External(Free | Mathematics | AllocateUninitialised | AllocateZeroed)) => {
            false
        }
        Op::Call(_) | Op::Opaque => true,
        _ => false,
    }
}

impl PointsTo {
    pub fn of(program: &Program, flow: &Flow, objects: &Objects) -> Self {
        let mut of = index_vec![Targets::default(); program.definitions.len()];
        for (targets, own) in
            of.iter_mut().zip(&program.definitions).filter(|(_, own)| own.sort == Sort::Pointer)
        {
            own.constant().into_iter().for_each(|value| *targets = Targets::of_constant(value));
        }
        let (contents, slots, held, escaped, escapes) = Default::default();
        let mut found = Self { of, contents, slots, held, escaped, escapes, is_complete: false };
        found.is_complete = (0..MAX_PASSES).any(|_| !found.pass(program, flow, objects));
        found.held = found
            .contents
            .values()
            .flat_map(|own| &own.known)
            .map(|target| target.object)
            .collect();
        found
    }

    /// Whether its address is stored in another object.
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
                let own = &program[variable];
                changed |= self.effects(label, own, objects);
                if own.sort == Sort::Pointer {
                    let targets = self.value(own, objects);
                    changed |= self.of[variable].add(&targets);
                }
            }
            for &(phi, value) in block.edges.iter().flat_map(|edge| &edge.assignments) {
                if program[phi].sort == Sort::Pointer {
                    let targets = self.of[value].clone();
                    changed |= self.of[phi].add(&targets);
                }
            }
        }
        let holders = self
            .contents
            .iter()
            .filter(|(holder, _)| self.escaped.contains(holder) || !objects.is_own(**holder));
        let reached =
            Vec::from_iter(holders.flat_map(|(_, own)| &own.known).map(|target| target.object));
        self.escaped.extend(reached);
        changed || self.escaped.len() > escaped
    }

    fn value(&self, own: &Definition, objects: &Objects) -> Targets {
        let union = |parts: &mut dyn Iterator<Item = Targets>| {
            parts.fold(Targets::default(), |mut all, part| {
                all.add(&part);
                all
            })
        };
        match &own.op {
            &Op::Allocate { object, is_single } => {
                Targets { is_loaded: !is_single, ..Targets::of_constant(&object.address(0)) }
            }
            Op::Copy => self.of[own.operands[0]].clone(),
            Op::Apply(Operation::Lookup(table)) => {
                union(&mut table.0.iter().map(Targets::of_constant))
            }
            Op::Offset(offset) => {
                let mut targets = self.of[own.operands[0]].clone();
                for target in &mut targets.known {
                    target.offset = target.offset.wrapping_add(offset.bytes);
                    target.stride = offset
                        .scales
                        .iter()
                        .fold(target.stride, |all, scale| common_stride(all, scale.unsigned_abs()));
                }
                targets
            }
            Op::Load(_) => self.read(own.operands[0], objects),
            _ => Targets { is_open: true, ..Targets::default() },
        }
    }

    /// The pointers that can be read through an address.
    fn read(&self, address: Variable, objects: &Objects) -> Targets {
        let mut all =
            Targets { is_open: self.of[address].is_open, is_loaded: true, known: SmallVec::new() };
        for &Target { object, .. } in &self.of[address].known {
            let has_pointers = objects.global(object).is_some_and(|own| !own.is_zeroed);
            all.is_open |=
                has_pointers || self.escaped.contains(&object) || !objects.is_own(object);
            self.contents.get(&object).into_iter().for_each(|held| _ = all.add(held));
        }
        all
    }

    /// Returns whether the contents of an object grew.
    fn effects(&mut self, label: Label, own: &Definition, objects: &Objects) -> bool {
        let (address, written) = match own.op {
            Op::Store(_) => (own.operands[1], self.of[own.operands[0]].clone()),
            Op::Intrinsic(Intrinsic::MemCopy) => {
                (own.operands[0], self.read(own.operands[1], objects))
            }
            Op::Load(access) if own.sort != Sort::Pointer => {
                // It may read some of a pointer as a number, and write that elsewhere.
                let overlaps = |read: &Target| {
                    self.slots.known.iter().any(|slot| slot.overlaps(read, access.bytes.into()))
                };
                if self.of[own.operands[0]].known.iter().any(overlaps) {
                    let read = self.read(own.operands[0], objects);
                    self.escaped.extend(read.known.iter().map(|target| target.object));
                }
                return false;
            }
            _ if runs_unknown_code(own)
                || matches!(own.op, Op::Cast | Op::Insert(_) | Op::Aggregate) =>
            {
                for &operand in &own.operands {
                    self.escape(label, &self.of[operand].clone());
                }
                let named = own.callee().map(|callee| objects.summaries[callee].memory.named);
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
        if !matches!(own.op, Op::Store(_)) {
            slots.known.iter_mut().for_each(|slot| slot.stride = 1);
        }
        let holders = self.of[address].known.iter().filter(|_| written != Targets::default());
        holders.fold(self.slots.add(&slots), |grew, holder| {
            grew | self.contents.entry(holder.object).or_default().add(&written)
        })
    }

    fn escape(&mut self, label: Label, targets: &Targets) {
        self.escapes.extend(targets.known.iter().map(|target| (label, target.object)));
        self.escaped.extend(targets.known.iter().map(|target| target.object));
    }
}
