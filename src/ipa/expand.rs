//! The program of one context: the function with its arguments bound, and with copies of the
//! callees that must share its state space.

use super::copies::Copies;
use super::memory::{self, Memory};
use super::summary::{Call, Summaries, calls};
use crate::ir::{
    Basis, Constants, Definition, Distribution, Edge, Flow, FunctionId, INIT, Int, Label, Module,
    Op, Program, Variable,
};

/// The largest callee that is copied, and the most that copies may add, in labels.
const MAX_CALLEE: usize = 200;
const MAX_GROWTH: usize = 2000;

/// The largest callee that is copied if it also tests unknown values, and so gains less.
const MAX_OPEN_CALLEE: usize = 12;

const MAX_DEPTH: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Argument {
    pub position: usize,
    pub value: Int,
    pub basis: Basis,
}

/// A function with values for some of its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CallContext {
    pub function: FunctionId,
    pub arguments: Vec<Argument>,
}

pub fn expand(context: &CallContext, module: &Module, summaries: &Summaries) -> (Copies, Memory) {
    let function = &module.functions[context.function];
    let limit = memory::size_limit(context.function, module, summaries);
    let mut copies = Copies::of(
        context.function,
        if limit.is_some() { &function.with_memory } else { &function.program },
    );
    bind(&mut copies.program, &context.arguments);
    let memory = limit.map(|limit| memory::follow(&mut copies, limit, module, summaries));
    let limit = copies.program.blocks.len() + MAX_GROWTH;
    for _ in 0..MAX_DEPTH {
        let before = copies.program.blocks.len();
        // Last first, so that cutting a label does not move the sites before the cut.
        for call in calls_to_copy(&copies.program, module, summaries).into_iter().rev() {
            let callee = &module.functions[call.callee].program;
            if copies.program.blocks.len() + callee.blocks.len() < limit {
                copies.inline(call, callee);
            }
        }
        if copies.program.blocks.len() == before {
            break;
        }
    }
    (copies, memory.unwrap_or_default())
}

/// Leads the edges that constants rule out to the dead end, so that what is unknown beyond them
/// does not spoil what is known elsewhere. Returns the flow that is left.
pub fn cut_dead_edges(Copies { program, dead_end, .. }: &mut Copies, flow: Flow) -> Flow {
    let constants = Constants::of(program, &flow);
    // A claim holds for all contexts together, so each sends its share along every edge.
    let is_claimed =
        |label: Label| program.blocks[label].given().is_some_and(|g| g.basis == Basis::Declared);
    let decided = (flow.order().iter().filter(|&&label| !is_claimed(label)))
        .filter_map(|&label| Some((label, constants.only_edge(&program.blocks[label])?)));
    let decided: Vec<(Label, usize)> = decided.collect();
    for &(label, only) in &decided {
        let edges = program.blocks[label].edges.iter_mut().enumerate();
        edges
            .filter(|(number, _)| *number != only)
            .for_each(|(_, edge)| *edge = Edge::to(*dead_end));
    }
    if decided.is_empty() { flow } else { Flow::of(program) }
}

fn bind(program: &mut Program, arguments: &[Argument]) {
    for definition in &mut program.definitions {
        let Some(argument) =
            arguments.iter().find(|argument| definition.op == Op::Argument(argument.position))
        else {
            continue;
        };
        let value = argument.value.clone();
        *definition = match argument.basis {
            Basis::Derived => Definition::new(Op::Constant(value), definition.sort, &[]),
            basis => {
                Definition::random(Distribution::of_values([(value, 1.0)], basis), definition.sort)
            }
        };
    }
    let Program { blocks, definitions, .. } = program;
    blocks[INIT].statements.retain(|&variable| definitions[variable].constant().is_none());
}

/// Calls to small functions that get an argument that is known but not constant.
fn calls_to_copy(program: &Program, module: &Module, summaries: &Summaries) -> Vec<Call> {
    let is_candidate = |call: &Call| {
        let (callee, summary) = (&module.functions[call.callee], &summaries[call.callee]);
        let largest = if summary.is_closed { MAX_CALLEE } else { MAX_OPEN_CALLEE };
        // A callee whose own memory is followed loses more than it gains.
        callee.program.blocks.len() <= largest
            && !summary.is_recursive
            && !callee.attributes.is_reentered
            && summaries.relevant_arguments(program, call.variable).next().is_some()
            && (summary.is_closed || memory::size_limit(call.callee, module, summaries).is_none())
    };
    let mut sites: Vec<_> = calls(program).filter(is_candidate).collect();
    if !sites.is_empty() {
        let constants = Constants::of(program, &Flow::of(program));
        let (_, is_unknown) = summaries.dependence(program, |_| false);
        let varies =
            |variable: Variable| !is_unknown[variable] && constants.value(variable).is_none();
        sites.retain(|call| {
            constants.is_live[call.label]
                && summaries.relevant_arguments(program, call.variable).any(varies)
        });
    }
    sites
}
