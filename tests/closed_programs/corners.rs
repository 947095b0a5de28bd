//! Seeded C programs that carry a few values of one kind through loops, choices, calls and memory:
//! pointers of which only some are null, or floats at the corners of their range.

use fastrand::Rng;

/// Ends the line of each test that reads such a value.
pub const READS_VALUE: &str = "// corner";

const PRELUDE: &str = "\
__attribute__((returns_nonnull)) int *fresh(int);
static int first, second;
static TYPE same_value(TYPE value) { return value; }
static void put(TYPE *cell, TYPE value) { *cell = value; }
static TYPE either(int which, TYPE one, TYPE other) {
if (T(which != 0)) return one;
return other;
}";

const POINTERS: &[&str] =
    &["0", "0", "0", "&first", "&second", "&local", "given", "fresh(size)", "ALLOCATE", "on_stack"];

const FLOATS: &[&str] = &[
    "0.0",
    "-0.0",
    "0.0",
    "-0.0",
    "1.0",
    "-1.0",
    "0.1",
    "0.1f",
    "10.0",
    "16777217.0",
    "4.9e-324",
    "-4.9e-324",
    "1.4e-45f",
    "3.5e38",
    "1.7976931348623157e308",
    "-1.7976931348623157e308",
    "__builtin_inf()",
    "-__builtin_inf()",
    "__builtin_nan(\"\")",
    "(TYPE)(rand() % 3 - 1)",
    "(TYPE)(rand() % 4 + 16777215)",
    "(TYPE)(rand() % 4 - 2ull)",
];

const VARIABLES: [&str; 4] = ["a", "b", "pair.left", "cells[1]"];

struct Generator {
    random: Rng,
    lines: Vec<String>,
    has_floats: bool,
}

pub fn pointers(seed: u64) -> String {
    Generator { random: Rng::with_seed(seed), lines: Vec::new(), has_floats: false }.program()
}

pub fn floats(seed: u64) -> String {
    Generator { random: Rng::with_seed(seed), lines: Vec::new(), has_floats: true }.program()
}

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.random.usize(..choices.len())]
    }

    fn program(mut self) -> String {
        let of_type = if self.has_floats { self.pick(&["double", "float"]) } else { "int *" };
        self.lines.push(format!("typedef {of_type} TYPE;\n{PRELUDE}"));
        self.lines.push("__attribute__((nonnull)) void trial(int *given, int size) {".into());
        self.lines.push("int local, *on_stack = __builtin_alloca(size);".into());
        self.lines.push("TYPE a, b, cells[2];\nstruct { TYPE left, right; } pair;".into());
        for variable in VARIABLES {
            let value = self.source();
            self.lines.push(format!("{variable} = {value};"));
        }
        self.statements(2);
        self.test();
        self.lines.push("}\nint main(void) {".into());
        self.lines.push("for (int i = 0; T(i < 2000); i++, NEXT_TRIAL)".into());
        self.lines.push("trial(fresh(4), 4);\nreturn 0;\n}\n".into());
        self.lines.join("\n")
    }

    fn statements(&mut self, depth: u32) {
        for _ in 0..self.random.usize(2..4) {
            match self.random.u8(..if depth == 0 { 4 } else { 7 }) {
                0 | 1 => self.test(),
                2 | 3 => self.assignment(),
                4 => {
                    let odds = self.random.u8(1..4);
                    self.lines.push(format!("if (T(rand() % 4 < {odds}))"));
                    self.assignment();
                }
                _ => {
                    let rounds = self.random.u8(2..6);
                    let counter = format!("i{depth}");
                    self.lines.push(format!(
                        "for (int {counter} = 0; T({counter} < {rounds}); {counter}++) {{"
                    ));
                    self.test();
                    self.statements(depth - 1);
                    self.lines.push(format!("if (T({counter} % 3 != {}))", rounds % 3));
                    self.assignment();
                    self.lines.push("}".into());
                }
            }
        }
    }

    fn assignment(&mut self) {
        let (target, value) = (self.pick(&VARIABLES), self.value());
        let line = match self.random.u8(..6) {
            0 => format!("put(&{target}, {value});"),
            1 => format!("{target} = same_value({value});"),
            2 => format!("{target} = either(rand() % 2, {value}, {});", self.atom()),
            3 => format!("{target} = rand() % 2 ? (TYPE)({value}) : (TYPE){};", self.source()),
            _ => format!("{target} = {value};"),
        };
        self.lines.push(line);
    }

    fn source(&mut self) -> &'static str {
        self.pick(if self.has_floats { FLOATS } else { POINTERS })
    }

    fn atom(&mut self) -> &'static str {
        if self.random.bool() { self.source() } else { self.pick(&VARIABLES) }
    }

    fn value(&mut self) -> String {
        if !self.has_floats {
            return self.atom().into();
        }
        let (left, right) = (self.pick(&VARIABLES), self.atom());
        match self.random.u8(..12) {
            0 => format!("-{left}"),
            1 => format!("(float)({left} * {right})"),
            2 | 3 => format!("1 / {left}"),
            4 => format!("{left} * {right} - {}", self.atom()),
            5 => format!("__builtin_{}({left}, {right})", self.pick(&["copysign", "fmin", "fmax"])),
            6 | 7 => right.into(),
            _ => format!("{left} {} {right}", self.pick(&["+", "-", "*", "/"])),
        }
    }

    fn test(&mut self) {
        let (left, relations, right) = match self.has_floats {
            // Only a division shows the sign of a zero.
            true if self.random.u8(..3) == 0 => {
                (format!("1 / ({} * 0)", self.pick(&VARIABLES)), &["<", ">"][..], "0")
            }
            true => (self.value(), &["<", "<=", "==", "!=", ">", ">="][..], self.atom()),
            false => {
                let right = self.pick(&["0", "0", "0", "&first", "a"]);
                (self.pick(&VARIABLES).into(), &["==", "!="][..], right)
            }
        };
        // clang makes no branch of a comparison of two constants.
        let left = if FLOATS.contains(&&*left) { "a".into() } else { left };
        let relation = self.pick(relations);
        self.lines.push(format!("if (T(({left}) {relation} {right})) MARK; {READS_VALUE}"));
    }
}
