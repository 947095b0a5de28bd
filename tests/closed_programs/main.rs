//! Generated C programs, run for their real counts and analysed for their estimates.
//!
//! `SEEDS=0..1000 cargo test --release --test closed_programs` tries more of them.

mod generate;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

const QUICK_SEEDS: Range<u64> = 0..25;

const TOLERANCE: f64 = 0.01;

/// Both builds take this in with `-include`, so that a program's lines keep their numbers.
const HEADER: &str = include_str!("header.h");

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn clang(folder: &Path, flags: &[&str]) {
    let mut clang = Command::new(Path::new(env!("FLOWODDS_LLVM_BINDIR")).join("clang"));
    output(clang.current_dir(folder).args(["-w", "-include", "header.h", "program.c"]).args(flags));
}

/// By line, the share of its test's runs in which it held, and the standard error of that.
fn real_shares(folder: &Path) -> BTreeMap<u64, (f64, f64)> {
    clang(folder, &["-DCOUNTING", "-O1", "-o", "counting"]);
    let printed = output(&mut Command::new(folder.join("counting")));
    let entry = |line: &str| {
        let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        (numbers[0] as u64, (numbers[1], numbers[2].sqrt()))
    };
    printed.lines().map(entry).collect()
}

/// What is wrong with the estimates for one seed.
fn mistakes(seed: u64, folder: &Path) -> Vec<String> {
    let program = generate::program(seed);
    std::fs::write(folder.join("program.c"), &program).unwrap();
    clang(folder, &["-g", "-S", "-emit-llvm", "-o", "program.ll"]);
    let mut flowodds = Command::new(env!("CARGO_BIN_EXE_flowodds"));
    let report = output(flowodds.current_dir(folder).args(["branches", "--json", "program.ll"]));
    let report: Value = serde_json::from_str(&report).unwrap();

    let branches = report["branches"].as_array().unwrap();
    let mistake = |(line, (real, error)): (u64, (f64, f64))| {
        let Some(branch) = branches.iter().find(|branch| branch["line"] == line) else {
            return Some(format!("seed {seed}, line {line}: no branch is listed"));
        };
        let (estimate, basis) = (branch["probabilities"][0].as_f64().unwrap(), &branch["basis"]);
        if error > TOLERANCE / 4.0 {
            return Some(format!("seed {seed}, line {line}: it ran too rarely to be judged"));
        }
        ((estimate - real).abs() > TOLERANCE)
            .then(|| format!("seed {seed}, line {line}: {estimate:.4} ({basis}), really {real:.4}"))
    };
    let shares = real_shares(folder);
    assert!(!shares.is_empty(), "seed {seed}: nothing was counted");
    let mut mistakes: Vec<String> = shares.into_iter().filter_map(mistake).collect();
    if !mistakes.is_empty() {
        mistakes
            .extend(program.lines().zip(1..).map(|(line, number)| format!("{number:4} {line}")));
    }
    mistakes
}

#[test]
fn estimates_are_within_a_point_of_the_real_counts() {
    let seeds = std::env::var("SEEDS").map_or(QUICK_SEEDS, |range| {
        let (first, end) = range.split_once("..").expect("SEEDS is a range, such as 0..1000");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("header.h"), HEADER).unwrap();
    let mistakes: Vec<String> = seeds.flat_map(|seed| mistakes(seed, folder.path())).collect();
    assert!(mistakes.is_empty(), "\n{}", mistakes.join("\n"));
}
