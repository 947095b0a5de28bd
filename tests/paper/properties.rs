//! Laws that hold on generated programs.

use std::collections::BTreeSet;

use flowodds::dataflow::{BranchProbabilities, Graph, LiveVariables, Liveness, Variable};

use super::{generate, graph, is_close, items, json, real, seeds};

const LIMIT: usize = 200_000;

fn programs() -> impl Iterator<Item = (String, Graph)> {
    seeds().map(|seed| {
        let program = generate::program(seed);
        let graph = graph(&program).unwrap();
        (format!("# seed {seed}\n{program}"), graph)
    })
}

/// By the definition: some path from the entry of a label reads the variable before it writes it.
fn is_live(graph: &Graph, variable: Variable, start: usize) -> bool {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(label) = pending.pop() {
        let block = &graph.blocks[label];
        if block.reads.contains(&variable) {
            return true;
        } else if seen.insert(label) && !block.writes.contains(&variable) {
            pending.extend(block.edges.iter().filter_map(|edge| edge.target));
        }
    }
    false
}

#[test]
fn only_what_is_classically_live_has_a_chance_of_being_live() {
    for (program, graph) in programs() {
        let (live, predictor) =
            (LiveVariables::default(), BranchProbabilities::of(&graph).unwrap());
        let classical = graph.classical(&live, LIMIT).unwrap();
        for (label, joined) in classical.entry.iter().enumerate() {
            let expected = (0..graph.variables.len()).filter(|&v| is_live(&graph, v, label));
            assert_eq!(joined.concat(), Vec::from_iter(expected), "{program}");
        }
        for solution in [graph.solve(&live, LIMIT), graph.solve_given(&live, &predictor, LIMIT)] {
            let solution = solution.unwrap();
            let points = solution.entry.iter().chain(&solution.exit);
            for (sets, joined) in points.zip(classical.entry.iter().chain(&classical.exit)) {
                let mut possible = sets.iter().flat_map(|(set, _)| set);
                assert!(possible.all(|variable| joined[0].contains(variable)), "{program}");
            }
        }
    }
}

#[test]
fn marginals_are_the_sums_of_the_joint_distribution() {
    for (program, graph) in programs() {
        let liveness = Liveness::of(&graph);
        for point in liveness.entry.iter().chain(&liveness.exit) {
            let sets = point.sets.as_ref().unwrap();
            assert!(is_close(sets.iter().map(|(_, p)| p).sum(), 1.0), "{program}");
            for &(variable, marginal) in &point.marginals {
                let having = sets.iter().filter(|(set, _)| set.contains(&variable));
                assert!(is_close(having.map(|(_, p)| p).sum(), marginal), "{program}");
            }
        }
    }
}

#[test]
fn the_branch_analysis_agrees_with_the_equations_of_the_whole_program() {
    let mut mistakes = Vec::new();
    for (program, graph) in programs() {
        let whole = graph.solve(&BranchProbabilities::of(&graph).unwrap(), LIMIT).unwrap();
        for (label, block) in graph.blocks.iter().enumerate() {
            let (found, exact) = (block.edges[0].probability, whole.branches[label][0]);
            if whole.visits[label] > 0.0 && !is_close(found, exact) {
                mistakes.push(format!("{program}\n# label {}: {found}, not {exact}", block.label));
                break;
            }
        }
    }
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n\n"));
}

#[test]
fn simulation_agrees_with_the_computed_probabilities() {
    const RUNS: f64 = 4000.0;
    // A mean over runs that are long, or never end, settles too slowly.
    let is_short = |graph: &Graph| graph.blocks.iter().all(|block| block.frequency < 20.0);
    let mut compared = 0;
    for (program, _) in programs().filter(|(_, graph)| is_short(graph)) {
        let report = json(&["run", "--seed", "1", "--runs", &RUNS.to_string()], &program);
        for branch in items(&report["branches"]).iter().filter(|branch| branch["visits"] != 0) {
            let (observed, computed) = (real(&branch["observed"][0]), real(&branch["computed"][0]));
            // Six standard deviations, because the visits of one run are not independent.
            let noise = 3.0 / real(&branch["visits"]).min(RUNS).sqrt();
            let noise = if computed == 0.0 || computed == 1.0 { 0.0 } else { noise };
            assert!((observed - computed).abs() <= noise, "{program}\n{branch}");
            compared += 1;
        }
    }
    assert!(compared >= seeds().count(), "only {compared} branches were compared");
}
