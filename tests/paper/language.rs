//! pWhile: its meaning, its spellings, its errors and its limits.

use fastrand::Rng;

use super::{assert_close, find, flowodds, generate, graph, json, real, seeds};

const RUNNING: &str = include_str!("../../examples/running.pw");

fn error(program: &str) -> String {
    graph(program).unwrap_err().to_string()
}

#[test]
fn a_run_and_the_analysis_give_expressions_the_same_values() {
    let cases = [
        ("1 + 2 * 3", 7),
        ("10 - 3 - 2", 5),
        ("-7 / 2", -4),
        ("-7 mod 3", 2),
        ("7 / -2", -3),
        ("7 mod -2", 1),
        ("5 / 0 + (5 mod 0)", 0),
        ("3 + 2 mod 4", 1),
        ("3 + 2 % 4", 5),
        ("(9223372036854775807 + 1) / 4611686018427387904", -2),
    ];
    for (expression, value) in cases {
        let report = json(
            &["run", "--runs", "1"],
            format!("x := {expression}; if x = {value} then skip fi"),
        );
        assert_eq!(report["variables"][0]["values"][0]["value"], value, "{expression}");
        assert_eq!(report["branches"][0]["computed"][0], 1.0, "{expression}");
    }
}

#[test]
fn distributions_and_domains_have_their_spellings() {
    let cases = [
        ("x ?= {0..9}; if x < 3 then skip fi", 0.3),
        ("x ?= {0, 5..7}; if x = 0 then skip fi", 0.25),
        ("x ?= {0: 1/4, 1..3: 3/4}; if x = 2 then skip fi", 0.25),
        ("x ?= {0: 9, 1: 1}; if x = 0 then skip fi", 0.9),
        ("x ?= {<0, 0.2>, <1, 0.8>}; if x = 0 then skip fi", 0.2),
        ("var x : 0..3; x := x + 2; if x < 1 or not (x != 1) then skip fi", 0.5),
    ];
    for (program, expected) in cases {
        assert_close(graph(program).unwrap().blocks[1].edges[0].probability, expected);
    }
}

#[test]
fn labels_are_given_or_counted() {
    let graph = graph("[skip]^first; while [false]^{7} do skip od; [skip]").unwrap();
    assert_eq!(Vec::from_iter(graph.blocks.iter().map(|b| &b.label)), ["first", "7", "3", "4"]);
}

#[test]
fn a_seed_decides_the_runs() {
    let observed = |seed| json(&["run", "--seed", seed], RUNNING)["branches"].take();
    assert_eq!(observed("1"), observed("1"));
    assert_ne!(observed("1"), observed("2"));
    assert!((real(&find(&observed("1"), "label", "4")["observed"][0]) - 0.25).abs() < 0.02);
}

#[test]
fn a_run_that_does_not_end_is_stopped() {
    let report = json(&["run", "--runs", "3", "--max-steps", "50"], "while true do skip od");
    assert_eq!((real(&report["runs"]), real(&report["unfinished"])), (3.0, 3.0));
}

#[test]
fn how_a_file_is_saved_changes_nothing() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        Vec::from_iter(format!("\u{feff}{RUNNING}").encode_utf16().flat_map(bytes))
    };
    let upper = ["var ", "mod ", "if ", "then ", "else ", " fi"]
        .iter()
        .fold(RUNNING.to_owned(), |text, word| text.replace(word, &word.to_uppercase()));
    let variants = [
        format!("\u{feff}{RUNNING}").into_bytes(),
        RUNNING.replace('\n', "\r\n").into_bytes(),
        RUNNING.replace('\n', "\r").into_bytes(),
        RUNNING.replace(' ', "\t").into_bytes(),
        format!("{};", RUNNING.replace(" else", "; else").replace(" fi", "; fi")).into_bytes(),
        upper.into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for command in [&["explain", "--matrices"][..], &["liveness"], &["run", "--runs", "20"]] {
        let expected = flowodds(command, RUNNING);
        assert!(expected.status.success());
        variants.iter().for_each(|variant| assert_eq!(flowodds(command, variant), expected));
    }
}

#[test]
fn errors_point_at_line_and_column() {
    let cases = [
        ("", "1:1: error: expected a statement, found the end of the program"),
        ("skip;\r\n\tx = 1", "2:4: error: expected ':=' or '?=', found '='"),
        ("x := 1 $", "1:8: error: '$' has no meaning in pWhile"),
        ("if x then skip fi", "1:4: error: expected a condition such as x > 0, found a number"),
        ("x := 1 < 2", "1:6: error: expected a number, found a condition"),
        (
            "while true do\nskip\nfi",
            "3:1: error: expected ';' or the 'od' of the 'while' on line 1",
        ),
        ("x := max(1)", "1:6: error: 'max' is no function"),
        ("x ?= {1, 0..2}", "1:7: error: 1 is listed twice"),
        ("x ?= {0: 0}", "1:6: error: the weights must add up to a positive number"),
        ("x ?= {0: 1, 1}", "1:13: error: give a weight to every value, or to none"),
        ("var x : 3..0; skip", "1:9: error: the range 3..0 is empty"),
        ("var x : 0..3; x ?= {4}", "1:20: error: 4 is outside the domain 0..3 of 'x'"),
        ("var x, x : 0..3; skip", "1:8: error: 'x' is declared twice"),
        ("[skip]^2; skip", "1:11: error: the label 2 is already used at 1:1"),
        ("x := 9223372036854775808", "1:6: error: this number does not fit in 64 bits"),
    ];
    for (program, expected) in cases {
        let message = error(program);
        assert!(message.starts_with(&format!("test.pw:{expected}")), "{message}");
    }
}

#[test]
fn each_limit_admits_its_own_size_and_refuses_the_next() {
    type Make = fn(usize) -> String;
    let cases: [(usize, &str, Make); 8] = [
        (100, "nested", |n| format!("x := {}1{}", "(".repeat(n), ")".repeat(n))),
        (100, "nested", |n| format!("{}skip{}", "if true then ".repeat(n), " fi".repeat(n))),
        (100, "nested", |n| format!("if {}true then skip fi", "not ".repeat(n))),
        (1 << 32, "values", |n| format!("var x : 1..{n}; if x > 7 then skip fi")),
        (20_000, "labels", |n| "skip;".repeat(n)),
        (1000, "variables", |n| (0..n).map(|v| format!("v{v} := 0;")).collect()),
        (4096, "listed", |n| {
            format!("x ?= {{0{}}}", String::from_iter((1..n).map(|v| format!(",{v}"))))
        }),
        (2000, "operands", |n| format!("x := -x{}", "+1".repeat((n - 1) / 2))),
    ];
    for (limit, word, make) in cases {
        graph(&make(limit)).unwrap();
        for size in [limit + 1, limit * 10] {
            let message = error(&make(size));
            assert!(message.contains(word) && message.contains(&limit.to_string()), "{message}");
        }
    }
    assert!(error(&format!("x := {}", "(-".repeat(200_000))).contains("nested"));
}

/// Cuts, repeats or replaces a few stretches of a program.
fn mutated(program: &str, random: &mut Rng) -> String {
    const PIECES: &str = "skip if then else fi while do od var mod and not prime true := ?= .. < = \
        + - * / % ( ) [ ] ]^ { } , ; : ^ # 0 -1 0.5 1e-400 4294967295 9223372036854775807 \
        -9223372036854775808 a z é ≤ \0 \r \n \u{feff}";
    let pieces = Vec::from_iter(PIECES.split(' '));
    let mut words = Vec::from_iter(program.split_inclusive(|c: char| !c.is_alphanumeric()));
    for _ in 0..random.usize(1..=3) {
        let start = random.usize(..=words.len());
        let end = words.len().min(start + random.usize(..4));
        let replacement = match random.u8(..3) {
            0 => Vec::new(),
            1 => words[start..end].repeat(2),
            _ => vec![pieces[random.usize(..pieces.len())], " "],
        };
        words.splice(start..end, replacement);
    }
    words.concat()
}

#[test]
fn a_damaged_program_is_analysed_or_refused_with_its_place() {
    let (mut accepted, mut refused) = (0, 0);
    for seed in seeds() {
        let (original, mut random) = (generate::program(seed), Rng::with_seed(seed));
        for program in (0..50).map(|_| mutated(&original, &mut random)) {
            let Err(error) = graph(&program) else {
                accepted += 1;
                continue;
            };
            let message = error.to_string();
            let number = |field| message.split(':').nth(field)?.parse::<usize>().ok();
            let (Some(line @ 1..), Some(column @ 1..)) = (number(1), number(2)) else {
                panic!("{message}\n{program}")
            };
            let text = program.replace("\r\n", "\n");
            let line = text.split(['\n', '\r']).nth(line - 1);
            assert!(
                line.is_some_and(|own| column <= own.chars().count() + 1),
                "{message}\n{program}"
            );
            refused += 1;
        }
    }
    assert!(accepted > 0 && refused > 0);
    println!("{accepted} accepted, {refused} refused");
}
