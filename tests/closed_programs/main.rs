//! Generated C programs, run for their real counts and analysed for their estimates.
//!
//! `SEEDS=0..1000 cargo test --release --test closed_programs` tries more of them, and
//! `-- --nocapture` shows how many of the branches on memory, pointers and floats are derived.

mod corners;
mod generate;
mod memory;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

const QUICK_SEEDS: Range<u64> = 0..25;

const QUICK_MEMORY_SEEDS: Range<u64> = 0..40;

const QUICK_CORNER_SEEDS: Range<u64> = 0..20;

const TOLERANCE: f64 = 0.01;

/// Both builds take this in with `-include`, so that a program's lines keep their numbers.
const HEADER: &str = include_str!("header.h");

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn bare_clang(folder: &Path) -> Command {
    let mut clang = Command::new(Path::new(env!("FLOWODDS_LLVM_BINDIR")).join("clang"));
    clang.current_dir(folder);
    clang
}

fn clang(folder: &Path, flags: &[&str]) {
    output(bare_clang(folder).args(["-w", "-include", "header.h", "program.c"]).args(flags));
}

/// By line, the share of its test's runs in which it held, and the standard error of that.
fn real_shares(folder: &Path, objects: &[&str]) -> BTreeMap<u64, (f64, f64)> {
    clang(folder, &[&["-DCOUNTING", "-O1", "-o", "counting"], objects].concat());
    let printed = output(&mut Command::new(folder.join("counting")));
    let entry = |line: &str| {
        let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        (numbers[0] as u64, (numbers[1], numbers[2].sqrt()))
    };
    printed.lines().map(entry).collect()
}

fn write_and_emit(folder: &Path, program: &str) {
    std::fs::write(folder.join("program.c"), program).unwrap();
    clang(folder, &["-g", "-S", "-emit-llvm", "-o", "program.ll"]);
}

fn estimates(folder: &Path, modules: &[&str]) -> Vec<Value> {
    let mut flowodds = Command::new(env!("CARGO_BIN_EXE_flowodds"));
    let report = output(flowodds.current_dir(folder).args(["branches", "--json"]).args(modules));
    let report: Value = serde_json::from_str(&report).unwrap();
    report["branches"].as_array().unwrap().clone()
}

fn numbered(program: &str) -> impl Iterator<Item = String> {
    program.lines().zip(1..).map(|(line, number)| format!("{number:4} {line}"))
}

fn seeds(quick: Range<u64>) -> Range<u64> {
    std::env::var("SEEDS").map_or(quick, |range| {
        let (first, end) = range.split_once("..").expect("SEEDS is a range, such as 0..1000");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

/// What is wrong with the estimates for one seed.
fn mistakes(seed: u64, folder: &Path) -> Vec<String> {
    let program = generate::program(seed);
    write_and_emit(folder, &program);
    let branches = estimates(folder, &["program.ll"]);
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
    let shares = real_shares(folder, &[]);
    assert!(!shares.is_empty(), "seed {seed}: nothing was counted");
    let mut mistakes: Vec<String> = shares.into_iter().filter_map(mistake).collect();
    if !mistakes.is_empty() {
        mistakes.extend(numbered(&program));
    }
    mistakes
}

#[test]
fn estimates_are_within_a_point_of_the_real_counts() {
    let seeds = seeds(QUICK_SEEDS);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("header.h"), HEADER).unwrap();
    let mistakes: Vec<String> = seeds.flat_map(|seed| mistakes(seed, folder.path())).collect();
    assert!(mistakes.is_empty(), "\n{}", mistakes.join("\n"));
}

/// How many branches were judged, and how many of them are derived.
#[derive(Default)]
struct Tally {
    judged: usize,
    derived: usize,
}

impl Tally {
    fn add(&mut self, is_derived: bool) {
        self.judged += 1;
        self.derived += usize::from(is_derived);
    }

    fn print(&self, what: &str) {
        let Self { judged, derived } = *self;
        println!("{what}: {derived} of {judged} derived ({}%)", 100 * derived / judged.max(1));
    }
}

#[test]
fn what_is_derived_through_memory_is_within_a_point_of_the_real_counts() {
    check_derived(memory::program, QUICK_MEMORY_SEEDS, memory::READS_MEMORY);
}

#[test]
fn what_is_derived_of_pointers_is_within_a_point_of_the_real_counts() {
    check_derived(corners::pointers, QUICK_CORNER_SEEDS, corners::READS_VALUE);
}

#[test]
fn what_is_derived_of_floats_is_within_a_point_of_the_real_counts() {
    check_derived(corners::floats, QUICK_CORNER_SEEDS, corners::READS_VALUE);
}

/// Each program is analysed alone, where its addresses escape, and linked with what they escape to.
/// Some of the tests on lines that end with `mark` must be derived.
fn check_derived(generate: fn(u64) -> String, quick: Range<u64>, mark: &str) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("header.h"), HEADER).unwrap();
    std::fs::write(folder.join("other.c"), include_str!("other.c")).unwrap();
    output(bare_clang(folder).args(["-c", "other.c"]));
    output(bare_clang(folder).args(["-g", "-S", "-emit-llvm", "other.c"]));

    let (mut all, mut marked, mut mistakes) = (Tally::default(), Tally::default(), Vec::new());
    for seed in seeds(quick) {
        let (program, before) = (generate(seed), mistakes.len());
        write_and_emit(folder, &program);
        let mut shares = real_shares(folder, &["other.o"]);
        shares.retain(|_, (_, error)| *error <= TOLERANCE / 4.0);
        for modules in [&["program.ll"][..], &["program.ll", "other.ll"]] {
            let branches = estimates(folder, modules);
            for (text, line) in program.lines().zip(1..) {
                // The loop over the trials is derived whatever else is.
                let share = shares.get(&line).filter(|_| !text.contains("NEXT_TRIAL"));
                let Some((real, _)) = share else { continue };
                let place = format!("seed {seed}, {modules:?}, line {line}");
                let Some(branch) = branches.iter().find(|branch| branch["line"] == line) else {
                    mistakes.push(format!("{place}: no branch is listed"));
                    continue;
                };
                let is_derived = branch["basis"] == "derived";
                all.add(is_derived);
                if text.ends_with(mark) {
                    marked.add(is_derived);
                }
                let estimate = branch["probabilities"][0].as_f64().unwrap();
                if is_derived && (estimate - real).abs() > TOLERANCE {
                    mistakes.push(format!("{place}: {estimate:.4}, really {real:.4}"));
                }
            }
        }
        if mistakes.len() > before {
            mistakes.extend(numbered(&program));
        }
    }
    all.print("all branches");
    marked.print(&format!("those marked `{mark}`"));
    assert!(mistakes.is_empty(), "\n{}", mistakes.join("\n"));
    assert!(marked.derived > 0, "no marked branch is derived, so none was checked");
}
