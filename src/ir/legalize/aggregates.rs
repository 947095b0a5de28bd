//! An aggregate is its scalars: a field that is extracted is the value that was inserted.

use super::parts::Parts;
use crate::ir::{Definition, Op, Program, Sort, Variable};

pub fn forward_fields(program: &mut Program) {
    let is_built = |whole: Variable| {
        matches!(program[whole].op, Op::Insert(_) | Op::Phi | Op::Copy | Op::Aggregate)
    };
    let extract = |(variable, part): (Variable, &Definition)| match part.op {
        Op::Extract(field) if field != u32::MAX && part.sort.is_scalar() => {
            is_built(part.operands[0]).then_some((variable, part.operands[0], field, part.sort))
        }
        _ => None,
    };
    let extracts = Vec::from_iter(program.statements().filter_map(extract));
    if extracts.is_empty() {
        return;
    }
    let mut parts = Parts::new(program, Sort::Aggregate);
    for (variable, whole, field, sort) in extracts {
        let part = parts.get(whole, field, sort);
        parts.program.redefine(variable, Op::Copy, &[part]);
    }
    parts.finish(|parts, whole, field, sort| {
        let Definition { op, operands, .. } = parts.program[whole].clone();
        let value = match op {
            Op::Insert(inserted) if inserted == field => operands[1],
            Op::Aggregate if let Some(&value) = operands.get(field as usize) => value,
            // What goes into a nested field is not this scalar.
            Op::Insert(_) | Op::Copy => parts.get(operands[0], field, sort),
            _ => return Definition::new(Op::Extract(field), sort, &[whole]),
        };
        match parts.program[value].op {
            // A field that was never set is not read, so any constant will do for it.
            Op::Undefined => Definition::new(Op::Constant(0.into()), sort, &[]),
            _ => Definition::new(Op::Copy, sort, &[value]),
        }
    });
}
