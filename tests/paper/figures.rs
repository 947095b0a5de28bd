//! Every figure that the paper computes.

use nalgebra::DMatrix;
use serde_json::{Value, json};

use super::{assert_close, find, items, json, real};

const RUNNING: &str = include_str!("../../examples/running.pw");
const RUNNING_IR: &str = include_str!("../../examples/running-labels.ll");

/// The test at a label holds with this probability.
#[track_caller]
fn assert_holds(report: &Value, label: &str, expected: f64) {
    let probabilities = &find(&report["branches"], "label", label)["probabilities"];
    assert_close(real(&probabilities[0]), expected);
    assert_close(real(&probabilities[1]), 1.0 - expected);
}

fn matrices(flags: &[&str], program: &str) -> Value {
    json(&[&["explain", "--matrices"], flags].concat(), program)["functions"][0]["matrices"].take()
}

fn matrix(matrices: &Value, name: &str) -> DMatrix<f64> {
    let own = find(&matrices["operators"], "name", name);
    let mut matrix = DMatrix::zeros(items(&own["rows"]).len(), items(&own["columns"]).len());
    for entry in items(&own["entries"]) {
        matrix[(real(&entry[0]) as usize, real(&entry[1]) as usize)] = real(&entry[2]);
    }
    matrix
}

#[test]
fn the_running_example_has_the_papers_flow() {
    for input in [RUNNING, RUNNING_IR] {
        let function = &json(&["explain"], input)["functions"][0];
        assert_eq!((&function["init"], &function["final"]), (&json!("1"), &json!(["5", "6"])));
        let edge = |from, to, p| json!({ "from": from, "to": to, "probability": p });
        let flow = [("1", "2", 1.0), ("2", "3", 1.0), ("3", "4", 1.0)];
        let flow = flow.into_iter().chain([("4", "5", 0.25), ("4", "6", 0.75)]);
        assert_eq!(items(&function["flow"]), Vec::from_iter(flow.map(|(a, b, p)| edge(a, b, p))));
    }
}

#[test]
fn its_branch_does_not_depend_on_the_initial_distribution() {
    let initials: [&[&str]; 3] = [
        &[],
        &["--assume", "x=values 3", "--assume", "y=values 3"],
        &["--assume", "x=values 0:1, 2:9", "--assume", "y=uniform 1..2", "--assume", "z=values 1"],
    ];
    for flags in initials {
        assert_holds(&json(&[&["branches"], flags].concat(), RUNNING), "4", 0.25);
        let unknowns = &matrices(flags, RUNNING)["unknowns"];
        assert_close(real(&find(unknowns, "name", "entry(5)")["visits"]), 0.25);
        assert_close(real(&find(unknowns, "name", "entry(6)")["visits"]), 0.75);
    }
    let undeclared =
        "x ?= {0,1}; y ?= {0,1,2,3}; x := x+y mod 4; if x > 2 then z := x else z := y fi";
    assert_holds(&json(&["branches"], undeclared), "4", 0.25);
}

#[test]
fn forgetting_z_leaves_16_of_64_states() {
    let own = matrices(&[], RUNNING);
    assert_eq!((real(&own["concrete_states"]), real(&own["states"])), (64.0, 16.0));
    assert_eq!(matrix(&own, "A(z)"), DMatrix::repeat(4, 1, 1.0));
    assert_eq!(matrix(&own, "A†(z)"), DMatrix::repeat(1, 4, 0.25));
    let start = items(&find(&own["unknowns"], "name", "entry(1)")["distribution"]);
    assert_eq!(Vec::from_iter(start.iter().map(|s| real(&s["probability"]))), [1.0 / 16.0; 16]);
    assert_eq!(matrices(&["--classify", "z=identity"], RUNNING)["states"], 64);
}

#[test]
fn the_appendix_has_these_matrices() {
    // The state (x, y) has the index 4x + y.
    let of = |entry: fn(usize, usize) -> f64| DMatrix::from_fn(16, 16, entry);
    let own = matrices(&[], RUNNING);
    assert_eq!(matrix(&own, "F1#"), of(|i, j| f64::from(j < 8 && j % 4 == i % 4) / 2.0));
    assert_eq!(matrix(&own, "F2#"), of(|i, j| f64::from(j / 4 == i / 4) / 4.0));
    const COLUMNS: [usize; 16] = [0, 5, 10, 15, 4, 9, 14, 3, 8, 13, 2, 7, 12, 1, 6, 11];
    assert_eq!(matrix(&own, "F3#"), of(|i, j| f64::from(j == COLUMNS[i])));
    // What the appendix calls P4# is the second of these.
    assert_eq!(matrix(&own, "P4#"), of(|i, j| f64::from(i == j && i >= 12)));
    assert_eq!(matrix(&own, "(I - P4#)"), of(|i, j| f64::from(i == j && i < 12)));
    for name in ["F5#", "F6#"] {
        assert_eq!(matrix(&own, name), DMatrix::identity(16, 16));
    }
}

#[test]
fn a_coin_goes_either_way() {
    assert_holds(&json(&["branches"], include_str!("../../examples/coin.pw")), "2", 0.5);
}

#[test]
fn a_test_adds_up_the_states_that_pass_it() {
    let program = include_str!("../../examples/decrement.pw");
    for [p0, p1, p2] in [[0.2, 0.3, 0.5], [0.9, 0.1, 0.0], [0.0, 0.25, 0.75]] {
        let rho = format!("x=values 0:{p0}, 1:{p1}, 2:{p2}");
        assert_holds(&json(&["branches", "--assume", &rho], program), "1", p1 + p2);
    }
    let projection = DMatrix::from_partial_diagonal(3, 3, &[0.0, 1.0, 1.0]);
    assert_eq!(matrix(&matrices(&[], program), "P1#"), projection);
}

#[test]
fn the_prime_counter_is_exact() {
    let inputs = [
        (include_str!("../../examples/primes.pw"), ["2", "3"]),
        (include_str!("../../examples/primes.ll"), ["loop", "test"]),
    ];
    for (input, [more, prime]) in inputs {
        let report = json(&["branches"], input);
        assert_holds(&report, more, 98.0 / 99.0);
        assert_holds(&report, prime, 25.0 / 98.0);
    }
}

#[test]
fn live_variables_are_the_papers_from_pwhile_and_from_ir() {
    let (x, y, both, none): (&[&str], &[&str], &[&str], &[&str]) =
        (&["x"], &["y"], &["x", "y"], &[]);
    let sure = |set| (set, vec![(set, 1.0)]);
    let mostly = |set| (both, vec![(set, 0.75), (x, 0.25)]);
    // The classical set and the distribution, on entry to each label and on exit.
    let table = [
        [sure(none), sure(x)],
        [sure(x), sure(both)],
        [sure(both), mostly(both)],
        [mostly(both), mostly(y)],
        [sure(x), sure(none)],
        [sure(y), sure(none)],
    ];
    for (flags, input) in [(None, RUNNING), (Some("--dynamic"), RUNNING), (None, RUNNING_IR)] {
        let report = json(&Vec::from_iter(std::iter::once("liveness").chain(flags)), input);
        let points = items(&report["points"]);
        assert_eq!(points.len(), 12);
        for (n, (point, (classical, sets))) in points.iter().zip(table.as_flattened()).enumerate() {
            assert_eq!(point["label"], (n / 2 + 1).to_string());
            assert_eq!(point["at"], ["entry", "exit"][n % 2]);
            assert_eq!(point["classical"], json!(classical));
            assert_eq!(items(&point["sets"]).len(), sets.len());
            for (found, (set, probability)) in items(&point["sets"]).iter().zip(sets) {
                assert_eq!(found["live"], json!(set));
                assert_close(real(&found["probability"]), *probability);
            }
        }
    }
}

/// Over 1..n: prime given even, prime given odd, even given prime, even given not prime.
const QUALITY: [(u32, [f64; 4]); 4] = [
    (10, [0.2000, 0.6000, 0.2500, 0.6667]),
    (100, [0.0200, 0.4800, 0.0400, 0.6533]),
    (1000, [0.0020, 0.3340, 0.0060, 0.5998]),
    (10000, [0.0002, 0.2456, 0.0008, 0.5699]),
];

fn two_tests(n: u32) -> String {
    include_str!("../../examples/quality.pw").replace("1..100", &format!("1..{n}"))
}

fn to_four_places(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

#[test]
fn predictions_by_class_give_the_table_of_abstractions() {
    for (n, expected) in QUALITY {
        let report = json(&["explain", "--by", "n=parity", "--by", "n=prime"], two_tests(n));
        let cells = [
            ("1", "n=parity", "n even"),
            ("1", "n=parity", "n odd"),
            ("3", "n=prime", "n prime"),
            ("3", "n=prime", "n not prime"),
        ];
        let found = cells.map(|(label, by, class)| {
            let branch = find(&report["functions"][0]["branches"], "label", label);
            let given = find(&find(&branch["predictions"], "by", by)["classes"], "class", class);
            to_four_places(real(&given["probabilities"][0]))
        });
        assert_eq!(found, expected, "1..{n}");
    }
}

#[test]
fn so_do_the_matrices_and_each_sums_to_the_identity_with_its_complement() {
    for (n, [even, odd, prime, other]) in QUALITY {
        // Classes are in the order of their least members, and 1 is odd and not prime.
        for (by, label, diagonal) in [("n=parity", 1, [odd, even]), ("n=prime", 3, [other, prime])]
        {
            let own = matrices(&["--classify", by], &two_tests(n));
            let test = matrix(&own, &format!("P{label}#"));
            assert_eq!(test.map(to_four_places), DMatrix::from_partial_diagonal(2, 2, &diagonal));
            let sum = test + matrix(&own, &format!("(I - P{label}#)"));
            assert!(sum.is_identity(1e-12), "{sum}");
        }
    }
}

#[test]
fn the_range_that_the_paper_states_gives_other_figures() {
    let program = "var n : 0..10; if prime(n) then skip fi; if even(n) then skip fi";
    assert_close(matrix(&matrices(&["--classify", "n=parity"], program), "P1#")[(0, 0)], 1.0 / 6.0);
    assert_close(matrix(&matrices(&["--classify", "n=prime"], program), "P3#")[(0, 0)], 5.0 / 7.0);
}

#[test]
fn an_abstract_test_is_the_product_with_the_pseudo_inverse() {
    let abstracted = matrices(&["--classify", "n=parity"], &two_tests(10));
    let (a, concrete) = (matrix(&abstracted, "A(n)"), matrices(&[], &two_tests(10)));
    let dagger = a.clone().pseudo_inverse(1e-12).unwrap();
    assert!((&dagger - matrix(&abstracted, "A†(n)")).amax() < 1e-12);
    assert!((dagger * matrix(&concrete, "P1#") * a - matrix(&abstracted, "P1#")).amax() < 1e-12);
}
