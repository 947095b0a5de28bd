//! The ρ of values that are not computed from others: declared, random by the C library's
//! documentation, bounded by the IR, or unknown.

use crate::ir::integer::{limits, wrapped_range};
use crate::ir::{Basis, Distribution, Int, Sort, Width};
use crate::llvm::claims::resolve::Declared;
use crate::llvm::value::{Function, Instruction, Metadatum, Opcode, Value};

const NON_NULL_ATTRIBUTES: [&str; 4] = ["nonnull", "dereferenceable", "byval", "sret"];

pub fn of_argument(function: Function, position: usize, argument: Value) -> Distribution {
    bounded(argument, || {
        NON_NULL_ATTRIBUTES.iter().any(|name| function.parameter_has_attribute(position, name))
    })
}

pub fn of_instruction(instruction: Instruction, claims: &Declared) -> Distribution {
    let known = instruction.callee().zip(instruction.value().sort()).and_then(|(callee, sort)| {
        match claims.results.get(&callee.value().identity()) {
            Some(rho) => (callee.result_sort() == Some(sort)).then(|| rho.clone()),
            // A function with a body is the program's own, whatever its name.
            None => random_number(callee, sort).filter(|_| !callee.has_body()),
        }
    });
    known.unwrap_or_else(|| {
        bounded(instruction.value(), || match instruction.opcode() {
            Opcode::LLVMAlloca => true,
            Opcode::LLVMLoad => instruction.metadata("nonnull").is_some(),
            _ => NON_NULL_ATTRIBUTES.iter().any(|name| instruction.result_has_attribute(name)),
        })
    })
}

fn bounded(value: Value, is_non_null: impl Fn() -> bool) -> Distribution {
    match value.sort() {
        Some(Sort::Pointer) if is_non_null() => Distribution::non_null(),
        Some(Sort::Integer(width)) if let Some(ranges) = ranges(value, width) => {
            Distribution::Within(ranges.into())
        }
        _ => Distribution::Unknown,
    }
}

fn random_number(callee: Function, sort: Sort) -> Option<Distribution> {
    let is_windows =
        || callee.target_triple().split(|&byte| byte == b'-').any(|part| part == b"windows");
    Some(match (callee.value().name(), sort) {
        // `RAND_MAX` is 32767 there.
        (b"rand" | b"rand_r", Sort::Integer(32..)) if is_windows() => {
            Distribution::random_bits(15, Basis::Derived)
        }
        (b"rand" | b"rand_r" | b"random" | b"lrand48" | b"nrand48", Sort::Integer(32..)) => {
            Distribution::random_bits(31, Basis::Derived)
        }
        (b"mrand48" | b"jrand48" | b"arc4random", Sort::Integer(32..)) => {
            Distribution::uniform(limits(32).0, limits(32).1, Basis::Derived)
        }
        (b"drand48" | b"erand48", Sort::Float) => Distribution::Real(0.0, 1.0, Basis::Derived),
        _ => return None,
    })
}

/// The closed ranges that `!range` or a range attribute allows.
fn ranges(value: Value, width: Width) -> Option<Vec<(Int, Int)>> {
    let listed = value.as_instruction().and_then(|instruction| instruction.metadata("range"));
    let ends = listed.or_else(|| Some(value.range_attribute()?.map(Metadatum::Value).into()))?;
    let integer = |end| if let Metadatum::Value(end) = end { end.integer() } else { None };
    let ends: Vec<Int> = ends.into_iter().map(integer).collect::<Option<_>>()?;
    let closed = |[start, end]: &[Int; 2]| wrapped_range(start, &(end - Int::ONE), width);
    Some(Vec::from_iter(ends.as_chunks().0.iter().flat_map(closed))).filter(|all| !all.is_empty())
}
