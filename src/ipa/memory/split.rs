//! Where a pointer has a few targets, adds a test of which it is, and uses a constant on each edge.
//!
//! `*p = 1` becomes `if (p == &a) a = 1; else b = 1;`. The equations then give each target its
//! probability, and keep it correlated with everything else that they know.

use super::Round;
use super::objects::Objects;
use super::points_to::Target;
use crate::ipa::copies::Copies;
use crate::ir::{
    BinaryOp, Callee, Cases, Definition, Edge, FunctionId, Int, Label, Op, Operation, Program,
    Sort, Table, Test, Variable,
};

/// The states multiply with each cell of an array, so a larger one becomes a class.
const MAX_ADDRESSES: usize = 8;
const MAX_CALLEES: usize = 32;
/// The most accesses that one round splits.
const MAX_SPLITS: usize = 64;

/// The label at which an indirect call goes to one of its targets.
#[derive(Clone, Copy)]
pub struct ResolvedCall {
    pub call: usize,
    pub label: Label,
    pub callee: FunctionId,
}

/// Returns whether it changed anything.
pub(super) fn split(copies: &mut Copies, round: Round, resolved: &mut Vec<ResolvedCall>) -> bool {
    let (Round { points_to, objects, .. }, mut splits) = (round, 0);
    for label in copies.program.blocks.indices().filter(|_| points_to.is_complete) {
        // Last first, so that cutting the label does not move the statements before the cut.
        for position in (0..copies.program.blocks[label].statements.len()).rev() {
            let variable = copies.program.blocks[label].statements[position];
            let statement = copies.program[variable].clone();
            let Some(&pointer) = statement.operands.last() else { continue };
            let targets = &points_to[pointer];
            let is_known = !targets.is_open && !targets.is_loaded && !targets.known.is_empty();
            if !is_known || splits == MAX_SPLITS {
                continue;
            }
            let is_constant = copies.program[pointer].constant().is_some();
            let addresses = match statement.op {
                Op::Call(Callee::Indirect(call)) => {
                    functions(&targets.known, objects.module.indirect_calls[call], objects)
                }
                Op::Load(access)
                    if !is_constant
                        && let [only] = targets.known[..]
                        && let Some(table) = table(only, access.bytes, statement.sort, objects) =>
                {
                    look_up(&mut copies.program, label, position, table);
                    splits += 1;
                    continue;
                }
                Op::Load(access) | Op::Store(access) if !is_constant => {
                    cells(&targets.known, access.bytes, round)
                }
                _ => None,
            };
            let Some(addresses) = addresses else { continue };
            splits += 1;
            let rest = copies.cut(label, position);
            for address in &addresses {
                let case = copies.add_label(label);
                let value = access_at(copies, case, &statement, address, objects, resolved);
                let assignments =
                    Vec::from_iter((statement.sort != Sort::Void).then_some((variable, value)));
                copies.program.blocks[case].edges.push(Edge::assigning(rest, assignments));
                copies.program.blocks[label].edges.push(Edge::to(case));
            }
            copies.program.redefine(variable, Op::Phi, &[]);
            if addresses.len() > 1 {
                let cases = Cases::new(addresses.into_iter().zip(0..).skip(1).collect(), 0);
                let subject = Some((pointer, cases));
                copies.program.blocks[label].test =
                    Some(Test { subject, given: None, prior: None });
            }
        }
    }
    splits > 0
}

/// Repeats a load, a store or a call with a constant for its pointer. Returns its value.
fn access_at(
    copies: &mut Copies,
    label: Label,
    access: &Definition,
    address: &Int,
    objects: &Objects,
    resolved: &mut Vec<ResolvedCall>,
) -> Variable {
    let (program, mut access) = (&mut copies.program, access.clone());
    access.operands.pop();
    let Op::Call(Callee::Indirect(call)) = access.op else {
        access.operands.push(program.constant(address.clone(), Sort::Pointer));
        return program.push(label, access);
    };
    let callee = objects.module.function_at(address).expect("it is a function");
    resolved.push(ResolvedCall { call, label, callee });
    let direct =
        program.push(label, Definition { op: Op::Call(Callee::Defined(callee)), ..access.clone() });
    program.push(label, Definition { op: Op::Result, operands: [direct][..].into(), ..access })
}

/// The addresses of the targets, if all are functions of the module with the call's signature.
fn functions(targets: &[Target], signature: usize, objects: &Objects) -> Option<Vec<Int>> {
    let address = |target: &Target| {
        let function = objects.global(target.base)?.function?;
        (objects.module.functions[function].attributes.signature == signature)
            .then(|| target.base.address(0))
    };
    targets.iter().map(address).collect::<Option<_>>().filter(|_| targets.len() <= MAX_CALLEES)
}

/// Every address that an access may have, if they are few and their contents could be known.
fn cells(targets: &[Target], length: u32, round: Round) -> Option<Vec<Int>> {
    let Round { points_to, objects, .. } = round;
    let mut addresses = Vec::new();
    for &Target { base: object, offset, stride } in targets {
        let is_constant = objects.global(object).is_some_and(|global| global.is_constant);
        if !is_constant && (!objects.is_owned(object) || points_to.is_held(object)) {
            return None;
        }
        let last = objects.bytes(object) as i64 - i64::from(length);
        let (first, last) =
            if stride == 0 { (offset, offset) } else { (offset.rem_euclid(stride as i64), last) };
        let offsets = (first..=last).step_by(stride.max(1) as usize).take(MAX_ADDRESSES + 1);
        addresses.extend(offsets.map(|offset| object.address(offset)));
    }
    (1..=MAX_ADDRESSES).contains(&addresses.len()).then_some(addresses)
}

/// What a load from anywhere in one constant may give, and the addresses of those entries.
fn table(target: Target, length: u32, sort: Sort, objects: &Objects) -> Option<(Target, Table)> {
    let contents = objects.global(target.base).filter(|global| global.is_constant)?;
    let offset = target.offset.checked_rem_euclid(i64::try_from(target.stride).ok()?)?;
    let [first, stride, length] = [offset as usize, target.stride as usize, length as usize];
    let table = contents.initializer.as_ref()?.table(first, stride, length, sort)?;
    Some((Target { offset, ..target }, table))
}

/// Makes a load a look-up in a table.
fn look_up(program: &mut Program, label: Label, position: usize, (first, table): (Target, Table)) {
    let (load, index) = (program.blocks[label].statements[position], Sort::Integer(64));
    let [start, stride] = [first.base.address(first.offset), first.stride.into()]
        .map(|value| program.constant(value, index));
    let address = program[load].operands[0];
    let mut apply =
        |operation, operands: &[Variable]| program.define(Op::Apply(operation), index, operands);
    let number = apply(Operation::Resize { signed: true }, &[address]);
    let bytes = apply(Operation::Binary(BinaryOp::Sub), &[number, start]);
    let entry = apply(Operation::Binary(BinaryOp::SignedDiv), &[bytes, stride]);
    program.blocks[label].statements.splice(position..position, [number, bytes, entry]);
    program.redefine(load, Op::Apply(Operation::Lookup(table)), &[entry]);
}
