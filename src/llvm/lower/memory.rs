//! Loads and stores that the model can follow: constant tables, and scalar globals.

use dashu_base::Gcd;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::Lowering;
use crate::ir::{
    BinaryOp, Expression, INIT, Int, Link, Operand, Operation, Sort, Statement, Table,
};
use crate::llvm::value::queries::Element;
use crate::llvm::value::{Instruction, Opcode, Value};

/// Reading a longer table would cost more than it is likely to tell.
const MAX_ENTRIES: u64 = 4096;

const INDEX: Sort = Sort::Integer(64);

#[derive(Default)]
pub struct Tables {
    /// By global; zero for one that may change.
    sizes: FxHashMap<usize, u64>,
    /// By global, type of entry, first offset and stride.
    read: FxHashMap<(usize, usize, u64, u64), Option<Table>>,
}

impl<'ir> Lowering<'_, '_, 'ir> {
    pub(super) fn load(&mut self, load: Instruction<'ir>) {
        let (value, address) = (load.value(), load.operand(0));
        let known = self.declared_global(value, address).or_else(|| self.table_entry(load));
        let link = known.is_none().then(|| self.shared.global(address)).flatten().map(Link::Load);
        let expression = known.unwrap_or_else(|| self.unknown(value));
        self.define_linked(value, expression, link);
    }

    pub(super) fn store(&mut self, store: Instruction<'ir>) {
        if let Some(global) = self.shared.global(store.operand(1))
            && let Some(stored) = self.operand(store.operand(0))
        {
            let variable = self.program.sorts.push(self.program.sort_of(&stored));
            self.push(Statement {
                variable,
                expression: Expression::Copy(stored),
                link: Some(Link::Store(global)),
            });
        }
    }

    /// A function that does not store to the global sees one value throughout a call.
    fn declared_global(&mut self, loaded: Value<'ir>, address: Value<'ir>) -> Option<Expression> {
        let draw = self.shared.declared.globals.get(&address.identity())?;
        let sort = loaded.sort().filter(|&sort| address.sort_of_contents() == Some(sort))?;
        let stores_it =
            |i: Instruction<'ir>| i.opcode() == Opcode::LLVMStore && i.operand(1) == address;
        if !self.drawn_globals.contains_key(&address) {
            let once = (!self.body.instructions().any(stores_it)).then(|| {
                let current = std::mem::replace(&mut self.current, INIT);
                let expression = self.draw(draw);
                let drawn = self.temporary(sort, expression);
                self.current = current;
                drawn
            });
            self.drawn_globals.insert(address, once);
        }
        Some(self.drawn_globals[&address].clone().map_or_else(|| self.draw(draw), Expression::Copy))
    }

    fn table_entry(&mut self, load: Instruction<'ir>) -> Option<Expression> {
        let Element { global, offset, mut indices } = load.loaded_element()?;
        let size = *self
            .shared
            .tables
            .sizes
            .entry(global.identity())
            .or_insert_with(|| global.constant_bytes());
        indices.retain(|&(_, scale)| scale != 0);
        let Some(stride) = indices.iter().map(|(_, scale)| scale.unsigned_abs()).reduce(Gcd::gcd)
        else {
            let offset = u64::try_from(offset).ok().filter(|&offset| offset < size)?;
            return self
                .shared
                .constant(load.read_initialiser(global, offset)?)
                .map(Expression::Copy);
        };
        let stride = i64::try_from(stride).ok()?;
        let table =
            self.table(load, global, offset.rem_euclid(stride) as u64..size, stride as u64)?;

        let constant = |value: i64| Operand::Constant(value.into(), INDEX);
        let mut position = constant(offset.div_euclid(stride));
        for (index, scale) in indices {
            let index = self.operand(index)?;
            let index = self.compute(INDEX, Operation::Resize { signed: true }, [index]);
            let scaled = self.compute(
                INDEX,
                Operation::Binary(BinaryOp::Mul),
                [index, constant(scale / stride)],
            );
            position = self.compute(INDEX, Operation::Binary(BinaryOp::Add), [scaled, position]);
        }
        Some(Expression::Apply(Operation::Lookup(table), smallvec![position]))
    }

    /// What a load would read at every `stride`th of some offsets into a global.
    fn table(
        &mut self,
        load: Instruction<'ir>,
        global: Value<'ir>,
        offsets: std::ops::Range<u64>,
        stride: u64,
    ) -> Option<Table> {
        let key = (global.identity(), load.value().type_identity(), offsets.start, stride);
        if offsets.is_empty() || offsets.end / stride > MAX_ENTRIES {
            return None;
        } else if let Some(table) = self.shared.tables.read.get(&key) {
            return table.clone();
        }
        let entry = |offset| match self.shared.constant(load.read_initialiser(global, offset)?)? {
            Operand::Constant(value, _) => Some(value),
            Operand::Variable(_) => None,
        };
        let entries: Option<Vec<Int>> = offsets.step_by(stride as usize).map(entry).collect();
        let table = entries.map(|entries| Table(entries.into()));
        self.shared.tables.read.insert(key, table.clone());
        table
    }
}
