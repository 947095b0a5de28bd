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
use crate::ir::{Cases, Definition, Distribution, Edge, INIT, Int, Op, Prior, Sort, Test};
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

/// The estimates of a test of an unknown value with a prior of 50%, and then of one with 90%. The
/// second asks the same, or else about a flag that the first sets.
fn two_priors(through_flag: bool) -> [f64; 2] {
    let (mut program, [second, end, other]) = (Program::default(), [1, 2, 3].map(Label::new));
    program.blocks.resize(4, Block::default());
    let unknown = program.push(INIT, Definition::random(Distribution::Unknown, Sort::BOOLEAN));
    let flag = program.define(Op::Phi, Sort::BOOLEAN, &[]);
    let values = [Int::NEG_ONE, Int::ZERO].map(|value| program.constant(value, Sort::BOOLEAN));
    let arms = values.map(|value| {
        let edges = vec![Edge::assigning(second, vec![(flag, value)])];
        program.blocks.push(Block { edges, ..Block::default() })
    });
    program.blocks[INIT].edges = arms.map(Edge::to).into();
    program.blocks[second].edges = [end, other].map(Edge::to).into();
    for (label, subject, p) in
        [(INIT, unknown, 0.5), (second, if through_flag { flag } else { unknown }, 0.9)]
    {
        let prior = Some(Prior { probabilities: vec![p, 1.0 - p], one_way: 0.0 });
        program.blocks[label].test =
            Some(Test { subject: Some((subject, Cases::true_first())), given: None, prior });
    }
    let (flow, budget) = (Flow::of(&program), &mut Budget::new(u64::MAX));
    let (estimates, _) = solve(&mut program, &flow, &[], &Measures::default(), budget);
    [INIT, second].map(|label| estimates[label].as_ref().unwrap().probabilities[0])
}

#[test]
fn tests_that_must_agree_meet_between_their_priors() {
    // The priors weigh 1 / (0.5 + 0.05) and 1 / (0.18 + 0.05), and a flag's setter counts twice.
    for (through_flag, weight) in [(false, 1.0 / 0.55), (true, 2.0 / 0.55)] {
        let mean = (weight * 0.5 + 0.9 / 0.23) / (weight + 1.0 / 0.23);
        let [first, second] = two_priors(through_flag);
        // The fit stops once a step gains under 1% of the loss, which is within half a point.
        assert!((first - second).abs() < 1e-12 && (first - mean).abs() < 5e-3, "{first} {second}");
    }
}
