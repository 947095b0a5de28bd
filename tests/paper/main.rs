//! The paper, through the command line and the public API: its figures, its language, and the laws
//! of its framework.
//!
//! `SEEDS=0..2000 cargo test --release --test paper` tries more generated programs.

mod figures;
mod framework;
mod generate;
mod language;
mod properties;

use std::io::Write;
use std::ops::Range;
use std::process::{Command, Output, Stdio};

use flowodds::dataflow::Graph;
use flowodds::{Model, ModelError};
use serde_json::Value;

flowodds::link_llvm!();

const QUICK_SEEDS: Range<u64> = 0..40;

fn seeds() -> Range<u64> {
    std::env::var("SEEDS").map_or(QUICK_SEEDS, |range| {
        let ends: Vec<u64> = range.split("..").map(|end| end.parse().unwrap()).collect();
        ends[0]..ends[1]
    })
}

/// Runs a command line that has `input` as its IN.
fn flowodds(arguments: &[&str], input: impl AsRef<[u8]>) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_flowodds"));
    command.args(arguments).arg("-").env_remove("RUST_LOG").env_remove("FLOWODDS_LOG");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
    child.wait_with_output().unwrap()
}

fn json(arguments: &[&str], input: impl AsRef<[u8]>) -> Value {
    let output = flowodds(&[arguments, &["--json"]].concat(), input);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap()
}

fn real(number: &Value) -> f64 {
    number.as_f64().unwrap()
}

/// The item of an array that has a text under a key.
#[track_caller]
fn find<'v>(array: &'v Value, key: &str, text: &str) -> &'v Value {
    let found = items(array).iter().find(|item| item[key] == text);
    found.unwrap_or_else(|| panic!("no {key} is {text:?} in {array}"))
}

fn graph(program: &str) -> Result<Graph, ModelError> {
    Graph::of_pwhile(program, "test.pw", &Model::default())
}

fn is_close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-9 * expected.abs().max(1.0)
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(is_close(found, expected), "{found} is not {expected}");
}
