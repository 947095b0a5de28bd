//! The program of one context: the function with its arguments bound, and with copies of the
//! callees that must share its state space.

use index_vec::IndexVec;

use super::globals;
use super::summary::{Call, Globals, Summaries, calls};
use crate::ir::{
    Basis, Block, Constants, Definition, Distribution, Edge, Flow, FunctionId, INIT, Int, Label,
    Module, Op, Program, Variable, Visibility,
};

/// The largest callee that is copied, and the most that copies may add, in labels.
const MAX_CALLEE: usize = 200;
const MAX_GROWTH: usize = 2000;

/// The same for a callee that also tests unknown values, and so gains less.
const MAX_OPEN_CALLEE: usize = 12;

const MAX_DEPTH: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Argument {
    pub position: usize,
    pub value: Int,
    pub is_declared: bool,
}

/// A function with values for some of its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CallContext {
    pub function: FunctionId,
    pub arguments: Vec<Argument>,
}

/// Which label of which function a label stands for. A call that is copied in cuts it in two.
#[derive(Clone, Copy)]
pub struct Origin {
    pub function: FunctionId,
    pub label: Label,
    pub is_first_part: bool,
}

pub struct Expanded {
    pub program: Program,
    /// For all labels but a dead end, which comes last.
    pub origins: IndexVec<Label, Origin>,
}

impl Expanded {
    pub fn of(context: &CallContext, module: &Module, summaries: &Summaries) -> Self {
        let function = &module.functions[context.function];
        let origins = origins(context.function, &function.program).collect();
        let mut expanded = Self { program: function.program.clone(), origins };
        expanded.bind(&context.arguments);

        let is_main = function.visibility == Visibility::Main;
        let followed = if is_main { summaries.owned_by_main } else { Globals::default() };
        let limit = function.program.blocks.len() + MAX_GROWTH;
        for _ in 0..MAX_DEPTH {
            let sites = expanded.calls_to_copy(module, summaries, followed);
            let before = expanded.program.blocks.len();
            // Last first, so that cutting a label does not move the sites before the cut.
            for call in sites.into_iter().rev() {
                let callee = &module.functions[call.callee].program;
                if expanded.program.blocks.len() + callee.blocks.len() < limit {
                    expanded.copy_in(call, callee);
                }
            }
            if expanded.program.blocks.len() == before {
                break;
            }
        }
        if is_main {
            globals::promote(&mut expanded.program, module, summaries);
        }
        expanded
    }

    /// Leads the edges that constants rule out to a dead end, so that what is unknown beyond them
    /// does not spoil what is known elsewhere. Returns the flow that is left.
    pub fn cut_dead_edges(&mut self, flow: Flow) -> Flow {
        let constants = Constants::of(&self.program, &flow);
        let decided = flow
            .order()
            .iter()
            .filter_map(|&label| Some((label, constants.only_edge(&self.program.blocks[label])?)));
        let decided: Vec<(Label, usize)> = decided.collect();
        if decided.is_empty() {
            return flow;
        }
        let dead_end = self.program.blocks.push(Block::default());
        for (label, only) in decided {
            let edges = self.program.blocks[label].edges.iter_mut().enumerate();
            edges
                .filter(|(number, _)| *number != only)
                .for_each(|(_, edge)| *edge = Edge::to(dead_end));
        }
        Flow::of(&self.program)
    }

    fn bind(&mut self, arguments: &[Argument]) {
        for own in &mut self.program.definitions {
            let Some(argument) =
                arguments.iter().find(|argument| own.op == Op::Argument(argument.position))
            else {
                continue;
            };
            let value = argument.value.clone();
            *own = match argument.is_declared {
                true => Definition::random(
                    Distribution::of_values([(value, 1.0)], Basis::Declared),
                    own.sort,
                ),
                false => Definition::new(Op::Constant(value), own.sort, &[]),
            };
        }
        let Program { blocks, definitions, .. } = &mut self.program;
        blocks[INIT].statements.retain(|&variable| definitions[variable].constant().is_none());
    }

    /// Calls to small functions that use followed globals, or get an argument that is known but
    /// not constant.
    fn calls_to_copy(
        &self,
        module: &Module,
        summaries: &Summaries,
        followed: Globals,
    ) -> Vec<Call> {
        let program = &self.program;
        let uses_globals = |call: &Call| {
            let callee = &summaries[call.callee];
            callee.loaded.meets(followed) || callee.stored.meets(followed)
        };
        let is_candidate = |call: &Call| {
            let callee = &summaries[call.callee];
            let largest =
                if callee.is_closed || uses_globals(call) { MAX_CALLEE } else { MAX_OPEN_CALLEE };
            let is_small = module.functions[call.callee].program.blocks.len() <= largest;
            is_small
                && !callee.is_recursive
                && !module.functions[call.callee].attributes.is_reentered
                && (uses_globals(call)
                    || summaries.relevant_variables(program, call).next().is_some())
        };
        let mut sites: Vec<_> = calls(program).filter(is_candidate).collect();
        if !sites.is_empty() {
            let constants = Constants::of(program, &Flow::of(program));
            let (_, is_unknown) = summaries
                .dependence(program, |load| followed.meets(summaries.accessed(program, load)));
            let varies =
                |variable: Variable| !is_unknown[variable] && constants.value(variable).is_none();
            sites.retain(|call| {
                constants.is_live[call.label]
                    && (uses_globals(call)
                        || summaries.relevant_variables(program, call).any(varies))
            });
        }
        sites
    }

    fn copy_in(&mut self, call: Call, callee: &Program) {
        let program = &mut self.program;
        let (entry, exit) = program.append(callee);
        self.origins.extend(origins(call.callee, callee));
        for variable in program.blocks[entry].statements.clone() {
            if let Op::Argument(position) = program[variable].op {
                program.redefine(variable, Op::Copy, &[program[call.variable].operands[position]]);
            }
        }
        match (call.result, exit) {
            (Some(own), Some((_, Some(result)))) => program.redefine(own, Op::Copy, &[result]),
            (own, _) => own.into_iter().for_each(|own| program.redefine(own, Op::Random, &[])),
        }
        let block = &mut program.blocks[call.label];
        let mut statements = std::mem::take(&mut block.statements);
        let after = statements.drain(call.position..).skip(1).collect();
        let before = Block {
            statements,
            edges: vec![Edge::to(entry)],
            cold: block.cold,
            ..Block::default()
        };
        let rest = Block { statements: after, ..std::mem::replace(block, before) };
        let rest = program.blocks.push(rest);
        self.origins.push(Origin { is_first_part: false, ..self.origins[call.label] });
        exit.into_iter().for_each(|(exit, _)| program.blocks[exit].edges.push(Edge::to(rest)));
    }
}

fn origins(function: FunctionId, program: &Program) -> impl Iterator<Item = Origin> {
    program.blocks.indices().map(move |label| Origin { function, label, is_first_part: true })
}
