//! What can be said of each function without solving it: which arguments matter, whether its
//! result can be known, and which globals it reaches.

use index_vec::{IndexVec, index_vec};

use crate::ir::{
    Dependence, Flow, FunctionId, GlobalId, Label, Module, Op, Program, Variable, VariableSet,
    Visibility,
};
use crate::linalg::Components;

/// A set of the module's first 64 globals; later ones are not followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Globals(u64);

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
    /// By it or its callees.
    pub loaded: Globals,
    pub stored: Globals,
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
    of: IndexVec<FunctionId, Summary>,
    /// The globals that nothing but `main` and its callees changes.
    pub owned_by_main: Globals,
}

/// Arguments matter through chains of recursive calls up to this long.
const RECURSIVE_ROUNDS: usize = 3;

impl Globals {
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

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
        let mut bits = (0..u64::BITS).map(|bit| 1 << bit);
        let globals = module
            .globals
            .iter()
            .map(|global| Globals(global.scalar.and_then(|_| bits.next()).unwrap_or(0)));
        let mut summaries = Self {
            globals: globals.collect(),
            of: index_vec![Summary::default(); count],
            owned_by_main: Globals::default(),
        };
        for members in cycles.iter() {
            let mut shared = Summary { returns_known: true, ..Summary::default() };
            for program in members.iter().map(|&function| program(function)) {
                for (variable, own) in program.statements() {
                    match (&own.op, own.callee()) {
                        (Op::Load(_), _) => {
                            shared.loaded.0 |= summaries.accessed(program, variable).0
                        }
                        (Op::Store(_), _) => {
                            shared.stored.0 |= summaries.accessed(program, variable).0
                        }
                        (_, Some(callee)) => {
                            shared.is_recursive |= cycles.together(callee.index(), members[0]);
                            shared.loaded.0 |= summaries[callee].loaded.0;
                            shared.stored.0 |= summaries[callee].stored.0;
                        }
                        _ => {}
                    }
                }
            }
            members.iter().for_each(|&function| summaries.of[function] = shared.clone());
        }
        for call in module.functions.iter().flat_map(|function| calls(&function.program)) {
            summaries.of[call.callee].is_called = true;
            summaries.of[call.callee].is_result_used |= call.result.is_some();
        }
        let changed_by = |visibility| {
            let functions = module
                .functions
                .iter()
                .zip(&summaries.of)
                .filter(|(f, _)| f.visibility == visibility);
            functions.fold(0, |all, (_, summary)| all | summary.stored.0)
        };
        // A second return would bring back a label with the globals of a later one.
        if !module.functions.iter().any(|function| function.attributes.is_reentered) {
            summaries.owned_by_main =
                Globals(changed_by(Visibility::Main) & !changed_by(Visibility::Public));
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

    /// The global that a statement loads or stores, if it is followed.
    pub fn accessed(&self, program: &Program, statement: Variable) -> Globals {
        program.accessed_global(statement).map_or(Globals(0), |global| self.globals[global])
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
        let (dependence, is_unknown) = self.dependence(program, |variable| {
            matches!(program[variable].op, Op::Argument(_))
                || self.owned_by_main.meets(self.accessed(program, variable))
        });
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
