//! The framework where the paper's equations need care: loops, runs that never end, and tests
//! that are correlated.

use flowodds::dataflow::{
    Analysis, BranchProbabilities, Direction, Graph, Label, LiveVariables, Liveness,
    ReachingDefinitions, TooLarge, Vector,
};

use super::{assert_close, find, flowodds, graph, json, real};

const LIMIT: usize = 10_000;

/// Whether a run has passed a label, or will if `BACKWARD`.
struct Passes<const BACKWARD: bool>(Label);

impl<const BACKWARD: bool> Analysis for Passes<BACKWARD> {
    type Fact = bool;
    const DIRECTION: Direction = if BACKWARD { Direction::Backward } else { Direction::Forward };

    fn extremal(&self, _: &Graph) -> Vector<bool> {
        vec![(false, 1.0)]
    }

    fn transfer(&self, _: &Graph, label: Label, fact: &bool) -> Result<Vector<bool>, TooLarge> {
        Ok(vec![(*fact || label == self.0, 1.0)])
    }
}

fn share<Fact>(vector: &Vector<Fact>, holds: impl Fn(&Fact) -> bool) -> f64 {
    vector.iter().filter(|(fact, _)| holds(fact)).map(|(_, probability)| probability).sum()
}

#[test]
fn a_loop_at_the_start_gets_the_extremal_value_and_its_back_edge() {
    let graph = graph("var x : 0..3; while x > 0 do x := x - 1 od").unwrap();
    let solution = graph.solve(&BranchProbabilities::of(&graph).unwrap(), LIMIT).unwrap();
    // The four runs test 1, 2, 3 and 4 times, and each ends with x = 0.
    assert_close(solution.visits[0], 2.5);
    assert_close(solution.branches[0][0], 0.6);
    assert_close(share(&solution.entry[0], |_| true), 1.0);
    assert_close(solution.entry[0][0].1, 0.4);
}

#[test]
fn runs_that_never_end_are_counted_and_the_others_go_on() {
    let program = "x ?= {0..3}; while x = 1 do skip od; if x = 0 then skip fi";
    let graph = graph(program).unwrap();
    let solution = graph.solve(&BranchProbabilities::of(&graph).unwrap(), LIMIT).unwrap();
    assert_close(solution.endless, 0.25);
    assert_eq!(solution.visits[1], f64::INFINITY);
    assert_close(graph.blocks[3].frequency, 0.75);
    assert_close(graph.blocks[3].edges[0].probability, 1.0 / 3.0);
    assert_close(Liveness::of(&graph).endless, 0.25);
    let text = String::from_utf8(flowodds(&["liveness"], program).stdout).unwrap();
    assert!(text.contains("\n  25% of runs never end.\n"), "{text}");
    let text = String::from_utf8(flowodds(&["explain"], program).stdout).unwrap();
    assert!(text.lines().any(|line| line.contains("x = 1") && line.contains("infinite")), "{text}");
}

#[test]
fn a_variable_is_live_in_a_loop_that_never_ends() {
    let graph = graph("x := 1; z := 2; while true do y := x od; y := z").unwrap();
    let (liveness, [x, z]) = (Liveness::of(&graph), [0, 1]);
    assert_close(liveness.exit[1].probability(x), 1.0);
    assert_eq!(liveness.exit[1].marginals[1], (z, 0.0));
    assert_eq!(liveness.exit[1].sets, Some(vec![(vec![x], 1.0)]));
}

#[test]
fn backward_weights_are_those_of_the_successors() {
    // The loop is entered, and so t is read, in a quarter of the runs.
    let graph = graph("t := 7; c ?= {0..3}; while c = 0 do u := t; c ?= {0..3} od").unwrap();
    let liveness = Liveness::of(&graph);
    assert_close(liveness.exit[0].probability(0), 0.25);
    assert_close(liveness.exit[3].probability(0), 0.25);
    assert_close(liveness.entry[3].probability(0), 1.0);
}

#[test]
fn matrices_keep_tests_correlated_and_scalars_do_not() {
    let program = "c ?= {0, 1}; if c = 0 then t := 1 fi; if c = 0 then u := t fi";
    let graph = graph(program).unwrap();
    let predictor = BranchProbabilities::of(&graph).unwrap();
    let (t, write, read) = (1, 2, 4);

    let live = |solution: flowodds::dataflow::Solution<Vec<usize>>| {
        share(&solution.entry[0], |set| set.contains(&t))
    };
    assert_close(live(graph.solve(&LiveVariables::default(), LIMIT).unwrap()), 0.25);
    assert_close(
        live(graph.solve_given(&LiveVariables::default(), &predictor, LIMIT).unwrap()),
        0.0,
    );

    let scalar = graph.solve(&ReachingDefinitions, LIMIT).unwrap();
    let given = graph.solve_given(&ReachingDefinitions, &predictor, LIMIT).unwrap();
    assert_close(share(&scalar.entry[read], |fact| fact.contains(&(t, write))), 0.5);
    assert_close(share(&given.entry[read], |fact| fact.contains(&(t, write))), 1.0);
}

#[test]
fn an_analysis_can_be_added_from_outside_in_either_direction() {
    let graph = graph("x ?= {0..4}; if x = 0 then skip fi; skip").unwrap();
    let forward = graph.solve(&Passes::<false>(2), LIMIT).unwrap();
    let backward = graph.solve(&Passes::<true>(2), LIMIT).unwrap();
    assert_close(share(&forward.exit[3], |&passed| passed), 0.2);
    assert_close(share(&backward.entry[0], |&passed| passed), 0.2);
    let classical = graph.classical(&Passes::<false>(2), LIMIT).unwrap();
    assert_eq!((classical.entry[1].len(), classical.entry[3].len()), (1, 2));
}

#[test]
fn classical_branch_probabilities_are_the_reachable_states() {
    let graph = graph("x ?= {0..2}; if x > 5 then skip else x := x / 2 fi").unwrap();
    let analysis = BranchProbabilities::of(&graph).unwrap();
    let classical = graph.classical(&analysis, LIMIT).unwrap();
    assert!(classical.entry[2].is_empty());
    let mut ends = Vec::from_iter(classical.exit[3].iter().map(|s| analysis.class_name(0, s[0])));
    ends.sort();
    assert_eq!(ends, ["0", "1"]);
}

#[test]
fn too_many_live_sets_leave_the_marginals_and_a_joint_on_request() {
    let reads = (0..24).map(|n| format!("c ?= {{0..3}}; if c = 0 then out := v{n} fi;"));
    let program = String::from_iter(reads);
    assert!(graph(&program).unwrap().solve(&LiveVariables::default(), LIMIT).is_err());

    let start = &json(&["liveness"], &program)["points"][0];
    assert_eq!(start["joint"], false);
    (0..24).for_each(|n| assert_close(real(&start["marginals"][format!("v{n}")]), 0.25));
    let start = &json(&["liveness", "--variables", "v3,v20"], &program)["points"][0];
    assert_eq!(start["sets"][3]["live"], serde_json::json!(["v20", "v3"]));
    assert_close(real(&start["sets"][3]["probability"]), 1.0 / 16.0);
}

#[test]
fn a_random_walk_without_a_bound_is_solved_if_it_drifts_back() {
    // It falls by 1/3 a step on average, so from 1 it takes 3 steps and 4 tests.
    let program = "x := 1; while x > 0 do d ?= {-1: 2, 1: 1}; x := x + d od";
    let graph = graph(program).unwrap();
    assert_close(graph.blocks[1].frequency, 4.0);
    assert_close(graph.blocks[1].edges[0].probability, 0.75);
}

#[test]
fn a_coarse_estimate_gives_way_to_the_equations_of_the_whole_program() {
    let program = "i := 0; while i < 10000 do if prime(i) then skip fi; i := i + 1 od";
    let report = json(&["branches"], program);
    let branch = find(&report["branches"], "label", "3");
    assert_eq!(branch["basis"], "derived");
    assert_close(real(&branch["probabilities"][0]), 0.1229);
}
