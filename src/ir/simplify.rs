//! Propagates constants and copies through a program with memory, and cuts the edges that they rule out.
//!
//! It is optimistic, as sparse conditional constant propagation is: a phi takes only the edges that
//! are known to be taken, and passes are repeated until nothing changes.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{
    BinaryOp, Definition, Edge, Flow, Global, GlobalId, INIT, Int, Label, Op, Operation, Program,
    Sort, Variable, Width,
};

/// Each pass settles one more level of loops. Past this, the program is left as it is.
const MAX_PASSES: usize = 16;

/// The most operations that a field is followed through.
const MAX_PACKING: usize = 16;

struct Propagation<'a> {
    program: &'a mut Program,
    globals: &'a IndexVec<GlobalId, Global>,
    /// What each variable is known to equal, perhaps itself; `None` while it is not reached.
    values: IndexVec<Variable, Option<Variable>>,
    constants: FxHashMap<(Int, Sort), Variable>,
}

/// An edge that is never taken comes to lead to `dead_end`, so that its test keeps its shape.
pub fn simplify(program: &mut Program, globals: &IndexVec<GlobalId, Global>, dead_end: Label) {
    let flow = Flow::of(program);
    let values = index_vec![None; program.definitions.len()];
    let mut known = Propagation { program, globals, values, constants: FxHashMap::default() };
    for variable in known.program.definitions.indices() {
        if let Some(value) = known.program[variable].constant() {
            known.values[variable] =
                Some(known.constant(value.clone(), known.program[variable].sort));
        }
    }
    let mut taken: IndexVec<Label, Vec<(Label, usize)>> = index_vec![Vec::new(); flow.labels()];
    let mut is_taken: IndexVec<Label, Vec<bool>> =
        known.program.blocks.iter().map(|block| vec![false; block.edges.len()]).collect();
    let is_settled = (0..MAX_PASSES).any(|_| {
        let mut changed = false;
        for &label in flow.order() {
            if label != INIT && taken[label].is_empty() {
                continue;
            }
            changed |= known.merge(&taken[label]);
            for position in 0..known.program.blocks[label].statements.len() {
                let variable = known.program.blocks[label].statements[position];
                let value = Some(known.evaluate(variable).unwrap_or(variable));
                changed |= std::mem::replace(&mut known.values[variable], value) != value;
            }
            let block = &known.program.blocks[label];
            let only = block
                .subject()
                .and_then(|(subject, cases)| Some(cases.edge_for(known.number(*subject)?)));
            for (number, edge) in block.edges.iter().enumerate() {
                if only.is_none_or(|only| only == number)
                    && !std::mem::replace(&mut is_taken[label][number], true)
                {
                    taken[edge.target].push((label, number));
                    changed = true;
                }
            }
        }
        !changed
    });
    if !is_settled {
        return;
    }
    let Propagation { program, values, .. } = known;
    let replace = |variable: &mut Variable| *variable = values[*variable].unwrap_or(*variable);
    program.definitions.iter_mut().flat_map(|own| &mut own.operands).for_each(replace);
    for (label, block) in program.blocks.iter_mut_enumerated() {
        if label != INIT && taken[label].is_empty() {
            block.statements.clear();
            block.test.iter_mut().for_each(|test| test.subject = None);
        }
        block
            .test
            .iter_mut()
            .flat_map(|test| &mut test.subject)
            .for_each(|(subject, _)| replace(subject));
        for (edge, &is_taken) in block.edges.iter_mut().zip(&is_taken[label]) {
            if !is_taken {
                *edge = Edge::to(dead_end);
            }
            edge.assignments.iter_mut().for_each(|(_, value)| replace(value));
        }
    }
    program
        .result
        .iter_mut()
        .chain(program.names.iter_mut().map(|(named, _)| named))
        .for_each(replace);
    let Program { names, definitions, .. } = program;
    names.retain(|&(named, _)| definitions[named].constant().is_none());
    program.prune();
}

impl Propagation<'_> {
    fn constant(&mut self, value: Int, sort: Sort) -> Variable {
        *self.constants.entry((value, sort)).or_insert_with_key(|(value, _)| {
            let variable = self.program.constant(value.clone(), sort);
            self.values.push(Some(variable));
            variable
        })
    }

    fn number(&self, variable: Variable) -> Option<&Int> {
        self.program[self.values[variable]?].constant()
    }

    /// Gives the phis of a label their values, from the edges into it that are taken.
    fn merge(&mut self, taken: &[(Label, usize)]) -> bool {
        let mut merged: FxHashMap<Variable, Variable> = FxHashMap::default();
        for &(phi, value) in taken
            .iter()
            .flat_map(|&(source, edge)| &self.program.blocks[source].edges[edge].assignments)
        {
            let value = if self.program.classifiers.contains_key(&phi) {
                Some(phi)
            } else {
                self.values[value].filter(|&own| own != phi)
            };
            let Some(value) = value else { continue };
            merged
                .entry(phi)
                .and_modify(|agreed| *agreed = if *agreed == value { value } else { phi })
                .or_insert(value);
        }
        let update =
            |(phi, value): (Variable, Variable)| self.values[phi].replace(value) != Some(value);
        merged.into_iter().map(update).fold(false, |any, changed| any | changed)
    }

    /// The low bits of an integer, if they were packed into it: the ABI passes small structs so.
    fn field(&self, whole: Variable, sort: Sort) -> Option<Variable> {
        let Sort::Integer(width) = sort else { return None };
        let (mut value, mut start) = (self.values[whole]?, 0);
        for _ in 0..MAX_PACKING {
            let own = &self.program[value];
            let Sort::Integer(available) = own.sort else { return None };
            let operand = |position: usize| self.values[own.operands[position]];
            let is_clear = |side| {
                Some(self.bits(operand(side)?, MAX_PACKING / 2))
                    .filter(|bits| bits.end <= start || start + width <= bits.start)
            };
            (value, start) = match own.op {
                _ if start + width > available => return None,
                _ if own.sort == sort => return Some(value),
                Op::Apply(Operation::Resize { .. }) => (operand(0)?, start),
                Op::Apply(Operation::Binary(BinaryOp::ShiftLeft)) => {
                    (operand(0)?, start.checked_sub(self.shift(own)?)?)
                }
                Op::Apply(Operation::Binary(BinaryOp::LogicalShiftRight)) => {
                    (operand(0)?, start + self.shift(own)?)
                }
                Op::Apply(Operation::Binary(BinaryOp::Or)) if is_clear(0).is_some() => {
                    (operand(1)?, start)
                }
                Op::Apply(Operation::Binary(BinaryOp::Or)) if is_clear(1).is_some() => {
                    (operand(0)?, start)
                }
                _ => return None,
            };
        }
        None
    }

    fn shift(&self, own: &Definition) -> Option<Width> {
        Width::try_from(self.number(own.operands[1])?).ok().filter(|&bits| bits < own.sort.width())
    }

    /// The bits of an integer that may be set.
    fn bits(&self, value: Variable, depth: usize) -> Range<Width> {
        let own = &self.program[value];
        let of = |position: usize| {
            Some(self.bits(self.values[own.operands[position]]?, depth.checked_sub(1)?))
        };
        let known = match own.op {
            Op::Constant(ref number) if number.is_zero() => Some(0..0),
            Op::Apply(Operation::Resize { signed: false }) => {
                Some(0..self.program[own.operands[0]].sort.width())
            }
            Op::Apply(Operation::Binary(BinaryOp::ShiftLeft)) => {
                of(0).zip(self.shift(own)).map(|(bits, shift)| bits.start + shift..bits.end + shift)
            }
            Op::Apply(Operation::Binary(BinaryOp::Or)) => of(0)
                .zip(of(1))
                .map(|(left, right)| left.start.min(right.start)..left.end.max(right.end)),
            _ => None,
        };
        known.unwrap_or(0..own.sort.width())
    }

    /// `None` if it is not known to equal anything else.
    fn evaluate(&mut self, variable: Variable) -> Option<Variable> {
        let own = &self.program[variable];
        let (sort, operands) = (own.sort, &own.operands);
        let number = match &own.op {
            _ if self.program.classifiers.contains_key(&variable) => return None,
            Op::Copy => return self.values[operands[0]],
            Op::Cast if self.program[operands[0]].sort == sort => return self.values[operands[0]],
            Op::Undefined if sort.is_scalar() => Int::ZERO,
            Op::Allocate { object, is_single: true } => object.address(0),
            Op::Apply(Operation::Select) => {
                return self.values
                    [operands[if self.number(operands[0])?.is_zero() { 2 } else { 1 }]];
            }
            Op::Apply(Operation::Resize { .. })
                if let Some(field) = self.field(operands[0], sort) =>
            {
                return Some(field);
            }
            Op::Apply(operation) => {
                let numbers: Vec<&Int> =
                    operands.iter().map(|&own| self.number(own)).collect::<Option<_>>()?;
                let of_operand = self.program[operands[0]].sort;
                (!operation.orders_addresses(of_operand))
                    .then(|| operation.apply(&numbers, of_operand.width(), sort.width()))?
            }
            Op::Offset(offset) => {
                let indices =
                    operands[1..].iter().zip(&offset.scales).filter(|(_, scale)| **scale != 0);
                let bytes = indices
                    .map(|(&index, &scale)| Some(self.number(index)? * scale))
                    .sum::<Option<Int>>()?
                    + offset.bytes;
                if bytes.is_zero() {
                    return self.values[operands[0]];
                }
                let (object, start) = GlobalId::at(self.number(operands[0])?)?;
                object.address(i32::try_from(bytes + start).ok()?.into())
            }
            Op::Load(access) => {
                let (id, offset) = GlobalId::at(self.number(operands[0])?)?;
                let global = self.globals.get(id).filter(|global| global.is_constant)?;
                global.initializer.as_ref()?.read(
                    offset.try_into().ok()?,
                    access.bytes as usize,
                    sort,
                )?
            }
            _ => return None,
        };
        Some(self.constant(number, sort))
    }
}
