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
            let only =
                block.subject().and_then(|(on, cases)| Some(cases.edge_for(known.number(*on)?)));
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
    program.replace_uses(|variable| values[variable].unwrap_or(variable));
    for (label, block) in program.blocks.iter_mut_enumerated() {
        if label != INIT && taken[label].is_empty() {
            block.statements.clear();
            block.test.iter_mut().for_each(|test| test.subject = None);
        }
        for (edge, &is_taken) in block.edges.iter_mut().zip(&is_taken[label]) {
            if !is_taken {
                *edge = Edge::to(dead_end);
            }
        }
    }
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
        let edges = taken.iter().map(|&(source, edge)| &self.program.blocks[source].edges[edge]);
        for &(phi, value) in edges.flat_map(|edge| &edge.assignments) {
            let value = match self.values[value] {
                _ if self.program.classifiers.contains_key(&phi) => phi,
                Some(value) if value != phi => value,
                _ => continue,
            };
            let agreed = merged.entry(phi).or_insert(value);
            *agreed = if *agreed == value { value } else { phi };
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
            let step = &self.program[value];
            let Sort::Integer(available) = step.sort else { return None };
            let operand = |position: usize| self.values[step.operands[position]];
            let is_clear = |side| {
                let bits = operand(side).map(|value| self.bits(value, MAX_PACKING / 2));
                bits.is_some_and(|bits| bits.end <= start || start + width <= bits.start)
            };
            (value, start) = match step.op {
                _ if start + width > available => return None,
                _ if step.sort == sort => return Some(value),
                Op::Apply(Operation::Resize { .. }) => (operand(0)?, start),
                Op::Apply(Operation::Binary(op)) => match op {
                    BinaryOp::ShiftLeft => (operand(0)?, start.checked_sub(self.shift(step)?)?),
                    BinaryOp::LogicalShiftRight => (operand(0)?, start + self.shift(step)?),
                    BinaryOp::Or if is_clear(0) => (operand(1)?, start),
                    BinaryOp::Or if is_clear(1) => (operand(0)?, start),
                    _ => return None,
                },
                _ => return None,
            };
        }
        None
    }

    fn shift(&self, Definition { operands, sort, .. }: &Definition) -> Option<Width> {
        Width::try_from(self.number(operands[1])?).ok().filter(|&bits| bits < sort.width())
    }

    /// The bits of an integer that may be set.
    fn bits(&self, value: Variable, depth: usize) -> Range<Width> {
        let step = &self.program[value];
        let of = |position: usize| {
            Some(self.bits(self.values[step.operands[position]]?, depth.checked_sub(1)?))
        };
        let known = match step.op {
            Op::Constant(ref number) if number.is_zero() => Some(0..0),
            Op::Apply(Operation::Resize { signed: false }) => {
                Some(0..self.program[step.operands[0]].sort.width())
            }
            Op::Apply(Operation::Binary(BinaryOp::ShiftLeft)) => of(0)
                .zip(self.shift(step))
                .map(|(bits, shift)| bits.start + shift..bits.end + shift),
            Op::Apply(Operation::Binary(BinaryOp::Or)) => of(0)
                .zip(of(1))
                .map(|(left, right)| left.start.min(right.start)..left.end.max(right.end)),
            _ => None,
        };
        known.unwrap_or(0..step.sort.width())
    }

    /// The constant or the other variable that a variable is known to equal.
    fn evaluate(&mut self, variable: Variable) -> Option<Variable> {
        let Definition { ref op, sort, ref operands, .. } = self.program[variable];
        let number = match op {
            _ if self.program.classifiers.contains_key(&variable) => return None,
            Op::Copy => return self.values[operands[0]],
            Op::Cast if self.program[operands[0]].sort == sort => return self.values[operands[0]],
            Op::Undefined if sort.is_scalar() => Int::ZERO,
            Op::Allocate { object, is_single: true } => object.address(0),
            Op::Apply(Operation::Select) => {
                let chosen = if self.number(operands[0])?.is_zero() { 2 } else { 1 };
                return self.values[operands[chosen]];
            }
            Op::Apply(Operation::Resize { .. })
                if let Some(field) = self.field(operands[0], sort) =>
            {
                return Some(field);
            }
            Op::Apply(operation) => {
                let numbers = operands.iter().map(|&operand| self.number(operand));
                operation.fold(numbers, self.program[operands[0]].sort, sort)?
            }
            Op::Offset(offset) => {
                let indices = self.program[variable].indices();
                let scaled = indices.map(|(index, scale)| Some(self.number(index)? * scale));
                let bytes = scaled.sum::<Option<Int>>()? + offset.bytes;
                if bytes.is_zero() {
                    return self.values[operands[0]];
                }
                let (object, start) = GlobalId::at(self.number(operands[0])?)?;
                object.address(i32::try_from(bytes + start).ok()?.into())
            }
            Op::Load(access) => {
                let (id, offset) = GlobalId::at(self.number(operands[0])?)?;
                let global = self.globals.get(id).filter(|global| global.is_constant)?;
                let contents = global.initializer.as_ref()?;
                contents.read(offset.try_into().ok()?, access.bytes as usize, sort)?
            }
            _ => return None,
        };
        Some(self.constant(number, sort))
    }
}
