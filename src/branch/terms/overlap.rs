//! Finds the variables of which two masks or remainders tell something about each other.
//!
//! Following an unknown value through such an operation takes many cells, and only pays there. The
//! commonest case by far, a word of flags that are tested one at a time, gains nothing.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ir::{BinaryOp, Int, Op, Operation, Program, Variable};

/// An operation is compared with this many earlier ones on the same variable.
const REMEMBERED: usize = 8;

pub fn overlapping(program: &Program) -> FxHashSet<Variable> {
    let mut seen: FxHashMap<Variable, SmallVec<[(BinaryOp, &Int); 2]>> = FxHashMap::default();
    let mut found = FxHashSet::default();
    for (_, definition) in program.statements() {
        if let Op::Apply(Operation::Binary(op)) = &definition.op
            && matches!(op, BinaryOp::And | BinaryOp::UnsignedRem | BinaryOp::SignedRem)
            && let [variable, right] = &definition.operands[..]
            && let Some(constant) = program[*right].constant()
        {
            let (earlier, mask) = (seen.entry(*variable).or_default(), (*op, constant));
            if earlier.iter().any(|&other| overlap(mask, other)) {
                found.insert(*variable);
            } else if earlier.len() < REMEMBERED && !earlier.contains(&mask) {
                earlier.push(mask);
            }
        }
    }
    found
}

/// Equal operations are one term anyway.
fn overlap(first: (BinaryOp, &Int), second: (BinaryOp, &Int)) -> bool {
    let are_masks = first.0 == BinaryOp::And && second.0 == BinaryOp::And;
    first != second && !(are_masks && (first.1 & second.1).is_zero())
}
