//! Finds the branches of a front end's clean-up code, which the user did not write.
//!
//! clang leaves a scope through one shared block, which then dispatches on a slot that says where
//! to go on. clang and rustc both keep flags that say whether a value still has to be destroyed.
//! Slots and flags hold constants only, but so may the user's variables. Names and debug
//! information tell them apart; without both the shape does, and in doubt a branch is the user's.

use std::ffi::CStr;

use inkwell::module::Module;
use llvm_sys::core::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names;
use super::value::{self, BasicBlock, Function, Instruction, IrModule, Kind, Opcode, Value, llvm};
use crate::ir::{Relations, Sort};

/// How clang's names for its slots and flags start.
const CLANG_NAMES: [&str; 4] = ["cleanup.dest", "cleanup.cond", "cleanup.isactive", "nrvo"];

/// The metadata that [`keep_tags_across`] puts on the module, its branches and its slots.
const TAG: &CStr = c"flowodds.cleanup";
const SLOT_NAME: &str = "cleanup.dest.followed";

pub fn branches(function: Function<'_>) -> FxHashSet<Instruction<'_>> {
    let mut found = FxHashSet::default();
    // To ask for a kind of metadata registers it, which shows in bitcode.
    if !function.module().named_metadata(TAG).is_empty() {
        let all = function.instructions().filter(|i| i.condition().is_some());
        found.extend(all.filter(|branch| !branch.attachment(&TAG.to_string_lossy()).is_null()));
    }
    found.extend(cleanup_flags(function).into_iter().flat_map(|flag| flag.branches));
    found
}

/// Runs passes that blur the shape of clean-up code, so that [`branches`] still finds it.
pub fn keep_tags_across(module: &mut Module, passes: impl FnOnce(&mut Module)) {
    let context = llvm!(LLVMGetModuleContext(module.as_mut_ptr()));
    let empty = value::node(context, &mut []);
    llvm!(LLVMAddNamedMetadataOperand(module.as_mut_ptr(), TAG.as_ptr(), empty));
    let tag = |branch: Instruction| branch.mark(&TAG.to_string_lossy());
    // A dispatch is rewritten, but its phis are named after its slot.
    for flag in IrModule::of(module).bodies().into_iter().flat_map(cleanup_flags) {
        flag.branches.iter().copied().for_each(tag);
        if flag.branches.iter().any(|branch| branch.opcode() == Opcode::LLVMSwitch) {
            let unnamed = flag.values.into_iter().filter(|&value| !is_named(value));
            unnamed.for_each(|value| rename(value, SLOT_NAME));
        }
    }
    passes(module);
    for function in IrModule::of(module).bodies() {
        branches(function).into_iter().for_each(tag);
        let values = function.instructions().map(Instruction::value);
        values.filter(|v| v.name().starts_with(SLOT_NAME.as_bytes())).for_each(|v| rename(v, ""));
    }
}

fn rename(value: Value, name: &str) {
    llvm!(LLVMSetValueName2(value.raw(), name.as_ptr().cast(), name.len()));
}

/// A variable that only ever holds constants.
#[derive(Default)]
struct Flag<'ir> {
    /// The flag's stack slot, loads, phis and casts. None is left of a flag that has become a
    /// constant.
    values: Vec<Value<'ir>>,
    /// The branches that test the flag.
    branches: Vec<Instruction<'ir>>,
}

/// The flags of a function, each with those of its branches that are clean-up code.
fn cleanup_flags(function: Function<'_>) -> Vec<Flag<'_>> {
    let mut flags = flags(function);
    if flags.is_empty() {
        return flags;
    }
    let is_clang = function.module().is_from_clang();
    let has_lifetimes = function.instructions().any(Instruction::marks_lifetime);
    let entry = function.blocks().take(1).flat_map(BasicBlock::instructions);
    let set_on_entry: FxHashSet<Value> =
        entry.filter(|i| i.opcode() == Opcode::LLVMStore).map(|store| store.operand(1)).collect();
    for flag in &mut flags {
        let names = Vec::from_iter(flag.values.iter().filter(|&&v| is_named(v)).map(|v| v.name()));
        let is_named_so = names.iter().any(|name| {
            let mut rests =
                CLANG_NAMES.iter().filter_map(|start| name.strip_prefix(start.as_bytes()));
            rests.any(|rest| matches!(rest, [] | [b'.' | b'0'..=b'9', ..]))
        });
        // rustc numbers what the user has not named. Of those, only drop flags are set on entry.
        let is_temporary = names.iter().all(|name| matches!(name, [b'_', b'0'..=b'9', ..]));
        let is_small = |v: &Value| matches!(v.sort(), Some(Sort::Integer(1 | 8) | Sort::Pointer));
        let is_drop_flag = function.module().is_from_rustc()
            && is_temporary
            && flag.values.iter().any(|v| is_named(*v) && set_on_entry.contains(v))
            && flag.values.iter().all(is_small);
        let is_clangs = is_clang
            && flag.branches.iter().filter(|branch| branch.is_terminator()).any(|&branch| {
                is_unlocated(branch, function)
                    || names.is_empty() && has_clangs_shape(branch, has_lifetimes)
            });
        if !(is_named_so || is_drop_flag || is_clangs) {
            flag.branches.retain(|&branch| is_temporary && guards_cleanup(branch, is_clang));
        }
    }
    flags
}

/// The flags that debug information does not know, and whose slots have no lifetime markers.
fn flags(function: Function<'_>) -> Vec<Flag<'_>> {
    let is_slot = |value: Value| value.as_a(Opcode::LLVMAlloca).is_some();
    let mut links: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
    let mut tests: FxHashMap<Value, Vec<Instruction>> = FxHashMap::default();
    let mut users: FxHashSet<Value> =
        function.source_variables().into_iter().map(|v| v.1).collect();
    let (mut copies, mut tested, mut flags) = (FxHashSet::default(), Vec::new(), Vec::new());
    for instruction in function.instructions() {
        let (result, operands) = (instruction.value(), Vec::from_iter(instruction.operands()));
        match subject(instruction) {
            Some(value) if is_constant(value) => {
                flags.push(Flag { values: Vec::new(), branches: vec![instruction] });
            }
            Some(value) => {
                tests.entry(value).or_default().push(instruction);
                tested.push(value);
            }
            None => {}
        }
        let (copy, sources) = match (instruction.opcode(), &operands[..]) {
            (Opcode::LLVMAlloca, _) => (result, &[][..]),
            (Opcode::LLVMLoad, &[slot]) if is_slot(slot) => (result, &operands[..]),
            (Opcode::LLVMStore, &[value, slot]) if is_slot(slot) && !is_slot(value) => {
                (slot, &operands[..1])
            }
            (Opcode::LLVMPHI | Opcode::LLVMTrunc | Opcode::LLVMZExt, all) => (result, all),
            (Opcode::LLVMSelect, [_, arms @ ..]) => (result, arms),
            _ => {
                users.extend(operands.iter().filter(|&&operand| is_slot(operand)));
                continue;
            }
        };
        copies.insert(copy);
        for &source in sources.iter().filter(|&&source| !is_constant(source)) {
            links.entry(copy).or_default().push(source);
            links.entry(source).or_default().push(copy);
        }
    }

    let mut seen = FxHashSet::default();
    for start in tested {
        let (mut flag, mut open) = (Flag::default(), vec![start]);
        while let Some(value) = open.pop() {
            if seen.insert(value) {
                flag.values.push(value);
                flag.branches.extend(tests.remove(&value).unwrap_or_default());
                open.extend(links.remove(&value).unwrap_or_default());
            }
        }
        let is_flag = flag.values.iter().all(|v| copies.contains(v) && !users.contains(v));
        flags.extend((is_flag && !flag.values.is_empty()).then_some(flag));
    }
    flags
}

/// What a branch or a select tests, by itself or against a constant.
fn subject(branch: Instruction<'_>) -> Option<Value<'_>> {
    let condition = branch.condition()?;
    let comparison = condition.as_a(Opcode::LLVMICmp).filter(|test| is_constant(test.operand(1)));
    Some(comparison.map_or(condition, |compare| compare.operand(0)))
}

/// SROA calls the phis of an unnamed slot `.0` and so on.
fn is_named(value: Value) -> bool {
    !matches!(value.name(), [] | [b'.', ..])
}

fn is_constant(value: Value) -> bool {
    matches!(value.kind(), Kind::Integer(_) | Kind::Undefined)
}

/// clang gives a place to every test of the user's, and none to a dispatch.
fn is_unlocated(branch: Instruction, function: Function) -> bool {
    let compare = branch.condition().and_then(|condition| condition.as_a(Opcode::LLVMICmp));
    function.source_location().is_some()
        && !branch.has_debug_location()
        && !compare.is_some_and(Instruction::has_debug_location)
}

fn has_clangs_shape(branch: Instruction, has_lifetimes: bool) -> bool {
    let Some(tested) = subject(branch) else { return false };
    let load = tested.as_a(Opcode::LLVMLoad);
    if tested.sort() == Some(Sort::BOOLEAN) {
        // The user's `bool` takes a byte.
        return load.is_some();
    } else if tested.sort() != Some(Sort::Integer(32)) || branch.has_debug_location() {
        return false;
    }
    let is_zero = |value: Value| value.integer().is_some_and(|number| number.is_zero());
    let is_work = |&i: &Instruction| !is_plumbing(i) && Some(i.value()) != branch.condition();
    let mut work = branch.block().instructions().filter(is_work).peekable();
    let follows_cleanup = work.peek().is_some() && work.all(is_cleanup_call);
    if branch.opcode() != Opcode::LLVMSwitch {
        // A dispatch with one case. The user's `if (flag)` asks for inequality.
        let compare = branch.condition().and_then(Value::as_instruction);
        let accepted = compare.and_then(Instruction::comparison).map(|c| c.accepted);
        return follows_cleanup && load.is_none() && accepted == Some(Relations::EQUAL);
    }
    // Zero stands for falling out of the scope.
    let falls_out = branch.case_values().next().is_some_and(is_zero);
    // The outermost dispatch defaults to an `unreachable` that clang puts last.
    let is_outermost = branch.block().successors().next().is_some_and(|default| {
        default.is_last() && default.instructions().all(|i| i.opcode() == Opcode::LLVMUnreachable)
    });
    is_outermost
        || falls_out && (follows_cleanup || branch.case_values().count() == 1)
        // The user's variables would have markers, or at least a type for alias analysis.
        || has_lifetimes && load.is_some_and(|load| load.attachment("tbaa").is_null())
}

/// Whether one side does nothing but destroy something, and then joins the other.
fn guards_cleanup(branch: Instruction, is_clang: bool) -> bool {
    let (true, &[first, second]) =
        (branch.is_br(), &Vec::from_iter(branch.block().successors())[..])
    else {
        return false;
    };
    let guards = |arm: BasicBlock, join: BasicBlock| {
        let mut work = arm.instructions().filter(|&i| !is_plumbing(i)).peekable();
        // Promoting a temporary deletes the end of its lifetime, and leaves its guard.
        let is_emptied = || {
            is_clang
                && subject(branch).is_some_and(|tested| tested.sort() == Some(Sort::BOOLEAN))
                && join.instructions().take(1).all(|first| first.opcode() != Opcode::LLVMPHI)
        };
        arm.successors().next() == Some(join)
            && (arm.successors().count() == 1 || arm.terminator().is_call())
            && (work.peek().is_some() || is_emptied())
            && work.all(is_cleanup_call)
    };
    guards(first, second) || guards(second, first)
}

fn is_plumbing(instruction: Instruction) -> bool {
    use Opcode::*;
    instruction.is_br()
        || matches!(instruction.opcode(), LLVMPHI | LLVMLoad | LLVMGetElementPtr | LLVMSwitch)
}

fn is_cleanup_call(instruction: Instruction) -> bool {
    instruction.callee().is_some_and(|callee| {
        let name = names::readable(callee);
        ["llvm.lifetime.end", "llvm.stackrestore", "operator delete", "core::ptr::drop_in_place"]
            .iter()
            .any(|start| name.starts_with(start))
            || name.contains("::~")
            || name.ends_with("Drop>::drop")
    })
}
