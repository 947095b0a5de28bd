//! The program of one context: the function with its arguments bound, and with copies of the
//! callees that must share its state space.

use index_vec::IndexVec;

use super::globals;
use super::summary::{Globals, Summaries};
use crate::ir::{
    Basis, Block, Call, Constants, Distribution, Edge, Expression, Flow, FunctionId, INIT, Int,
    Label, Link, Operand, Program, Statement, Unit, Variable, Visibility,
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
    pub fn of(context: &CallContext, unit: &Unit, summaries: &Summaries) -> Self {
        let function = &unit.functions[context.function];
        let origins = origins(context.function, &function.program).collect();
        let mut expanded = Self { program: function.program.clone(), origins };
        expanded.bind(&context.arguments);

        let is_main = function.visibility == Visibility::Main;
        let followed = if is_main { summaries.owned_by_main } else { Globals::default() };
        let limit = function.program.blocks.len() + MAX_GROWTH;
        for _ in 0..MAX_DEPTH {
            let sites = expanded.calls_to_copy(unit, summaries, followed);
            let before = expanded.program.blocks.len();
            // Last first, so that cutting a label does not move the sites before the cut.
            for (label, position, call) in sites.into_iter().rev() {
                let callee = &unit.functions[call.callee].program;
                if expanded.program.blocks.len() + callee.blocks.len() < limit {
                    expanded.copy_in(label, position, &call, callee);
                }
            }
            if expanded.program.blocks.len() == before {
                break;
            }
        }
        if is_main {
            globals::promote(&mut expanded.program, unit, summaries);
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
        let Program { blocks, sorts, .. } = &mut self.program;
        for statement in &mut blocks[INIT].statements {
            let is_for_it = |argument: &&Argument| matches!(statement.link, Some(Link::Argument(at)) if at == argument.position);
            statement.expression = match arguments.iter().find(is_for_it) {
                Some(Argument { value, is_declared: false, .. }) => {
                    Expression::Copy(Operand::Constant(value.clone(), sorts[statement.variable]))
                }
                Some(Argument { value, .. }) => Expression::Random(Distribution::of_values(
                    [(value.clone(), 1.0)],
                    Basis::Declared,
                )),
                None => continue,
            };
        }
    }

    /// Calls to small functions that use followed globals, or get an argument that is known but
    /// not constant.
    fn calls_to_copy(
        &self,
        unit: &Unit,
        summaries: &Summaries,
        followed: Globals,
    ) -> Vec<(Label, usize, Call)> {
        let program = &self.program;
        let uses_globals = |call: &Call| {
            let callee = &summaries[call.callee];
            callee.loaded.meets(followed) || callee.stored.meets(followed)
        };
        let is_candidate = |call: &Call| {
            let callee = &summaries[call.callee];
            let largest =
                if callee.is_closed || uses_globals(call) { MAX_CALLEE } else { MAX_OPEN_CALLEE };
            let is_small = unit.functions[call.callee].program.blocks.len() <= largest;
            is_small
                && !callee.is_recursive
                && !unit.functions[call.callee].is_reentered
                && (uses_globals(call) || summaries.relevant_variables(call).next().is_some())
        };
        let mut sites: Vec<_> = sites(program).filter(|(.., call)| is_candidate(call)).collect();
        if !sites.is_empty() {
            let constants = Constants::of(program, &Flow::of(program));
            let (_, is_unknown) = summaries
                .dependence(program, |link| matches!(link, Link::Load(g) if followed.contains(*g)));
            let varies = |variable: Variable| {
                !is_unknown[variable] && constants.value(&Operand::Variable(variable)).is_none()
            };
            sites.retain(|&(label, _, call)| {
                constants.is_live[label]
                    && (uses_globals(call) || summaries.relevant_variables(call).any(varies))
            });
        }
        sites.into_iter().map(|(label, position, call)| (label, position, call.clone())).collect()
    }

    fn copy_in(&mut self, label: Label, position: usize, call: &Call, callee: &Program) {
        let program = &mut self.program;
        let (entry, first_variable) = (program.blocks.next_idx(), program.sorts.next_idx());
        let mut copy = callee.clone();
        copy.renumber(entry, first_variable);
        for statement in &mut copy.blocks[INIT].statements {
            if let Some(Link::Argument(position)) =
                statement.link.take_if(|link| matches!(link, Link::Argument(_)))
                && let Some(argument) = &call.arguments[position]
            {
                statement.expression = Expression::Copy(argument.clone());
            }
        }
        program.sorts.append(&mut copy.sorts);
        program.blocks.append(&mut copy.blocks);
        program.classifiers.extend(copy.classifiers);
        program.names.extend(copy.names);
        self.origins.extend(origins(call.callee, callee));

        let block = &mut program.blocks[label];
        let mut statements = block.statements.split_off(position);
        let Statement { variable, expression, .. } = statements[0].clone();
        let result = copy.result.filter(|_| call.takes_result && copy.exit.is_some());
        statements[0] = Statement::new(variable, result.map_or(expression, Expression::Copy));
        let edges = std::mem::replace(&mut block.edges, vec![Edge::to(entry)]);
        let rest = Block { statements, test: block.test.take(), edges, cold: block.cold };
        let rest = program.blocks.push(rest);
        self.origins.push(Origin { is_first_part: false, ..self.origins[label] });
        if let Some(exit) = copy.exit {
            program.blocks[exit].edges.push(Edge::to(rest));
        }
    }
}

fn origins(function: FunctionId, program: &Program) -> impl Iterator<Item = Origin> {
    program.blocks.indices().map(move |label| Origin { function, label, is_first_part: true })
}

/// Each call, with its label and its position among that label's statements.
pub fn sites(program: &Program) -> impl Iterator<Item = (Label, usize, &Call)> {
    program.blocks.iter_enumerated().flat_map(|(label, block)| {
        let statements = block.statements.iter().enumerate();
        statements
            .filter_map(move |(position, statement)| Some((label, position, statement.call()?)))
    })
}
