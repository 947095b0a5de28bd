//! Seeded C programs whose probabilities follow from their text and from `rand()` being uniform.
//! Every test stands on a line of its own, inside the macro `T`.

use std::fmt::Write;

use fastrand::Rng;

/// About how many times the innermost statements run.
const WORK: u64 = 4_000_000;

/// How often a loop nest may repeat its body within one trial.
const MAX_REPEATS: u64 = 400;

/// A value in scope, which lies in `0..size`.
#[derive(Clone)]
struct Known {
    name: String,
    size: u64,
    is_assignable: bool,
}

struct Callee {
    name: String,
    /// The sizes of its parameters and of its result.
    parameters: Vec<u64>,
    result: u64,
    repeats: u64,
}

struct Generator {
    random: Rng,
    text: String,
    scope: Vec<Known>,
    callees: Vec<Callee>,
    names: usize,
    /// How often the current statement runs in one call of its function, and the most so far.
    repeats: u64,
    most_repeats: u64,
}

pub fn program(seed: u64) -> String {
    let (text, scope, callees) = Default::default();
    let random = Rng::with_seed(seed);
    let mut generator =
        Generator { random, text, scope, callees, names: 0, repeats: 1, most_repeats: 1 };
    for _ in 0..generator.random.usize(..3) {
        match generator.random.u8(..5) {
            0 => generator.recursive_function(),
            1 => generator.function_with_state(),
            _ => generator.function(),
        }
    }
    generator.main();
    generator.text
}

impl Generator {
    fn line(&mut self, line: impl AsRef<str>) {
        writeln!(self.text, "{}", line.as_ref()).unwrap();
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn declare(&mut self, name: &str, size: u64, is_assignable: bool) {
        self.scope.push(Known { name: name.to_owned(), size, is_assignable });
    }

    fn main(&mut self) {
        (self.repeats, self.most_repeats) = (1, 1);
        self.line("int main(void) {");
        let has_machine = self.random.u8(..3) == 0;
        self.line("int state = 0;");
        self.line("for (int trial = 0; T(trial < TRIALS); trial++, NEXT_TRIAL) {");
        if has_machine {
            self.machine();
        }
        if self.random.bool() {
            let modulus = self.random.u64(2..12);
            self.line(format!("int phase = trial % {modulus};"));
            self.declare("phase", modulus, false);
        }
        self.statements(3);
        self.line("}\nreturn 0;\n}");
        self.text =
            self.text.replace("TRIALS", &(WORK / self.most_repeats).min(400_000).to_string());
    }

    /// Every state can step to the next, so that one run sees the stationary distribution.
    fn machine(&mut self) {
        let states = self.random.u64(2..5);
        for state in 0..states {
            let (odds, jump) = (self.random.u64(1..7), self.random.u64(..states));
            self.line(format!("if (T(state == {state})) {{"));
            self.line(format!(
                "if (T(rand() % 8 < {odds})) state = {}; else state = {jump};",
                (state + 1) % states
            ));
            self.line("} else");
        }
        self.line(";");
        self.declare("state", states, false);
    }

    fn function(&mut self) {
        let name = self.fresh("f");
        let parameters: Vec<u64> =
            (0..self.random.usize(..3)).map(|_| self.random.u64(2..9)).collect();
        (self.repeats, self.most_repeats) = (20, 20);
        let names: Vec<String> = parameters.iter().map(|_| self.fresh("p")).collect();
        names.iter().zip(&parameters).for_each(|(name, &size)| self.declare(name, size, false));
        let list: Vec<String> = names.iter().map(|name| format!("int {name}")).collect();
        self.line(format!(
            "static int {name}({}) {{",
            if list.is_empty() { "void".into() } else { list.join(", ") }
        ));
        let result = self.random.u64(2..6);
        self.statements(1);
        let (condition, early, late) = (self.condition(), self.value(result), self.value(result));
        self.line(format!("if (T({condition})) return {early};\nreturn {late};\n}}"));
        self.scope.clear();
        self.callees.push(Callee { name, parameters, result, repeats: self.most_repeats / 20 });
    }

    fn recursive_function(&mut self) {
        let (name, depth, ways) = (self.fresh("r"), self.random.u64(2..5), self.random.u64(1..4));
        self.line(format!("static int {name}(int depth) {{\nif (T(depth <= 0)) return 0;"));
        self.line(format!("for (int way = 0; T(way < {ways}); way++)"));
        let (odds, step) = (self.random.u64(1..5), self.random.choice(["1", "1 - way"]).unwrap());
        self.line(format!("if (T(rand() % 4 < {odds})) {name}(depth - {step});\nreturn 1;\n}}"));
        self.callees.push(Callee {
            name,
            parameters: vec![depth],
            result: 2,
            repeats: ways.pow(depth as u32),
        });
    }

    fn function_with_state(&mut self) {
        let (name, global, size) = (self.fresh("s"), self.fresh("g"), self.random.u64(2..7));
        self.line(format!(
            "static int {global};\nstatic int {name}(int step) {{\n{global} += step + 1;"
        ));
        self.line(format!("if (T({global} >= {size})) {global} = 0;\nreturn {global};\n}}"));
        self.callees.push(Callee { name, parameters: vec![2], result: size, repeats: 1 });
    }

    fn statements(&mut self, depth: u32) {
        for _ in 0..self.random.usize(1..4) {
            match self.random.u8(..if depth == 0 { 4 } else { 9 }) {
                0 | 1 => {
                    let (name, size) = (self.fresh("v"), self.random.u64(2..9));
                    let value = self.value(size);
                    self.line(format!("int {name} = {value};"));
                    self.declare(&name, size, true);
                }
                2 => self.assignment(),
                3 => {
                    let condition = self.condition();
                    self.line(format!("if (T({condition})) MARK;"));
                }
                4..=6 => {
                    let condition = self.condition();
                    self.line(format!("if (T({condition})) {{"));
                    self.nested(|generator| generator.statements(depth - 1));
                    self.line("} else {");
                    self.nested(|generator| generator.statements(0));
                    self.line("}");
                }
                _ => self.nested(|generator| generator.counted_loop(depth - 1)),
            }
        }
    }

    fn nested(&mut self, body: impl FnOnce(&mut Self)) {
        let (scope, repeats) = (self.scope.len(), self.repeats);
        body(self);
        self.scope.truncate(scope);
        self.repeats = repeats;
    }

    fn assignment(&mut self) {
        let assignable: Vec<Known> =
            self.scope.iter().filter(|known| known.is_assignable).cloned().collect();
        if let Some(Known { name, size, .. }) = self.random.choice(assignable) {
            let value = self.value(size);
            self.line(format!("{name} = {value};"));
        }
    }

    fn counted_loop(&mut self, depth: u32) {
        let name = self.fresh("i");
        let longest = if self.random.u8(..4) == 0 { 300 } else { 12 };
        let mut size = self.random.u64(2..=longest.min(MAX_REPEATS / self.repeats).max(2));
        let bounds: Vec<Known> =
            self.scope.iter().filter(|known| known.size <= size).cloned().collect();
        let step = self.random.u64(1..4);
        let header = match (self.random.u8(..6), self.random.choice(bounds)) {
            (0, _) => format!("{name} = {}; T({name} >= 0); {name} -= {step}", size - 1),
            (1, _) => format!("{name} = 1; T({name} < {size}); {name} *= 2"),
            (2, Some(start)) => {
                format!("{name} = {}; T({name} < {size}); {name} += {step}", start.name)
            }
            (3, Some(bound)) if !bound.is_assignable => {
                size = bound.size;
                format!("{name} = 0; T({name} <= {}); {name}++", bound.name)
            }
            _ => format!("{name} = 0; T({name} < {size}); {name} += {step}"),
        };
        self.line(format!("for (int {header}) {{"));
        self.repeats *= size;
        self.most_repeats = self.most_repeats.max(self.repeats);
        self.declare(&name, size, false);
        self.statements(depth);
        if self.random.u8(..4) == 0 {
            let condition = self.condition();
            self.line(format!("if (T({condition})) break;"));
        }
        self.line("}");
    }

    /// An expression with a value in `0..size`.
    fn value(&mut self, size: u64) -> String {
        match self.random.u8(..6) {
            0 => self.random.u64(..size).to_string(),
            1 => format!("rand() % {size}"),
            _ => format!("({}) % {size}", self.expression().0),
        }
    }

    /// An expression that is not negative, and a bound on it.
    fn expression(&mut self) -> (String, u64) {
        let (left, size) = self.atom();
        match self.random.u8(..8) {
            0 | 1 => {
                let (right, other) = self.atom();
                (format!("{left} + {right}"), size + other)
            }
            2 => (format!("{left} * 3 + 1"), 3 * size),
            3 => (format!("{left} / 2"), size / 2 + 1),
            4 => (format!("{left} & 5"), 6),
            _ => (left, size),
        }
    }

    fn atom(&mut self) -> (String, u64) {
        let affordable: Vec<usize> = (0..self.callees.len())
            .filter(|&c| self.callees[c].repeats * self.repeats <= MAX_REPEATS)
            .collect();
        match (
            self.random.u8(..6),
            self.random.choice(affordable),
            self.random.choice(&self.scope).cloned(),
        ) {
            (0 | 1, Some(callee), _) => {
                let sizes = self.callees[callee].parameters.clone();
                let arguments: Vec<String> =
                    sizes.into_iter().map(|size| self.argument(size)).collect();
                let Callee { name, result, repeats, .. } = &self.callees[callee];
                self.most_repeats = self.most_repeats.max(self.repeats * repeats);
                (format!("{name}({})", arguments.join(", ")), *result)
            }
            (1.., _, Some(known)) => (known.name, known.size),
            _ => {
                let size = self.random.u64(2..11);
                (format!("(rand() % {size})"), size)
            }
        }
    }

    fn argument(&mut self, size: u64) -> String {
        match (self.random.u8(..3), self.random.choice(&self.scope)) {
            (0, _) => format!("rand() % {size}"),
            (1, Some(known)) => format!("{} % {size}", known.name),
            _ => self.random.u64(..size).to_string(),
        }
    }

    fn condition(&mut self) -> String {
        let (left, size) = self.expression();
        let relation = self.random.choice(["<", "<=", "==", "!=", ">", ">="]).unwrap();
        let right = match self.random.u8(..5) {
            0 => self.atom().0,
            _ => self.random.u64(..size).to_string(),
        };
        format!("({left}) {relation} {right}")
    }
}
