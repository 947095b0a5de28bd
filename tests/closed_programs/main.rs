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

/// Both builds take this in with `-include`, so that a program's lines keep their numbers.
const HEADER: &str = r#"
int rand(void);
#define MARK __asm__ volatile("")
#ifdef COUNTING
int printf(const char *, ...);
static long counts[1000][2];
static int count(int line, int truth) { counts[line][!truth]++; return truth; }
__attribute__((destructor)) static void report(void) {
  for (int line = 0; line < 1000; line++)
    if (counts[line][0] + counts[line][1]) printf("%d %ld %ld\n", line, counts[line][0], counts[line][1]);
}
#define T(condition) count(__LINE__, condition)
#else
#define T(condition) (condition)
#endif
"#;

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn clang(folder: &Path, flags: &[&str]) {
    let mut clang = Command::new(Path::new(env!("FLOWODDS_LLVM_BINDIR")).join("clang"));
    output(clang.current_dir(folder).args(["-w", "-include", "header.h", "program.c"]).args(flags));
}

/// By line, how often its test held and how often it ran.
fn real_counts(folder: &Path) -> BTreeMap<u64, (f64, f64)> {
    clang(folder, &["-DCOUNTING", "-O1", "-o", "counting"]);
    let printed = output(&mut Command::new(folder.join("counting")));
    let entry = |line: &str| {
        let numbers: Vec<u64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        (numbers[0], (numbers[1] as f64, (numbers[1] + numbers[2]) as f64))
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

    let mistake = |(line, (held, runs)): (u64, (f64, f64))| {
        // clang leaves out a test that it can fold.
        let branch = report["branches"].as_array()?.iter().find(|branch| branch["line"] == line)?;
        let (estimate, real) = (branch["probabilities"][0].as_f64()?, held / runs);
        // One point, and the noise of a sample whose draws are not all independent.
        let is_close = (estimate - real).abs() <= 0.01 + 4.0 / runs.sqrt();
        (!is_close).then(|| {
            format!(
                "seed {seed}, line {line}: {estimate:.4} ({}), really {real:.4} of {runs}",
                branch["basis"]
            )
        })
    };
    let counts = real_counts(folder);
    assert!(
        counts.keys().any(|&line| report["branches"]
            .as_array()
            .unwrap()
            .iter()
            .any(|b| b["line"] == line))
    );
    let mut mistakes: Vec<String> = counts.into_iter().filter_map(mistake).collect();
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
