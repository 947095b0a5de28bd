//! Finds the arguments that a module's functions pass on unchanged to its private functions.

use rustc_hash::FxHashMap;

use crate::llvm::value::{Function, IrModule, Opcode, Value};

/// A function, and the position of one of its arguments.
pub type Argument<'ir> = (Function<'ir>, usize);

/// For each argument that every call fills with an argument of the caller, all of those.
pub fn sources(module: IrModule<'_>) -> FxHashMap<Argument<'_>, Vec<Argument<'_>>> {
    let mut all: FxHashMap<Argument, Vec<Option<Argument>>> = FxHashMap::default();
    for caller in module.bodies() {
        let positions = positions(caller);
        for call in caller.instructions() {
            let callee = call.callee().filter(|callee| callee.is_only_called_here());
            let Some(callee) = callee else { continue };
            for (position, value) in call.operands().take(call.argument_count()).enumerate() {
                let source = positions.get(&value).map(|&at| (caller, at));
                // A function that passes an argument on to itself brings nothing new.
                if source != Some((callee, position)) {
                    all.entry((callee, position)).or_default().push(source);
                }
            }
        }
    }
    all.into_iter()
        .filter_map(|(to, from)| Some((to, from.into_iter().collect::<Option<_>>()?)))
        .collect()
}

/// The arguments, and the loads from stack slots that only ever hold one of them.
fn positions(function: Function<'_>) -> FxHashMap<Value<'_>, usize> {
    let mut positions: FxHashMap<Value, usize> = function.parameters().zip(0..).collect();
    let is_slot = |value: &Value| value.as_a(Opcode::LLVMAlloca).is_some();
    let mut slots: FxHashMap<Value, Option<usize>> = FxHashMap::default();
    for user in function.instructions() {
        if user.opcode() == Opcode::LLVMLoad || user.marks_lifetime() {
            continue;
        }
        for slot in user.operands().filter(is_slot) {
            let stored = (user.opcode() == Opcode::LLVMStore).then(|| user.operand(0));
            let position = stored.and_then(|value| positions.get(&value).copied());
            slots.entry(slot).and_modify(|held| *held = None).or_insert(position);
        }
    }
    for load in function.instructions().filter(|load| load.opcode() == Opcode::LLVMLoad) {
        let held = slots.get(&load.operand(0)).copied().flatten();
        positions.extend(held.map(|position| (load.value(), position)));
    }
    positions
}
