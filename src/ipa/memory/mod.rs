//! Carries the equations through memory, by rewriting a context's program until its loads are variables.
//!
//! | Step | Module | Example |
//! |---|---|---|
//! | copy in the callees that take or return addresses | here | `draw(&digit)` |
//! | give each allocation an object, and so a constant address | `objects` | |
//! | cut off the memory of panics and clean-ups | `cold` | |
//! | find what each pointer may point to, and what escapes | `points_to` | |
//! | where a pointer has a few targets, test which it is | `split` | `*(c ? &a : &b) = 1`, `tests[i](x)` |
//! | make each cell of an object a variable in SSA form | `promote` | `digit` |
//! | make a load from what is left a draw from all that is stored there | `classes` | `samples[i]` |
//!
//! The steps are repeated, since promoting one object uncovers the pointers that it held. A pointer
//! is then a variable like any other, and the equations give its distribution over its targets:
//! the probabilistic pointer analysis that the paper points to.
//!
//! What is given up: objects that the context neither allocates nor owns, recursive callees, and
//! functions that catch exceptions. A class gives the mix of its stores and not their order, so
//! what rests on it is `coarse`.

mod cells;
mod classes;
mod cold;
mod objects;
mod points_to;
mod promote;
mod split;

use super::copies::Copies;
use super::summary::{Call, Summaries, Summary, calls};
use crate::ir::{
    Definition, Flow, FunctionId, GlobalId, INIT, Intrinsic, Loops, Module, Op, Program, Sort,
    Variable, Visibility, add_offset, forget_memory, scalarize, simplify,
};
use cells::Stage;
pub use classes::Class;
use objects::Objects;
use points_to::PointsTo;
use promote::promote;
pub use split::ResolvedCall;
use split::split;

/// Each round follows one more level of pointers, and costs as much as the program has variables.
const MAX_ROUNDS: usize = 16;
const MAX_WORK: usize = 20_000;
const MAX_CALL_DEPTH: usize = 32;
/// The statements that `main` or another driver may grow to: its text may decide all of it.
const SIZE_IF_CLOSED: usize = 5000;
/// The most statements that any other function may have, with the callees that would be copied in.
const SIZE_IF_OPEN: usize = 300;

/// A callee this small is copied in even if it takes no address, so that its result stays correlated.
const SIZE_OF_HELPER: usize = 32;

/// What the rewriting has found, besides the program.
#[derive(Clone, Default)]
pub struct Memory {
    pub classes: Vec<Class>,
    pub resolved: Vec<ResolvedCall>,
}

/// What one round of the rewriting knows of the program.
#[derive(Clone, Copy)]
struct Round<'a> {
    flow: &'a Flow,
    points_to: &'a PointsTo,
    objects: &'a Objects<'a>,
}

/// The size that a function may grow to, if following its memory is worth the time.
pub fn size_limit(function: FunctionId, module: &Module, summaries: &Summaries) -> Option<usize> {
    let (summary, function) = (&summaries[function].memory, &module.functions[function]);
    let is_main = function.visibility == Visibility::Main;
    let is_closed = is_main || summary.is_driver;
    let limit = if is_closed { SIZE_IF_CLOSED } else { SIZE_IF_OPEN };
    let size = if is_closed { function.with_memory.definitions.len() } else { summary.size };
    let is_useful = summary.tests_memory && (is_main || summary.has_objects);
    (is_useful && size <= limit && summary.can_be_copied).then_some(limit)
}

/// `copies` has its function's program with memory, and is left with one without.
pub fn follow(copies: &mut Copies, limit: usize, module: &Module, summaries: &Summaries) -> Memory {
    let function = &module.functions[copies.origins[INIT].function];
    let mut objects = Objects::new(module, summaries, function.visibility == Visibility::Main);
    let (mut memory, mut growth, mut work) = (Memory::default(), limit, 0);
    for number in 1.. {
        inline(copies, &mut growth, &objects);
        // Folding constants gives allocations their sizes, and those give constant addresses.
        for _ in 0..2 {
            objects.allocate(&mut copies.program);
            scalarize(&mut copies.program);
            simplify(&mut copies.program, &module.globals, copies.dead_end);
        }
        work += copies.program.definitions.len();
        let may_go_on = number < MAX_ROUNDS && work < MAX_WORK;
        cold::detach(&mut copies.program);
        let flow = Flow::of(&copies.program);
        let points_to = PointsTo::of(&copies.program, &flow, &objects);
        let round = Round { flow: &flow, points_to: &points_to, objects: &objects };
        let single = if may_go_on { find_single(&mut copies.program, round) } else { Vec::new() };
        let has_changed = may_go_on
            && (!single.is_empty()
                || promote(&mut copies.program, round, Stage::Private)
                || split(copies, round, &mut memory.resolved)
                || promote(&mut copies.program, round, Stage::VirtualTables)
                || promote(&mut copies.program, round, Stage::Escaped));
        if !has_changed {
            memory.classes = classes::find(&mut copies.program, round);
            break;
        }
        single.into_iter().for_each(|object| objects.mark_single(object));
    }
    spell_out_offsets(&mut copies.program);
    forget_memory(&mut copies.program, function.attributes.tag);
    memory
}

/// Copies in callees, the nearest first, for as long as `growth` lasts. Cold calls stay.
fn inline(copies: &mut Copies, growth: &mut usize, objects: &Objects) {
    let Objects { module, summaries, .. } = *objects;
    for _ in 0..MAX_CALL_DEPTH {
        let (is_usual, before) = (cold::usual_labels(&copies.program), *growth);
        let is_pointer = |&operand: &Variable| copies.program[operand].sort == Sort::Pointer;
        let is_wanted = |call: &Call| {
            let Summary { is_recursive, memory, .. } = &summaries[call.callee];
            is_usual[call.label]
                && !is_recursive
                && memory.can_be_copied
                && (memory.passes_addresses
                    || objects.is_used_by(call.callee)
                    || memory.size <= SIZE_OF_HELPER
                    || memory.has_objects && call.result.is_some() && memory.size <= SIZE_IF_OPEN
                    || copies.program[call.variable].operands.iter().any(is_pointer))
        };
        let mut wanted = Vec::from_iter(calls(&copies.program).filter(is_wanted));
        // Last first, so that cutting a label does not move the calls before the cut.
        while let Some(mut call) = wanted.pop() {
            let callee = &module.functions[call.callee].with_memory;
            if let Some(left) = growth.checked_sub(callee.definitions.len() + callee.blocks.len()) {
                *growth = left;
                for &(position, bytes) in &module.functions[call.callee].by_value {
                    pass_copy(&mut copies.program, &mut call, position, bytes);
                }
                copies.inline(call, callee);
            }
        }
        if *growth == before {
            break;
        }
    }
}

/// Spells out the copy that a call makes of an argument that is passed by value.
fn pass_copy(program: &mut Program, call: &mut Call, position: usize, bytes: u32) {
    let slot = program.define(Op::Alloca(Some(bytes)), Sort::Pointer, &[]);
    let source =
        std::mem::replace(&mut program.definitions[call.variable].operands[position], slot);
    let length = program.constant(bytes, Sort::Integer(64));
    let copy =
        program.define(Op::Intrinsic(Intrinsic::MemCopy), Sort::Void, &[slot, source, length]);
    program.blocks[call.label].statements.splice(call.position..call.position, [slot, copy]);
    call.position += 2;
}

/// An allocation is single if no pointer to it can last until it is made again. Returns the objects
/// that are newly found to be.
fn find_single(program: &mut Program, Round { flow, points_to, .. }: Round) -> Vec<GlobalId> {
    let (loops, mut found) = (Loops::over(flow), Vec::new());
    for &label in flow.order() {
        for &variable in &program.blocks[label].statements {
            let Op::Allocate { object, is_single: false } = program[variable].op else { continue };
            let is_carried = |header| {
                let sources = flow.predecessors(header).iter();
                let edges = sources.flat_map(|&source| &program.blocks[source].edges);
                let mut phis =
                    edges.filter(|edge| edge.target == header).flat_map(|edge| &edge.assignments);
                points_to.is_held(object)
                    || points_to.has_escaped(object)
                    || phis.any(|&(phi, _)| points_to[phi].objects().any(|held| held == object))
            };
            if !loops.around(label).any(is_carried) {
                program.definitions[variable].op = Op::Allocate { object, is_single: true };
                found.push(object);
            }
        }
    }
    found
}

/// Addresses are numbers by now, so the equations can follow a pointer as they do a counter.
fn spell_out_offsets(program: &mut Program) {
    for label in program.blocks.indices() {
        for variable in std::mem::take(&mut program.blocks[label].statements) {
            let address = program[variable].clone();
            if let Op::Offset(_) = address.op {
                let sum = add_offset(address.operands[0], &address, |step| match step.constant() {
                    Some(_) => program.definitions.push(step),
                    None => program.push(label, step),
                });
                program.definitions[variable] = Definition { sort: Sort::Pointer, ..sum };
            }
            program.blocks[label].statements.push(variable);
        }
    }
}
