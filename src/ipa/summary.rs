//! What can be said of each function without solving it: which arguments matter, whether its
//! result can be known, and which globals it reaches.

use index_vec::{IndexVec, index_vec};

use crate::ir::dependence::{Dependence, VariableSet};
use crate::ir::{
    Call, Flow, FunctionId, Global, Link, Operand, Program, Statement, Unit, Variable, Visibility,
};
use crate::linalg::Components;

/// A set of the unit's first 64 globals; later ones are not followed.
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

pub struct Summaries {
    of: IndexVec<FunctionId, Summary>,
    /// The globals that nothing but `main` and its callees changes.
    pub owned_by_main: Globals,
}

/// Arguments matter through chains of recursive calls up to this long.
const RECURSIVE_ROUNDS: usize = 3;

impl Globals {
    fn only(global: Global) -> Self {
        Self(1u64.checked_shl(global.raw()).unwrap_or(0))
    }

    pub fn contains(self, global: Global) -> bool {
        self.meets(Self::only(global))
    }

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

pub fn calls(program: &Program) -> impl Iterator<Item = &Call> {
    program.statements().filter_map(Statement::call)
}

impl Summaries {
    pub fn of(unit: &Unit) -> Self {
        let count = unit.functions.len();
        let program = |function: usize| &unit.functions[function].program;
        let cycles = Components::find(count, 0..count, |f| {
            calls(program(f)).map(|call| call.callee.index())
        });
        let mut summaries =
            Self { of: index_vec![Summary::default(); count], owned_by_main: Globals::default() };
        for members in cycles.iter() {
            let mut shared = Summary { returns_known: true, ..Summary::default() };
            for link in members
                .iter()
                .flat_map(|&f| program(f).statements())
                .filter_map(|s| s.link.as_ref())
            {
                match link {
                    Link::Load(global) => shared.loaded.0 |= Globals::only(*global).0,
                    Link::Store(global) => shared.stored.0 |= Globals::only(*global).0,
                    Link::Call(Call { callee, .. }) => {
                        shared.is_recursive |= cycles.together(callee.index(), members[0]);
                        shared.loaded.0 |= summaries[*callee].loaded.0;
                        shared.stored.0 |= summaries[*callee].stored.0;
                    }
                    Link::Argument(_) => {}
                }
            }
            members.iter().for_each(|&function| summaries.of[function] = shared.clone());
        }
        for call in unit.functions.iter().flat_map(|function| calls(&function.program)) {
            summaries.of[call.callee].is_called = true;
            summaries.of[call.callee].is_result_used |= call.takes_result;
        }
        let changed_by = |visibility| {
            let functions = unit
                .functions
                .iter()
                .zip(&summaries.of)
                .filter(|(f, _)| f.visibility == visibility);
            functions.fold(0, |all, (_, summary)| all | summary.stored.0)
        };
        // A second return would bring back a label with the globals of a later one.
        if !unit.functions.iter().any(|function| function.is_reentered) {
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

    /// The variables among the arguments of a call that matter to its callee.
    pub fn relevant_variables<'c>(&'c self, call: &'c Call) -> impl Iterator<Item = Variable> + 'c {
        self[call.callee]
            .relevant
            .iter()
            .filter_map(|&position| call.arguments[position].as_ref()?.variable())
    }

    /// The dependence of a program's variables, and those that would still be unknown if its calls
    /// were followed and the statements that `is_supplied` had known values.
    pub fn dependence(
        &self,
        program: &Program,
        is_supplied: impl Fn(&Link) -> bool,
    ) -> (Dependence, VariableSet) {
        let dependence =
            Dependence::with_inputs(program, &Flow::of(program), |statement, inputs| {
                inputs.extend(statement.expression.operands().iter().filter_map(Operand::variable));
                if let Some(call) = statement.call().filter(|call| call.takes_result) {
                    inputs.extend(self.relevant_variables(call));
                }
            });
        let unknown = dependence.unknown(program, |statement| match &statement.link {
            Some(Link::Call(call)) => call.takes_result && self[call.callee].returns_known,
            link => link.as_ref().is_some_and(&is_supplied),
        });
        (dependence, unknown)
    }

    /// Fills in the parts of a summary that follow the flow of values.
    fn trace(&self, program: &Program, summary: &Summary) -> Summary {
        let (dependence, is_unknown) = self.dependence(program, |link| match link {
            Link::Argument(_) => true,
            Link::Load(global) => self.owned_by_main.contains(*global),
            Link::Store(_) | Link::Call(_) => false,
        });
        let result =
            program.result.as_ref().filter(|_| summary.is_result_used).and_then(Operand::variable);
        let passed_on = calls(program).flat_map(|call| self.relevant_variables(call));
        let sinks = program.tested().chain(result).chain(passed_on);
        let matters = dependence.inputs_of(sinks.filter(|&variable| !is_unknown[variable]));
        let relevant = program.statements().filter_map(|statement| match statement.link {
            Some(Link::Argument(position)) if matters[statement.variable] => Some(position),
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
