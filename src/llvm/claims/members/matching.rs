//! Whether a load reads what a claim speaks of.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::claims::{MemoryClaim, Root};
use super::pointees::{Enclosing, Pointees};
use crate::ir::{Base, GlobalId, Op, Sort, Variable};

pub struct Matcher<'a, 'ir> {
    pub pointees: &'a Pointees<'a, 'ir>,
    /// The identity of each global that the function names.
    pub globals: FxHashMap<GlobalId, usize>,
    /// The objects around each pointer, kept since each claim on a type asks for them again.
    pub enclosing: RefCell<FxHashMap<Variable, Vec<Enclosing<'ir>>>>,
}

impl<'ir> Matcher<'_, 'ir> {
    /// If a load or a store is of the claimed place: it, and the loads of the pointers on the way.
    pub fn chain(&self, claim: &MemoryClaim<'ir>, access: Variable) -> Option<Vec<Variable>> {
        let (Pointees { program, addresses, .. }, layout) = (self.pointees, &claim.layout);
        let (value, bytes) = match &program[access].op {
            Op::Load(load) => (access, i64::from(load.bytes)),
            Op::Store(store) => (program[access].operands[0], store.bytes.into()),
            _ => return None,
        };
        // Floats of all sizes share a sort, and an x87 float is padded.
        let fits =
            layout.sort != Sort::Float || bytes == layout.bytes || bytes.min(layout.bytes) > 8;
        if program[value].sort != layout.sort || !fits {
            return None;
        }
        let (first, further) = layout.segments.split_first()?;
        let (mut chain, mut pointer) = (vec![access], *program[access].operands.last()?);
        for segment in further.iter().rev() {
            let address = addresses.get(pointer);
            let Base::Pointer(load) = address.base else { return None };
            if !matches!(program[load].op, Op::Load(_))
                || !segment.leads_to(address.offset, address.stride, 0)
            {
                return None;
            }
            chain.push(load);
            pointer = program[load].operands[0];
        }
        let address = addresses.get(pointer);
        let is_reached = || first.leads_to(address.offset, address.stride, 0);
        let matches = match (claim.root, address.base) {
            (Root::Argument(position), Base::Pointer(base)) => {
                program[base].op == Op::Argument(position) && is_reached()
            }
            (Root::Global(identity), Base::Global(global)) => {
                self.globals.get(&global) == Some(&identity) && is_reached()
            }
            (Root::Type(of), _) => {
                let mut known = self.enclosing.borrow_mut();
                let find = || self.pointees.around(pointer);
                let around = known.entry(pointer).or_insert_with(find);
                let mut objects = around.iter().filter(|object| object.of == of);
                objects.any(|object| first.leads_to(object.bytes, object.stride, object.period))
            }
            _ => false,
        };
        matches.then_some(chain)
    }
}
