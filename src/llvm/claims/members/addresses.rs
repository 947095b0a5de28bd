//! What each pointer points into, through offsets, casts and merges.

use index_vec::{IndexVec, index_vec};

use crate::ir::integer::common_stride;
use crate::ir::{Flow, GlobalId, Offset, Op, Program, Sort, Variable};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Base {
    Global(GlobalId),
    /// A pointer that is not known to come from one other.
    Pointer(Variable),
}

/// `base + bytes`, plus some multiple of `stride`.
#[derive(Clone, Copy, PartialEq)]
pub struct Address {
    pub base: Base,
    pub bytes: i64,
    pub stride: u64,
}

pub struct Addresses(IndexVec<Variable, Option<Address>>);

impl Address {
    pub fn at(pointer: Variable) -> Self {
        Self { base: Base::Pointer(pointer), bytes: 0, stride: 0 }
    }

    pub fn moved(self, offset: &Offset) -> Self {
        let stride =
            offset.scales.iter().fold(self.stride, |all, s| common_stride(all, s.unsigned_abs()));
        Self { bytes: self.bytes.wrapping_add(offset.bytes), stride, ..self }
    }

    fn join(self, other: Self) -> Option<Self> {
        let stride = common_stride(
            common_stride(self.stride, other.stride),
            self.bytes.abs_diff(other.bytes),
        );
        (self.base == other.base).then_some(Self { stride, ..self })
    }
}

impl Addresses {
    /// A merge starts as its first value and only ever widens, so the iteration ends.
    pub fn of(program: &Program, flow: &Flow) -> Self {
        let start = |variable: Variable| match &program[variable].op {
            _ if program[variable].sort != Sort::Pointer => Some(Address::at(variable)),
            Op::Constant(value) if let Some((global, bytes)) = GlobalId::at(value) => {
                Some(Address { base: Base::Global(global), bytes, stride: 0 })
            }
            // Nothing is read through null, so a merge can ignore it.
            Op::Constant(value) if value.is_zero() => None,
            Op::Undefined | Op::Phi | Op::Select { .. } | Op::Offset(_) | Op::Copy | Op::Cast => {
                None
            }
            _ => Some(Address::at(variable)),
        };
        let mut all = Self(program.definitions.indices().map(start).collect());
        let mut is_own_base = index_vec![false; program.definitions.len()];
        loop {
            let mut has_changed = false;
            for block in flow.order().iter().map(|&label| &program.blocks[label]) {
                let mut merge = |all: &mut Self, merged: Variable, value: Variable| {
                    let (old, Some(new), false) =
                        (all.0[merged], all.0[value], is_own_base[merged])
                    else {
                        return;
                    };
                    let joined = old.map_or(Some(new), |old| old.join(new));
                    is_own_base[merged] = joined.is_none();
                    all.0[merged] = joined.or(Some(Address::at(merged)));
                    has_changed |= all.0[merged] != old;
                };
                let is_pointer = |variable: Variable| program[variable].sort == Sort::Pointer;
                for &variable in block.statements.iter().filter(|&&own| is_pointer(own)) {
                    let operands = &program[variable].operands;
                    match &program[variable].op {
                        Op::Offset(by) => all.0[variable] = all.0[operands[0]].map(|a| a.moved(by)),
                        Op::Copy | Op::Cast => all.0[variable] = all.0[operands[0]],
                        Op::Select { .. } => {
                            operands[1..]
                                .iter()
                                .for_each(|&value| merge(&mut all, variable, value));
                        }
                        _ => {}
                    }
                }
                let assignments = block.edges.iter().flat_map(|edge| &edge.assignments);
                for &(phi, value) in assignments.filter(|&&(phi, _)| is_pointer(phi)) {
                    merge(&mut all, phi, value);
                }
            }
            if !has_changed {
                return all;
            }
        }
    }

    pub fn get(&self, pointer: Variable) -> Address {
        self.0[pointer].unwrap_or(Address::at(pointer))
    }
}
