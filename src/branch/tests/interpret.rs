//! The model's operational semantics on distributions of concrete states. It uses no part of the
//! analysis: no terms, no classes and no equations.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use crate::ir::*;
use crate::testing::{Concrete, bits, signed};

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
    for Statement { variable, expression, .. } in &block.statements {
        let execute = |(store, probability): (Store, f64)| {
            let values = values(program, expression, program.sorts[*variable].width(), &store);
            let share = probability / values.len() as f64;
            values.into_iter().map(move |value| {
                (store.clone().into_iter().chain([(*variable, value)]).collect(), share)
            })
        };
        stores = stores.into_iter().flat_map(execute).collect();
    }
    let mut ways = BTreeMap::new();
    for (store, probability) in stores.into_iter().filter(|_| !block.edges.is_empty()) {
        let edge = block.test.as_ref().and_then(|test| test.subject.as_ref()).map_or(
            0,
            |(subject, cases)| {
                let value = signed(read(subject, &store), program.sort_of(subject).width());
                cases
                    .listed()
                    .iter()
                    .find(|(case, _)| *case == value)
                    .map_or(cases.otherwise(), |(_, edge)| *edge)
            },
        );
        let assigned: Store = block.edges[edge]
            .assignments
            .iter()
            .map(|(v, operand)| (*v, read(operand, &store)))
            .collect();
        *ways.entry((edge, if assigned.is_empty() { store } else { assigned })).or_default() +=
            probability;
    }
    ways
}

/// The equally likely values of an expression.
fn values(program: &Program, expression: &Expression, width: Width, store: &Store) -> Vec<u64> {
    let operand = |position: usize| read(&expression.operands()[position], store);
    let operand_width = || program.sort_of(&expression.operands()[0]).width();
    match expression {
        Expression::Random(Distribution::Given(spans, _))
            if let [Span { low, high, .. }] = &spans[..] =>
        {
            let range = i64::try_from(low).unwrap()..=i64::try_from(high).unwrap();
            range.map(|value| bits(&value.into(), width)).collect()
        }
        Expression::Apply(Operation::Select, _) => {
            vec![operand(if operand(0) == 1 { 1 } else { 2 })]
        }
        Expression::Apply(Operation::Resize { signed: true }, _) => {
            vec![bits(&signed(operand(0), operand_width()), width)]
        }
        Expression::Apply(Operation::Resize { signed: false }, _) => {
            vec![operand(0) % (1 << width)]
        }
        Expression::Apply(operation, _) => {
            vec![Concrete { operation: operation.clone() }.apply(
                operand(0),
                operand(1),
                operand_width(),
            )]
        }
        other => panic!("the generator does not make {other:?}"),
    }
}

fn read(operand: &Operand, store: &Store) -> u64 {
    match operand {
        Operand::Variable(variable) => store[variable],
        Operand::Constant(value, sort) => bits(value, sort.width()),
    }
}
