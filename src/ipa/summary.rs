//! What can be said of each function without solving it: which arguments matter, whether its
//! result can be known, and which globals it reaches.

use index_vec::{IndexVec, index_vec};

use crate::ir::{
    Dependence, Flow, Function, FunctionId, GlobalId, Label, Module, Op, Program, Variable,
    VariableSet, Visibility,
};
use crate::linalg::Components;

pub use super::memory_summary::Globals;
use super::memory_summary::MemorySummary;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    /// The positions of the arguments that, if known, would decide a test or the result.
    pub relevant: Vec<usize>,
    /// The result is used, and would be known if the relevant arguments were.
    pub returns_known: bool,
    /// Every test would be decided if the relevant arguments were known.
    pub is_closed: bool,
    pub is_recursive: bool,
    pub is_called: bool,
    /// Some caller takes its result.
    is_result_used: bool,
    pub memory: MemorySummary,
}

/// A call to a function of the module.
#[derive(Clone, Copy)]
pub struct Call {
    pub label: Label,
    /// The call's position among the statements of its label.
    pub position: usize,
    pub variable: Variable,
    pub callee: FunctionId,
    /// The variable of the call's result, if anything needs it.
    pub result: Option<Variable>,
}

pub struct Summaries {
    /// The set that holds just one global; empty for those that are not followed.
    pub globals: IndexVec<GlobalId, Globals>,
    /// The global of each bit.
    followed: Vec<GlobalId>,
    of: IndexVec<FunctionId, Summary>,
    /// The globals that nothing but `main` and its callees changes.
    pub owned_by_main: Globals,
}

/// Arguments matter through chains of recursive calls up to this long.
const RECURSIVE_ROUNDS: usize = 3;

impl std::ops::Index<FunctionId> for Summaries {
    type Output = Summary;

    fn index(&self, function: FunctionId) -> &Summary {
        &self.of[function]
    }
}

pub fn calls(program: &Program) -> impl Iterator<Item = Call> {
    program.blocks.iter_enumerated().flat_map(move |(label, block)| {
        block.statements.iter().enumerate().filter_map(move |(position, &variable)| {
            let callee = program[variable].callee()?;
            let next = block.statements.get(position + 1).copied();
            let result = next.filter(|&next| program[next].op == Op::Result);
            Some(Call { label, position, variable, callee, result })
        })
    })
}

impl Summaries {
    pub fn of(module: &Module) -> Self {
        let count = module.functions.len();
        let program = |function: usize| &module.functions[function].program;
        let cycles = Components::find(count, 0..count, |f| {
            calls(program(f)).map(|call| call.callee.index())
        });
        let is_followed = |&id: &GlobalId| {
            let global = &module.globals[id];
            global.is_private && !global.is_constant && global.declared.is_none()
        };
        let followed =
            Vec::from_iter(module.globals.indices().filter(is_followed).take(u128::BITS as usize));
        let mut globals = index_vec![Globals::default(); module.globals.len()];
        followed.iter().enumerate().for_each(|(bit, &id)| globals[id] = Globals(1 << bit));
        let of = index_vec![Summary::default(); count];
        let mut summaries = Self { globals, followed, of, owned_by_main: Globals::default() };
        for members in cycles.iter() {
            let mut shared = MemorySummary::default();
            for &function in members {
                let mut summary = Summary {
                    returns_known: true,
                    memory: MemorySummary::of(&module.functions[function], &summaries.globals),
                    ..Summary::default()
                };
                for call in calls(program(function)) {
                    summary.is_recursive |= cycles.together(call.callee.index(), function);
                    summary.memory.add_callee(&summaries[call.callee].memory);
                }
                shared.add_callee(&summary.memory);
                summaries.of[function] = summary;
            }
            for &function in members {
                let memory = &mut summaries.of[function].memory;
                (memory.named, memory.changed) = (shared.named, shared.changed);
            }
        }
        for call in module.functions.iter().flat_map(|function| calls(&function.program)) {
            summaries.of[call.callee].is_called = true;
            summaries.of[call.callee].is_result_used |= call.result.is_some();
        }
        let is_public = |function: &&Function| {
            matches!(function.visibility, Visibility::Public | Visibility::Reachable)
        };
        let public =
            module.functions.iter().zip(&summaries.of).filter(|(function, _)| is_public(function));
        // A second return would bring back a label with the globals of a later one.
        let is_seen =
            |function: &Function| !function.attributes.is_reentered && function.failure.is_none();
        if module.functions.iter().all(is_seen) {
            summaries.owned_by_main =
                Globals(!public.fold(0, |all, (_, summary)| all | summary.memory.changed.0));
        }
        for members in cycles.iter() {
            let rounds = if summaries.of[members[0]].is_recursive { RECURSIVE_ROUNDS } else { 1 };
            for _ in 0..rounds {
                let mut changed = false;
                for &function in members {
                    let summary = summaries.trace(program(function), &summaries.of[function]);
                    changed |= summary != summaries.of[function];
                    summaries.of[function] = summary;
                }
                if !changed {
                    break;
                }
            }
        }
        summaries
    }

    pub fn members(&self, set: Globals) -> impl Iterator<Item = GlobalId> {
        let bits = self.followed.iter().enumerate();
        bits.filter_map(move |(bit, &global)| (set.0 >> bit & 1 == 1).then_some(global))
    }

    /// The arguments of a call that matter to its callee, and are not constants.
    pub fn relevant_arguments<'a>(
        &'a self,
        program: &'a Program,
        call: Variable,
    ) -> impl Iterator<Item = Variable> + use<'a> {
        let positions =
            program[call].callee().into_iter().flat_map(|callee| &self[callee].relevant);
        let arguments = positions.map(move |&at| program[call].operands[at]);
        arguments.filter(|&argument| program[argument].constant().is_none())
    }

    /// The dependence of a program's variables, and those that would still be unknown if its calls
    /// were followed and the statements that `is_supplied` had known values.
    pub fn dependence(
        &self,
        program: &Program,
        is_supplied: impl Fn(Variable) -> bool,
    ) -> (Dependence, VariableSet) {
        let dependence =
            Dependence::with_inputs(program, &Flow::of(program), |user, inputs| match user.op {
                Op::Result => inputs.extend(self.relevant_arguments(program, user.operands[0])),
                _ => inputs.extend(user.inputs()),
            });
        let is_known =
            |call: Variable| program[call].callee().is_some_and(|f| self[f].returns_known);
        let unknown = dependence.unknown(program, |variable| match program[variable].op {
            Op::Result => is_known(program[variable].operands[0]),
            _ => is_supplied(variable),
        });
        (dependence, unknown)
    }

    /// Fills in the parts of a summary that follow the flow of values.
    fn trace(&self, program: &Program, summary: &Summary) -> Summary {
        let (dependence, is_unknown) =
            self.dependence(program, |variable| matches!(program[variable].op, Op::Argument(_)));
        let result = program.result.filter(|_| summary.is_result_used);
        let passed_on =
            calls(program).flat_map(|call| self.relevant_arguments(program, call.variable));
        let sinks = program.tested().chain(result).chain(passed_on);
        let matters = dependence.inputs_of(sinks.filter(|&variable| !is_unknown[variable]));
        let relevant =
            program.statements().filter_map(|(variable, statement)| match statement.op {
                Op::Argument(position) if matters[variable] => Some(position),
                _ => None,
            });
        Summary {
            relevant: relevant.collect(),
            returns_known: summary.is_result_used
                && program.result.is_some()
                && result.is_none_or(|variable| !is_unknown[variable]),
            is_closed: program.tested().all(|variable| !is_unknown[variable]),
            ..summary.clone()
        }
    }
}
