//! The analysis against an interpreter of the IR, on generated programs.

mod generate;
mod interpret;

use index_vec::IndexVec;

use super::abstraction::{Abstraction, Role};
use super::equations::Equations;
use super::groups::Group;
use super::slice::Slice;
use super::solve_group::System;
use super::*;
use crate::budget::Budget;
use crate::linalg::normalise;
use crate::pai::{Classification, Feature, Formula};

const PROGRAMS: u64 = 200;

/// Each reachable test with its true probabilities.
fn truth(program: &Program) -> Vec<(Label, Vec<f64>)> {
    let counts = interpret::traversals(program).into_iter_enumerated();
    let tests = counts.filter(|(label, _)| program.blocks[*label].test.is_some());
    tests
        .filter_map(|(label, mut counts)| normalise(&mut counts).then_some((label, counts)))
        .collect()
}

fn distance(found: &[f64], expected: &[f64]) -> f64 {
    found.iter().zip(expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// All tests in one joint space, with every value a class of its own.
fn solve_with_identity(program: &Program) -> IndexVec<Label, Option<Vec<f64>>> {
    let (flow, measures) = (Flow::of(program), Measures::default());
    let (context, budget) =
        (&FunctionContext::of(program, &flow, &[], &measures), &mut Budget::new(u64::MAX));
    let group = Group::joined(&Group::all(context, &[]), context, budget).unwrap();
    let identity = |&var: &terms::StateVar| {
        let var = &context.terms[var];
        if !var.is_random() {
            return Classification::identity(usize::from(u8::MAX));
        }
        let values = Feature::values(Formula::identity(var.sort.width()));
        let partition = measures.forgetful(var).refined(&values, 256, budget);
        Classification::Partition(partition.unwrap().unwrap())
    };
    let mut abstraction = Abstraction {
        classifications: group.vars.iter().map(identity).collect(),
        roles: vec![Role::EXACT; group.vars.len()],
        loop_counters: vec![None; group.tests.len()],
        sliceable: Vec::new(),
    };
    // Only tests on constants are outside the group.
    let constant = |label: Label| {
        program.blocks[label].test.as_ref().map(|_| independent::estimate(label, context, budget))
    };
    let constants: Estimates = program.blocks.indices().map(constant).collect();
    let slice = Slice::of(&group, context, &constants, |_| Basis::Derived, budget).unwrap();
    let equations = Equations::set_up(&slice, &mut abstraction, 0, budget).unwrap();
    let weights = equations.solve(&equations.chain, budget).unwrap();

    let mut found: IndexVec<Label, _> =
        constants.into_iter().map(|e| e.map(|e| e.probabilities)).collect();
    let system = System { slice: &slice, abstraction, equations };
    for (&label, outcome) in group.tests.iter().zip(system.tally(&system.equations.chain, &weights))
    {
        found[label] = outcome.map(|outcome| outcome.probabilities);
    }
    found
}

#[test]
fn the_identity_abstraction_agrees_with_the_interpreter() {
    for seed in 0..PROGRAMS {
        let program = generate::program(seed);
        let found = solve_with_identity(&program);
        for (label, expected) in truth(&program) {
            let found = found[label].as_ref().unwrap();
            assert!(
                distance(found, &expected) < 1e-9,
                "seed {seed}, {label:?}: {found:?} is not {expected:?}"
            );
        }
    }
}

#[test]
fn the_chosen_abstractions_agree_with_the_interpreter() {
    for seed in 0..PROGRAMS {
        let program = generate::program(seed);
        let (estimates, _) = solve(
            &mut program.clone(),
            &Flow::of(&program),
            &[],
            &Measures::default(),
            &mut Budget::new(500_000),
        );
        for (label, expected) in truth(&program) {
            let found = estimates[label].as_ref().unwrap();
            // Refinement stops once its steps become small, so it may fall short of the identity.
            let is_right =
                found.basis == Basis::Derived && distance(&found.probabilities, &expected) < 1e-4;
            assert!(is_right, "seed {seed}, {label:?}: {found:?} is not {expected:?}");
        }
    }
}
