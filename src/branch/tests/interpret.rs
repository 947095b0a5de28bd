//! The IR's operational semantics on distributions of concrete states. It uses no part of the
//! analysis: no terms, no classes and no equations.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use crate::ir::testing::{Concrete, bits, signed};
use crate::ir::*;

/// Runs are followed until less than this much probability is still running.
const NEGLIGIBLE: f64 = 1e-22;

/// The variables that have a value. The generator's programs read only what the last edge with
/// assignments gave them, or what they have computed since.
type Store = BTreeMap<Variable, u64>;

/// The expected traversals of each edge of each label.
pub fn traversals(program: &Program) -> IndexVec<Label, Vec<f64>> {
    let mut counts: IndexVec<Label, Vec<f64>> =
        program.blocks.iter().map(|b| vec![0.0; b.edges.len()]).collect();
    let mut steps = BTreeMap::new();
    let mut running = BTreeMap::from([((INIT, Store::new()), 1.0)]);
    while running.values().sum::<f64>() > NEGLIGIBLE {
        for ((label, store), mass) in std::mem::take(&mut running) {
            let ways =
                steps.entry((label, store.clone())).or_insert_with(|| step(program, label, store));
            for ((edge, store), probability) in &*ways {
                counts[label][*edge] += mass * probability;
                let target = program.blocks[label].edges[*edge].target;
                *running.entry((target, store.clone())).or_default() += mass * probability;
            }
        }
    }
    counts
}

/// The edges that one label takes from one store, with the stores that it leaves.
fn step(program: &Program, label: Label, store: Store) -> BTreeMap<(usize, Store), f64> {
    let block = &program.blocks[label];
    let mut stores = vec![(store, 1.0)];
    for variable in &block.statements {
        let execute = |(store, probability): (Store, f64)| {
            let values = values(program, &program[*variable], &store);
            let share = probability / values.len() as f64;
            values.into_iter().map(move |value| {
                (store.clone().into_iter().chain([(*variable, value)]).collect(), share)
            })
        };
        stores = stores.into_iter().flat_map(execute).collect();
    }
    let mut ways = BTreeMap::new();
    for (store, probability) in stores.into_iter().filter(|_| !block.edges.is_empty()) {
        let edge = block.subject().map_or(0, |(subject, cases)| {
            let value = signed(read(program, *subject, &store), program[*subject].sort.width());
            cases
                .listed()
                .iter()
                .find(|(case, _)| *case == value)
                .map_or(cases.otherwise(), |(_, edge)| *edge)
        });
        let assigned: Store = block.edges[edge]
            .assignments
            .iter()
            .map(|(v, operand)| (*v, read(program, *operand, &store)))
            .collect();
        *ways.entry((edge, if assigned.is_empty() { store } else { assigned })).or_default() +=
            probability;
    }
    ways
}

/// The equally likely values of an expression.
fn values(program: &Program, definition: &Definition, store: &Store) -> Vec<u64> {
    let operand = |position: usize| read(program, definition.operands[position], store);
    let (width, operand_width) =
        (definition.sort.width(), || program[definition.operands[0]].sort.width());
    match &definition.op {
        Op::Random
            if let Distribution::Given(spans, _) = &definition.rho
                && let [Span { low, high, .. }] = &spans[..] =>
        {
            let range = i64::try_from(low).unwrap()..=i64::try_from(high).unwrap();
            range.map(|value| bits(&value.into(), width)).collect()
        }
        Op::Apply(Operation::Select) => {
            vec![operand(if operand(0) == 1 { 1 } else { 2 })]
        }
        Op::Apply(Operation::Resize { signed: true }) => {
            vec![bits(&signed(operand(0), operand_width()), width)]
        }
        Op::Apply(Operation::Resize { signed: false }) => {
            vec![operand(0) % (1 << width)]
        }
        Op::Apply(operation) => {
            vec![Concrete { operation: operation.clone() }.apply(
                operand(0),
                operand(1),
                operand_width(),
            )]
        }
        other => panic!("the generator does not make {other:?}"),
    }
}

fn read(program: &Program, variable: Variable, store: &Store) -> u64 {
    let definition = &program[variable];
    definition
        .constant()
        .map_or_else(|| store[&variable], |value| bits(value, definition.sort.width()))
}
