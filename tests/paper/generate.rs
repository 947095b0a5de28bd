//! Random pWhile programs over four variables with small domains.

use fastrand::Rng;

const VARIABLES: [(&str, i32, i32); 4] = [("a", 0, 3), ("b", -2, 2), ("c", 0, 1), ("d", 1, 6)];

struct Generator(Rng);

pub fn program(seed: u64) -> String {
    let declarations = VARIABLES.map(|(name, low, high)| format!("var {name} : {low}..{high};\n"));
    declarations.concat() + &Generator(Rng::with_seed(seed)).sequence(3)
}

impl Generator {
    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.0.usize(..items.len())]
    }

    fn sequence(&mut self, depth: u32) -> String {
        let count = self.0.u32(1..=depth + 1) + u32::from(depth == 3);
        Vec::from_iter((0..count).map(|_| self.statement(depth))).join(";\n")
    }

    fn statement(&mut self, depth: u32) -> String {
        let (name, low, high) = self.one_of(&VARIABLES);
        let inner = depth.saturating_sub(1);
        match self.0.u32(..if depth == 0 { 5 } else { 10 }) {
            0 => format!("{name} ?= {{{low}..{high}}}"),
            1 => format!("{name} ?= {{{low}: {}, {high}: 2}}", self.0.u32(1..6)),
            2..=4 => format!("{name} := {}", self.number(2)),
            5 => format!("if {} then {} fi", self.test(1), self.sequence(inner)),
            6 | 7 => {
                let (test, then) = (self.test(2), self.sequence(inner));
                format!("if {test} then {then} else {} fi", self.sequence(inner))
            }
            // This loop ends for certain, and the next may not.
            8 => {
                let (test, body) = (self.test(1), self.sequence(inner));
                format!(
                    "while {name} < {high} and ({test}) do {body}; {name} ?= {{{low}..{high}}} od"
                )
            }
            _ => {
                let bound = self.0.i32(low..=high);
                format!(
                    "while {name} < {bound} do {}; {name} := {name} + 1 od",
                    self.sequence(inner)
                )
            }
        }
    }

    fn number(&mut self, depth: u32) -> String {
        match self.0.u32(..if depth == 0 { 3 } else { 7 }) {
            0 => self.0.i32(-3..6).to_string(),
            1 | 2 => self.one_of(&VARIABLES).0.into(),
            _ => {
                let sign = self.one_of(&["+", "+", "-", "*", "/", "mod"]);
                format!("({} {sign} {})", self.number(depth - 1), self.number(depth - 1))
            }
        }
    }

    fn test(&mut self, depth: u32) -> String {
        match self.0.u32(..if depth == 0 { 4 } else { 7 }) {
            0 => format!("{}({})", self.one_of(&["even", "odd", "prime"]), self.number(1)),
            1..=3 => {
                let sign = self.one_of(&["<", "<=", "=", "!=", ">=", ">"]);
                format!("{} {sign} {}", self.one_of(&VARIABLES).0, self.number(1))
            }
            4 => format!("not ({})", self.test(depth - 1)),
            _ => {
                let sign = self.one_of(&["and", "or"]);
                format!("({}) {sign} ({})", self.test(depth - 1), self.test(depth - 1))
            }
        }
    }
}
