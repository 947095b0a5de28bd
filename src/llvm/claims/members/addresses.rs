//! What each pointer points into, through offsets, casts and merges.

use index_vec::{IndexVec, index_vec};

use crate::ir::{Address, Base, Flow, GlobalId, Op, Program, Sort, Variable};

pub struct Addresses(IndexVec<Variable, Option<Address>>);

/// The address of a pointer that is its own base.
pub fn at(pointer: Variable) -> Address {
    Address::new(Base::Pointer(pointer), 0)
}

impl Addresses {
    /// A merge starts as its first value and only ever widens, so the iteration ends.
    pub fn of(program: &Program, flow: &Flow) -> Self {
        let start = |variable: Variable| match &program[variable].op {
            _ if program[variable].sort != Sort::Pointer => Some(at(variable)),
            Op::Constant(value) if let Some((global, bytes)) = GlobalId::at(value) => {
                Some(Address::new(Base::Global(global), bytes))
            }
            // Nothing is read through null, so a merge can ignore it.
            Op::Constant(value) if value.is_zero() => None,
            Op::Undefined | Op::Phi | Op::Select { .. } | Op::Offset(_) | Op::Copy | Op::Cast => {
                None
            }
            _ => Some(at(variable)),
        };
        let mut all = Self(program.definitions.indices().map(start).collect());
        let mut is_base = index_vec![false; program.definitions.len()];
        loop {
            let mut has_changed = false;
            let mut merge = |all: &mut Self, merged: Variable, value: Variable| {
                let (old, Some(new), false) = (all.0[merged], all.0[value], is_base[merged]) else {
                    return;
                };
                let first = old.unwrap_or(new);
                is_base[merged] = first.base != new.base;
                let joined = Address { stride: first.stride_with(&new), ..first };
                all.0[merged] = Some(if is_base[merged] { at(merged) } else { joined });
                has_changed |= all.0[merged] != old;
            };
            let is_pointer = |variable: Variable| program[variable].sort == Sort::Pointer;
            for block in flow.order().iter().map(|&label| &program.blocks[label]) {
                for &pointer in block.statements.iter().filter(|&&variable| is_pointer(variable)) {
                    let operands = &program[pointer].operands;
                    match &program[pointer].op {
                        Op::Offset(by) => all.0[pointer] = all.0[operands[0]].map(|a| a.moved(by)),
                        Op::Copy | Op::Cast => all.0[pointer] = all.0[operands[0]],
                        Op::Select { .. } => {
                            operands[1..].iter().for_each(|&arm| merge(&mut all, pointer, arm))
                        }
                        _ => {}
                    }
                }
                for (phi, value) in block.assignments().filter(|&(phi, _)| is_pointer(phi)) {
                    merge(&mut all, phi, value);
                }
            }
            if !has_changed {
                return all;
            }
        }
    }

    pub fn get(&self, pointer: Variable) -> Address {
        self.0[pointer].unwrap_or(at(pointer))
    }
}
