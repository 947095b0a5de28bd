//! Loads that need no analysis of stores: from constants, and from globals that the user declared.

use dashu_base::Gcd;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Legalizer;
use crate::ir::{BinaryOp, Definition, GlobalId, Op, Operation, Program, Sort, Table, Variable};

/// Offsets are followed no further, since one in dead code may use itself.
const MAX_OFFSETS: usize = 8;
const INDEX: Sort = Sort::Integer(64);

/// The tables that have been read, by global, sort, first offset and stride.
pub type Tables = FxHashMap<(GlobalId, Sort, usize, usize), Option<Table>>;

impl Program {
    /// The global that a load or a store accesses from its start.
    fn accessed_global(&self, access: Variable) -> Option<GlobalId> {
        let (Op::Load(_) | Op::Store(_)) = self[access].op else { return None };
        let (global, offset) = GlobalId::at(self[*self[access].operands.last()?].constant()?)?;
        (offset == 0).then_some(global)
    }

    /// An address as `base + bytes + Σ index * scale`.
    fn decompose(&self, mut base: Variable) -> (Variable, i64, Vec<(Variable, i64)>) {
        let (mut bytes, mut indices) = (0_i64, Vec::new());
        for _ in 0..MAX_OFFSETS {
            match &self[base].op {
                Op::Offset(offset) => {
                    bytes = bytes.wrapping_add(offset.bytes);
                    indices.extend(self[base].indices());
                }
                Op::Cast if self[self[base].operands[0]].sort == Sort::Pointer => {}
                _ => break,
            }
            base = self[base].operands[0];
        }
        (base, bytes, indices)
    }
}

impl Legalizer<'_> {
    /// A function that does not store to a declared global sees one value throughout a call.
    pub(super) fn draw_declared_globals(&mut self) {
        let declared = |variable| {
            let global = self.program.accessed_global(variable)?;
            Some((variable, global, self.globals[global].declared.as_ref()?))
        };
        let accesses: Vec<_> =
            self.program.statements().filter_map(|(variable, _)| declared(variable)).collect();
        let is_store = |variable: Variable| matches!(self.program[variable].op, Op::Store(_));
        let stored: FxHashSet<GlobalId> =
            accesses.iter().filter(|access| is_store(access.0)).map(|access| access.1).collect();
        let mut drawn = FxHashMap::default();
        for (load, global, (sort, rho)) in accesses {
            let random = Definition::random(rho.clone(), *sort);
            if self.program[load].sort == *sort && stored.contains(&global) {
                self.program.definitions[load] = random;
            } else if self.program[load].sort == *sort {
                let once = *drawn.entry(global).or_insert_with(|| self.program.prepend(random));
                self.program.redefine(load, Op::Copy, &[once]);
            }
        }
    }

    pub(super) fn constant_load(&mut self, load: Variable, length: usize) -> Option<()> {
        let sort = self.program[load].sort;
        let (base, bytes, indices) = self.program.decompose(self.program[load].operands[0]);
        let (id, start) = GlobalId::at(self.program[base].constant()?)?;
        let (global, offset) = (&self.globals[id], start.checked_add(bytes)?);
        let contents = global.initializer.as_ref().filter(|_| global.is_constant)?;
        let Some(stride) = indices.iter().map(|(_, scale)| scale.unsigned_abs()).reduce(Gcd::gcd)
        else {
            let value =
                self.program.constant(contents.read(offset.try_into().ok()?, length, sort)?, sort);
            self.program.redefine(load, Op::Copy, &[value]);
            return Some(());
        };
        let stride = i64::try_from(stride).ok()?;
        let (first, step) = (offset.rem_euclid(stride) as usize, stride as usize);
        let read = || contents.table(first, step, length, sort);
        let table = self.tables.entry((id, sort, first, step)).or_insert_with(read).clone()?;
        indices.iter().all(|&(index, _)| self.program[index].sort.is_scalar()).then_some(())?;
        let mut position = self.program.constant(offset.div_euclid(stride), INDEX);
        for (index, scale) in indices {
            let index = self.apply(Operation::Resize { signed: true }, INDEX, &[index]);
            let factor = self.program.constant(scale / stride, INDEX);
            let scaled = self.apply(Operation::Binary(BinaryOp::Mul), INDEX, &[index, factor]);
            position = self.apply(Operation::Binary(BinaryOp::Add), INDEX, &[scaled, position]);
        }
        self.program.redefine(load, Op::Apply(Operation::Lookup(table)), &[position]);
        Some(())
    }
}
