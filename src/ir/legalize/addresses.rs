//! An address is a base and an offset. Two addresses with one base compare and subtract as their
//! offsets do, so `for (p = a; p != a + 16; p++)` is a counted loop wherever `a` points.

use index_vec::IndexVec;

use super::parts::Parts;
use crate::ir::{
    BinaryOp, Comparison, Definition, Flow, GlobalId, Op, Operation, Order, Program, Sort, Variable,
};

const OFFSET: Sort = Sort::Integer(64);
/// Each pass settles the phis of one more level of loops.
const MAX_PASSES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Base {
    Variable(Variable),
    Global(GlobalId),
}

pub fn compare_offsets(program: &mut Program) {
    let mut pairs = Vec::new();
    for variable in program.definitions.indices() {
        let Op::Apply(Operation::Compare(_) | Operation::Binary(BinaryOp::Sub)) =
            program[variable].op
        else {
            continue;
        };
        let [left, right] = [0, 1].map(|side| program[variable].operands[side]);
        match (address(program, left), address(program, right), &program[variable].op) {
            (Some(left), Some(right), _) => pairs.push((variable, left, right)),
            // Rust tests an `Option` of a reference for zero as an integer.
            (Some(left), None, Op::Apply(Operation::Compare(test)))
                if test.accepted.is_symmetric()
                    && program[right].constant().is_some_and(|own| own.is_zero())
                    && program[right].sort == OFFSET =>
            {
                let null = program.constant(0, Sort::Pointer);
                program.definitions[variable].operands = [left, null][..].into();
            }
            _ => {}
        }
    }
    if pairs.is_empty() {
        return;
    }
    let bases = bases(program);
    pairs.retain(|&(_, left, right)| bases[left].is_some() && bases[left] == bases[right]);
    if pairs.is_empty() {
        return;
    }
    let mut parts = Parts::new(program, Sort::Pointer);
    parts.incoming.retain(|&phi, _| bases[phi] != Some(Base::Variable(phi)));
    for (variable, left, right) in pairs {
        let offsets = [left, right].map(|side| parts.get(side, 0, OFFSET));
        let own = &mut parts.program.definitions[variable];
        own.operands = offsets[..].into();
        // An offset may be negative, and no object wraps around the address space.
        if let Op::Apply(Operation::Compare(test)) = &mut own.op {
            *test = Comparison::new(Order::Signed, test.accepted);
        }
    }
    parts.finish(|parts, whole, _, _| {
        let own = parts.program[whole].clone();
        match &own.op {
            Op::Copy => Definition::new(Op::Copy, OFFSET, &[parts.get(own.operands[0], 0, OFFSET)]),
            Op::Offset(_) => {
                let start = parts.get(own.operands[0], 0, OFFSET);
                add_offset(start, &own, |definition| match definition.constant() {
                    Some(_) => parts.program.definitions.push(definition),
                    None => parts.add(whole, definition),
                })
            }
            _ => {
                let offset = own.constant().and_then(GlobalId::at).map_or(0, |(_, offset)| offset);
                Definition::new(Op::Constant(offset.into()), OFFSET, &[])
            }
        }
    });
}

/// `start` plus the offset of an [`Op::Offset`], as arithmetic. `add` takes each step before the last.
pub fn add_offset(
    start: Variable,
    own: &Definition,
    mut add: impl FnMut(Definition) -> Variable,
) -> Definition {
    let Op::Offset(offset) = &own.op else { unreachable!("it is an offset") };
    let binary = |op, operands: [Variable; 2]| {
        Definition::new(Op::Apply(Operation::Binary(op)), OFFSET, &operands)
    };
    let constant = |value: i64| Definition::new(Op::Constant(value.into()), OFFSET, &[]);
    let mut sum = start;
    for (&index, &scale) in
        own.operands[1..].iter().zip(&offset.scales).filter(|(_, scale)| **scale != 0)
    {
        let wide =
            add(Definition::new(Op::Apply(Operation::Resize { signed: true }), OFFSET, &[index]));
        let scale = add(constant(scale));
        let scaled = add(binary(BinaryOp::Mul, [wide, scale]));
        sum = add(binary(BinaryOp::Add, [sum, scaled]));
    }
    binary(BinaryOp::Add, [sum, add(constant(offset.bytes))])
}

/// The pointer that an operand is, perhaps as an integer.
fn address(program: &Program, operand: Variable) -> Option<Variable> {
    let own = &program[operand];
    let pointer = if own.op == Op::Cast && own.sort == OFFSET { own.operands[0] } else { operand };
    let is_plain_number =
        program[pointer].constant().is_some_and(|own| GlobalId::at(own).is_none());
    (program[pointer].sort == Sort::Pointer && !is_plain_number).then_some(pointer)
}

/// A phi is first taken to keep the base that it is entered with, and becomes its own if it does not.
fn bases(program: &Program) -> IndexVec<Variable, Option<Base>> {
    let start = |(variable, own): (Variable, &Definition)| match own.op {
        Op::Constant(ref value) => {
            Some(GlobalId::at(value).map_or(Base::Variable(variable), |(own, _)| Base::Global(own)))
        }
        Op::Phi | Op::Copy | Op::Offset(_) => None,
        _ => Some(Base::Variable(variable)),
    };
    let initial: IndexVec<Variable, _> = program.definitions.iter_enumerated().map(start).collect();
    let (flow, mut fixed) = (Flow::of(program), initial);
    for _ in 0..MAX_PASSES {
        let (mut bases, mut is_settled) = (fixed.clone(), true);
        for block in flow.order().iter().map(|&label| &program.blocks[label]) {
            for &variable in block.statements.iter().filter(|&&own| fixed[own].is_none()) {
                bases[variable] = bases[program[variable].operands[0]];
            }
            let assignments = block.edges.iter().flat_map(|edge| &edge.assignments);
            for &(phi, value) in assignments.filter(|(phi, _)| program[*phi].sort == Sort::Pointer)
            {
                if bases[phi].is_none() {
                    bases[phi] = bases[value];
                } else if bases[phi] != bases[value] && fixed[phi].is_none() {
                    fixed[phi] = Some(Base::Variable(phi));
                    (bases[phi], is_settled) = (fixed[phi], false);
                }
            }
        }
        if is_settled {
            return bases;
        }
    }
    index_vec::index_vec![None; program.definitions.len()]
}
