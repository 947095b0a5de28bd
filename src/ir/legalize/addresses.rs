//! An address is a base and an offset. Two addresses with one base compare and subtract as their
//! offsets do, so `for (p = a; p != a + 16; p++)` is a counted loop wherever `a` points.

use index_vec::IndexVec;

use super::parts::Parts;
use crate::ir::{
    Base, BinaryOp, Comparison, Definition, Flow, GlobalId, Int, Op, Operation, Order, Program,
    Sort, Variable,
};

const OFFSET: Sort = Sort::Integer(64);
/// Each pass settles the phis of one more level of loops.
const MAX_PASSES: usize = 8;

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
                    && program[right].constant().is_some_and(Int::is_zero)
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
    parts.incoming.retain(|&phi, _| bases[phi] != Some(Base::Pointer(phi)));
    for (variable, left, right) in pairs {
        let offsets = [left, right].map(|side| parts.get(side, 0, OFFSET));
        let statement = &mut parts.program.definitions[variable];
        statement.operands = offsets[..].into();
        // An offset may be negative, and no object wraps around the address space.
        if let Op::Apply(Operation::Compare(test)) = &mut statement.op {
            *test = Comparison::new(Order::Signed, test.accepted);
        }
    }
    parts.finish(|parts, whole, _, _| {
        let address = parts.program[whole].clone();
        let mut start = || parts.get(address.operands[0], 0, OFFSET);
        match &address.op {
            Op::Copy => Definition::new(Op::Copy, OFFSET, &[start()]),
            Op::Offset(_) => add_offset(start(), &address, |step| parts.add(whole, step)),
            _ => {
                let offset = address.constant().and_then(GlobalId::at).map_or(0, |place| place.1);
                Definition::new(Op::Constant(offset.into()), OFFSET, &[])
            }
        }
    });
}

/// `start` plus the offset of an [`Op::Offset`], as arithmetic. `add` takes each step before the last.
pub fn add_offset(
    start: Variable,
    address: &Definition,
    mut add: impl FnMut(Definition) -> Variable,
) -> Definition {
    let Op::Offset(offset) = &address.op else { unreachable!("it is an offset") };
    let binary = |op, operands: [Variable; 2]| {
        Definition::new(Op::Apply(Operation::Binary(op)), OFFSET, &operands)
    };
    let constant = |value: i64| Definition::new(Op::Constant(value.into()), OFFSET, &[]);
    let mut sum = start;
    for (index, scale) in address.indices() {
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
    let Definition { op, sort, operands, .. } = &program[operand];
    let pointer = if *op == Op::Cast && *sort == OFFSET { operands[0] } else { operand };
    let is_plain_number = program[pointer].constant().is_some_and(|n| GlobalId::at(n).is_none());
    (program[pointer].sort == Sort::Pointer && !is_plain_number).then_some(pointer)
}

/// A phi is first taken to keep the base that it is entered with, and becomes a base if it does
/// not.
fn bases(program: &Program) -> IndexVec<Variable, Option<Base>> {
    let start = |variable: Variable| match &program[variable].op {
        Op::Constant(value) if let Some((id, _)) = GlobalId::at(value) => Some(Base::Global(id)),
        Op::Phi | Op::Copy | Op::Offset(_) => None,
        _ => Some(Base::Pointer(variable)),
    };
    let mut fixed: IndexVec<Variable, _> = program.definitions.indices().map(start).collect();
    let flow = Flow::of(program);
    for _ in 0..MAX_PASSES {
        let (mut bases, mut is_settled) = (fixed.clone(), true);
        for block in flow.order().iter().map(|&label| &program.blocks[label]) {
            for &variable in block.statements.iter().filter(|&&variable| fixed[variable].is_none())
            {
                bases[variable] = bases[program[variable].operands[0]];
            }
            let pointers =
                block.assignments().filter(|&(phi, _)| program[phi].sort == Sort::Pointer);
            for (phi, value) in pointers {
                if bases[phi].is_none() {
                    bases[phi] = bases[value];
                } else if bases[phi] != bases[value] && fixed[phi].is_none() {
                    fixed[phi] = Some(Base::Pointer(phi));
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
