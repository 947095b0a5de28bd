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
    /// Its result is used, and would be known if they were.
    pub returns_known: bool,
    /// So would all its tests.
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
    /// Among the statements of that label.
    pub position: usize,
    pub variable: Variable,
    pub callee: FunctionId,
    /// Present if anything needs it.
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
            let result = block
                .statements
                .get(position + 1)
                .copied()
                .filter(|&next| program[next].op == Op::Result);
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
        let mut bits = (0..u128::BITS).map(|bit| 1 << bit);
        let globals = module.globals.iter().map(|global| {
            let is_followed = global.is_private && !global.is_constant && global.declared.is_none();
            Globals(is_followed.then(|| bits.next()).flatten().unwrap_or(0))
        });
        let mut summaries = Self {
            globals: globals.collect(),
            followed: Vec::new(),
            of: index_vec![Summary::default(); count],
            owned_by_main: Globals::default(),
        };
        summaries.followed =
            summaries.globals.indices().filter(|&own| summaries.globals[own].0 != 0).collect();
        for members in cycles.iter() {
            let mut shared = MemorySummary::default();
            for &function in members {
                let mut own = Summary {
                    returns_known: true,
                    memory: MemorySummary::of(&module.functions[function], &summaries.globals),
                    ..Summary::default()
                };
                for call in calls(program(function)) {
                    own.is_recursive |= cycles.together(call.callee.index(), function);
                    own.memory.add_callee(&summaries[call.callee].memory);
                }
                shared.add_callee(&own.memory);
                summaries.of[function] = own;
            }
            for &function in members {
                let own = &mut summaries.of[function].memory;
                (own.named, own.changed) = (shared.named, shared.changed);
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
        if module.functions.iter().all(|own| !own.attributes.is_reentered && own.failure.is_none())
        {
            summaries.owned_by_main =
                Globals(!public.fold(0, |all, (_, summary)| all | summary.memory.changed.0));
        }
        for members in cycles.iter() {
            let rounds = if summaries.of[members[0]].is_recursive { RECURSIVE_ROUNDS } else { 1 };
            let mut changed = true;
            for _ in 0..rounds {
                if !std::mem::take(&mut changed) {
                    break;
                }
                for &function in members {
                    let summary = summaries.trace(program(function), &summaries.of[function]);
                    changed |=
                        summary != std::mem::replace(&mut summaries.of[function], summary.clone());
                }
            }
        }
        summaries
    }

    pub fn members(&self, set: Globals) -> impl Iterator<Item = GlobalId> {
        self.followed
            .iter()
            .enumerate()
            .filter(move |(bit, _)| set.0 >> bit & 1 == 1)
            .map(|(_, &global)| global)
    }

    /// The arguments of a call that matter to its callee, and are not constants.
    pub fn relevant_variables<'a>(
        &'a self,
        program: &'a Program,
        call: &Call,
    ) -> impl Iterator<Item = Variable> + use<'a> {
        self.relevant_arguments(program, call.variable)
    }

    fn relevant_arguments<'a>(
        &'a self,
        program: &'a Program,
        call: Variable,
    ) -> impl Iterator<Item = Variable> + use<'a> {
        let positions =
            program[call].callee().into_iter().flat_map(|callee| &self[callee].relevant);
        positions
            .map(move |&at| program[call].operands[at])
            .filter(|&own| program[own].constant().is_none())
    }

    /// The dependence of a program's variables, and those that would still be unknown if its calls
    /// were followed and the statements that `is_supplied` had known values.
    pub fn dependence(
        &self,
        program: &Program,
        is_supplied: impl Fn(Variable) -> bool,
    ) -> (Dependence, VariableSet) {
        let dependence =
            Dependence::with_inputs(program, &Flow::of(program), |own, inputs| match own.op {
                Op::Result => inputs.extend(self.relevant_arguments(program, own.operands[0])),
                _ => inputs.extend(own.inputs()),
            });
        let unknown = dependence.unknown(program, |variable| match &program[variable] {
            own if own.op == Op::Result => {
                program[own.operands[0]].callee().is_some_and(|callee| self[callee].returns_known)
            }
            _ => is_supplied(variable),
        });
        (dependence, unknown)
    }

    /// Fills in the parts of a summary that follow the flow of values.
    fn trace(&self, program: &Program, summary: &Summary) -> Summary {
        let (dependence, is_unknown) =
            self.dependence(program, |variable| matches!(program[variable].op, Op::Argument(_)));
        let result = program.result.filter(|_| summary.is_result_used);
        let passed_on = calls(program).flat_map(|call| self.relevant_variables(program, &call));
        let sinks = program.tested().chain(result).chain(passed_on);
        let matters = dependence.inputs_of(sinks.filter(|&variable| !is_unknown[variable]));
        let relevant = program.statements().filter_map(|(variable, own)| match own.op {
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
