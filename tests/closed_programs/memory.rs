//! Seeded C programs whose values pass through memory. As in `generate`, every test stands on a line
//! of its own, inside the macro `T`.
//!
//! Each trial initialises its objects before it reads them, and they all live to its end, so any
//! pointer may be used anywhere. What outlasts a trial soon forgets its start, so that one run sees
//! the true distribution.

use fastrand::Rng;

/// Ends each line whose test reads memory.
pub const READS_MEMORY: &str = "// memory";

const TRIALS: u32 = 100_000;

const PRELUDE: &str = "\
void *malloc(__SIZE_TYPE__), *calloc(__SIZE_TYPE__, __SIZE_TYPE__), free(void *);
void *memcpy(void *, const void *, __SIZE_TYPE__), *memset(void *, int, __SIZE_TYPE__);
void write_now(int *, int), keep(int *), write_later(int);
int *same(int *);
void call_back(void (*)(int *, int), int *, int);
struct pair { int first, second; };
struct wide { int tag; struct pair inner; long spare[3]; };
struct node { int value; struct node *next; };
union word { int whole; short halves[2]; unsigned char bytes[4]; };
";

/// Each declares objects, works on them in its own way, and tests what they then hold.
const PATTERNS: [fn(&mut Generator); 20] = [
    Generator::local_struct,
    Generator::small_array,
    Generator::large_array,
    Generator::out_parameter,
    Generator::returned_struct,
    Generator::struct_argument,
    Generator::two_targets,
    Generator::aliased_arguments,
    Generator::heap_object,
    Generator::heap_list,
    Generator::global_struct,
    Generator::global_array,
    Generator::escape_at_once,
    Generator::escape_for_later,
    Generator::volatile_access,
    Generator::pointer_in_integer,
    Generator::copy_and_fill,
    Generator::union_members,
    Generator::call_through_table,
    Generator::call_through_variable,
];

struct Generator {
    random: Rng,
    /// Stored values lie in `0..size`.
    size: u64,
    /// What comes before `main`, the body of a trial, and the end of that.
    top: String,
    body: String,
    clean_up: String,
    /// The `int` lvalues that hold a value by now.
    cells: Vec<String>,
    names: usize,
}

/// Consecutive seeds start with each pattern in turn.
pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let (size, top) = (random.u64(3..7), PRELUDE.to_owned());
    let (body, clean_up, cells) = Default::default();
    let mut generator = Generator { random, size, top, body, clean_up, cells, names: 0 };
    PATTERNS[seed as usize % PATTERNS.len()](&mut generator);
    for _ in 0..generator.random.usize(..4) {
        generator.shuffle();
        generator.random.choice(PATTERNS).unwrap()(&mut generator);
    }
    let Generator { top, body, clean_up, .. } = generator;
    format!(
        "{top}int main(void) {{\n\
         for (int trial = 0; T(trial < {TRIALS}); trial++, NEXT_TRIAL) {{\n\
         {body}{clean_up}}}\nreturn 0;\n}}\n"
    )
}

/// The parts that patterns are made of.
impl Generator {
    fn line(&mut self, line: String) {
        self.body += &(line + "\n");
    }

    fn define(&mut self, lines: String) {
        self.top += &(lines + "\n");
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn constant(&mut self) -> u64 {
        self.random.u64(..self.size)
    }

    /// An expression in `0..size`.
    fn value(&mut self) -> String {
        match (self.random.u8(..6), self.random.choice(&self.cells).cloned()) {
            (0, _) => self.constant().to_string(),
            (1, Some(cell)) => cell,
            (2, Some(cell)) => format!("({cell} + rand() % 2) % {}", self.size),
            _ => format!("rand() % {}", self.random.u64(2..=self.size)),
        }
    }

    fn index(&mut self, length: u64) -> String {
        match self.random.u8(..3) {
            0 => self.random.u64(..length).to_string(),
            1 => format!("rand() % {length}"),
            _ => format!("({}) % {length}", self.value()),
        }
    }

    /// The start of a statement that runs in some trials only.
    fn sometimes(&mut self) -> String {
        format!("if (T(rand() % 8 < {}))", self.random.u8(1..8))
    }

    fn comparison(&mut self, subject: &str) -> String {
        let relation = self.random.choice(["<", "==", "!=", ">="]).unwrap();
        format!("if (T({subject} {relation} {}))", self.random.u64(1..self.size))
    }

    fn test(&mut self, subject: &str) {
        let comparison = self.comparison(subject);
        self.line(format!("{comparison} MARK; {READS_MEMORY}"));
    }

    fn store(&mut self, cell: &str) {
        let value = self.value();
        self.line(format!("{cell} = {value};"));
    }

    fn store_sometimes(&mut self, cell: &str) {
        let (sometimes, value) = (self.sometimes(), self.value());
        self.line(format!("{sometimes} {cell} = {value};"));
    }

    /// Tests a cell, and lets later patterns use it.
    fn publish(&mut self, cell: String) {
        self.test(&cell);
        self.cells.push(cell);
    }

    /// An earlier pattern's cell, or a new variable.
    fn cell(&mut self) -> String {
        if let Some(cell) = self.random.choice(&self.cells).filter(|_| self.random.bool()) {
            return cell.clone();
        }
        let (name, value) = (self.fresh("v"), self.value());
        self.line(format!("int {name} = {value};"));
        self.cells.push(name.clone());
        name
    }

    /// Changes a cell, and tests one that may be the same under another name.
    fn shuffle(&mut self) {
        let (source, target, tested) = (self.cell(), self.cell(), self.cell());
        let (comparison, value) = (self.comparison(&source), self.value());
        self.line(format!("{comparison} {target} = {value}; {READS_MEMORY}"));
        self.test(&tested);
    }

    /// A new function of the type `void (int *, int)`.
    fn writer(&mut self) -> String {
        let (name, size) = (self.fresh("write"), self.size);
        let body = match self.random.u8(..4) {
            0 => "*out = value;".to_owned(),
            1 => format!("*out = (*out + value) % {size};"),
            2 => format!("{} *out = {};", self.comparison("value"), self.constant()),
            _ => format!("{} *out = value; {READS_MEMORY}", self.comparison("*out")),
        };
        self.define(format!("static void {name}(int *out, int value) {{\n{body}\n}}"));
        name
    }

    fn constants(&mut self, length: u64) -> String {
        Vec::from_iter((0..length).map(|_| self.constant().to_string())).join(", ")
    }

    /// Tests each element, through an index or through a pointer that steps.
    fn scan(&mut self, array: &str, length: u64) {
        if self.random.bool() {
            self.line(format!("for (int i = 0; T(i < {length}); i++)"));
            self.test(&format!("{array}[i]"));
        } else {
            self.line(format!("for (int *at = {array}; T(at != {array} + {length}); at++)"));
            self.test("*at");
        }
    }
}

/// The patterns.
impl Generator {
    fn local_struct(&mut self) {
        let (name, first, second) = (self.fresh("s"), self.value(), self.value());
        self.line(format!("struct pair {name} = {{{first}, {second}}};"));
        self.store_sometimes(&format!("{name}.second"));
        self.test(&format!("{name}.first + {name}.second"));
        self.cells.push(format!("{name}.first"));
        self.publish(format!("{name}.second"));
    }

    fn small_array(&mut self) {
        let (name, length) = (self.fresh("a"), self.random.u64(2..5));
        let values = Vec::from_iter((0..length).map(|_| self.value())).join(", ");
        self.line(format!("int {name}[] = {{{values}}};"));
        let (written, read) = (self.index(length), self.index(length));
        self.store(&format!("{name}[{written}]"));
        self.test(&format!("{name}[{read}]"));
        self.publish(format!("{name}[{}]", length - 1));
    }

    fn large_array(&mut self) {
        let (name, length) = (self.fresh("a"), self.random.u64(20..70));
        let filled = if self.random.bool() { self.value() } else { format!("i % {}", self.size) };
        self.line(format!("int {name}[{length}];"));
        self.line(format!("for (int i = 0; T(i < {length}); i++) {name}[i] = {filled};"));
        let (written, read) = (self.index(length), self.index(length));
        self.store(&format!("{name}[{written}]"));
        self.test(&format!("{name}[{read}]"));
        self.scan(&name, length);
        self.publish(format!("{name}[1]"));
    }

    fn out_parameter(&mut self) {
        let (name, cell, sometimes) = (self.fresh("fetch"), self.cell(), self.sometimes());
        self.define(format!("static int {name}(int *out) {{\n{sometimes} return 0;"));
        self.define(format!("*out = rand() % {};\nreturn 1;\n}}", self.size));
        self.line(format!("if (T({name}(&{cell}) != 0))"));
        self.test(&cell);
        let (writer, value) = (self.writer(), self.value());
        self.line(format!("{writer}(&{cell}, {value});"));
        self.test(&cell);
    }

    /// A pair comes back in a register, and a wide struct through `sret`.
    fn returned_struct(&mut self) {
        let (make, name, value) = (self.fresh("make"), self.fresh("s"), self.value());
        let kinds = [("pair", "first", "second"), ("wide", "tag", "inner.second")];
        let ((kind, tag, payload), is_ok) =
            (self.random.choice(kinds).unwrap(), self.comparison("value"));
        self.define(format!(
            "static struct {kind} {make}(int value) {{\nstruct {kind} made = {{0}};\n\
             {is_ok} made.{tag} = 1, made.{payload} = value;\nreturn made;\n}}"
        ));
        self.line(format!("struct {kind} {name} = {make}({value});"));
        self.line(format!("if (T({name}.{tag} == 1)) {READS_MEMORY}"));
        self.publish(format!("{name}.{payload}"));
    }

    /// The callee's store to its copy must not reach the caller's.
    fn struct_argument(&mut self) {
        let (take, name, value) = (self.fresh("take"), self.fresh("s"), self.value());
        let kinds = [("pair", "second"), ("wide", "inner.first")];
        let (kind, member) = self.random.choice(kinds).unwrap();
        let (comparison, constant) = (self.comparison(&format!("own.{member}")), self.constant());
        self.define(format!(
            "static void {take}(struct {kind} own) {{\n\
             {comparison} own.{member} = {constant}; {READS_MEMORY}\n}}"
        ));
        self.line(format!("struct {kind} {name} = {{.{member} = {value}}};\n{take}({name});"));
        self.publish(format!("{name}.{member}"));
    }

    fn two_targets(&mut self) {
        let (name, first, second) = (self.fresh("p"), self.cell(), self.cell());
        let sometimes = self.sometimes();
        self.line(format!("int *{name} = &{first};\n{sometimes} {name} = &{second};"));
        self.store(&format!("*{name}"));
        self.test(&first);
        self.store(&second);
        self.publish(format!("(*{name})"));
    }

    fn aliased_arguments(&mut self) {
        let (name, first, second) = (self.fresh("both"), self.cell(), self.cell());
        let (early, late, comparison) = (self.constant(), self.constant(), self.comparison("*a"));
        self.define(format!(
            "static void {name}(int *a, int *b) {{\n*a = {early};\n*b = ({late} + rand() % 2) % {};\n\
             {comparison} MARK; {READS_MEMORY}\n}}",
            self.size
        ));
        let sometimes = self.sometimes();
        self.line(format!("{sometimes} {name}(&{first}, &{first});"));
        self.line(format!("else {name}(&{first}, &{second});"));
        self.test(&second);
    }

    /// Both objects come from one allocation site.
    fn heap_object(&mut self) {
        let (create, names) = (self.fresh("create"), [self.fresh("h"), self.fresh("h")]);
        self.define(format!(
            "static struct pair *{create}(int value) {{\nstruct pair *made = calloc(1, sizeof *made);\n\
             made->first = value;\nreturn made;\n}}"
        ));
        for name in &names {
            let value = self.value();
            self.line(format!("struct pair *{name} = {create}({value});"));
            self.clean_up += &format!("free({name});\n");
        }
        let [one, other] = names;
        self.store_sometimes(&format!("{one}->second"));
        self.test(&format!("{other}->second"));
        self.publish(format!("{one}->second"));
        self.publish(format!("{other}->first"));
    }

    fn heap_list(&mut self) {
        let (head, length, value) = (self.fresh("list"), self.random.u64(1..5), self.value());
        self.line(format!(
            "struct node *{head} = 0;\nfor (int i = 0; T(i < {length}); i++) {{\n\
             struct node *made = malloc(sizeof *made);\n\
             made->value = {value}, made->next = {head}, {head} = made;\n}}\n\
             for (struct node *at = {head}; T(at != 0); at = at->next) {READS_MEMORY}"
        ));
        self.test("at->value");
        self.publish(format!("{head}->value"));
        self.clean_up += &format!(
            "while (T({head} != 0)) {{ {READS_MEMORY}\n\
             struct node *next = {head}->next;\nfree({head});\n{head} = next;\n}}\n"
        );
    }

    /// The first member walks on from trial to trial. It is not published, since other stores
    /// could make it stay wherever it first happened to go.
    fn global_struct(&mut self) {
        let (name, step, values) = (self.fresh("g"), self.fresh("step"), self.constants(2));
        self.define(format!(
            "static struct pair {name} = {{{values}}};\nstatic void {step}(void) {{\n\
             {name}.first = ({name}.first + 1 + rand() % 2) % {};\n}}",
            self.size
        ));
        self.line(format!("{step}();"));
        self.test(&format!("{name}.first"));
        self.store(&format!("{name}.second"));
        self.publish(format!("{name}.second"));
    }

    /// A table that is never written, and an array that keeps values from earlier trials.
    fn global_array(&mut self) {
        let (table, name, length) = (self.fresh("table"), self.fresh("g"), self.random.u64(2..5));
        let (values, qualifier) = (self.constants(8), self.random.choice(["", "const "]).unwrap());
        self.define(format!("static {qualifier}int {table}[] = {{{values}}};"));
        self.define(format!("static int {name}[{length}];"));
        let (looked_up, read) = (self.index(8), self.index(length));
        // clang itself decides a test of a constant's entry, and leaves no branch.
        let looked_up = if looked_up.len() == 1 { "rand() % 8" } else { &looked_up };
        self.test(&format!("{table}[{looked_up}]"));
        self.line(format!("for (int i = 0; T(i < {length}); i++)"));
        self.line(format!("if (T(rand() % 4 != 0)) {name}[i] = {table}[rand() % 8];"));
        self.test(&format!("{name}[{read}]"));
    }

    fn escape_at_once(&mut self) {
        let (cell, value) = (self.cell(), self.value());
        let call = match self.random.u8(..3) {
            0 => format!("write_now(&{cell}, {value});"),
            1 => format!("*same(&{cell}) = {value};"),
            _ => format!("call_back({}, &{cell}, {value});", self.writer()),
        };
        self.line(call);
        self.test(&cell);
    }

    /// The call that writes is not given the address, and a plain store comes between.
    fn escape_for_later(&mut self) {
        let cell = self.cell();
        self.line(format!("keep(&{cell});"));
        self.store(&cell);
        self.test(&cell);
        let (sometimes, value) = (self.sometimes(), self.value());
        self.line(format!("{sometimes} write_later({value});"));
        self.test(&cell);
    }

    /// A volatile store, and an address that passes through a volatile variable.
    fn volatile_access(&mut self) {
        let (name, cell) = (self.fresh("p"), self.cell());
        self.store_sometimes(&format!("*(volatile int *)&{cell}"));
        self.test(&cell);
        self.line(format!("int *volatile {name} = &{cell};"));
        self.store(&format!("*{name}"));
        self.test(&cell);
    }

    fn pointer_in_integer(&mut self) {
        let (name, cell, mask) = (self.fresh("bits"), self.cell(), self.random.u8(..));
        let storage = self.random.choice(["", "static "]).unwrap();
        self.line(format!("{storage}__UINTPTR_TYPE__ {name};"));
        self.line(format!("{name} = (__UINTPTR_TYPE__)&{cell} ^ {mask};"));
        self.store(&cell);
        self.store_sometimes(&format!("*(int *)({name} ^ {mask})"));
        self.test(&cell);
    }

    fn copy_and_fill(&mut self) {
        let (from, to, values) = (self.fresh("a"), self.fresh("a"), self.constants(4));
        self.line(format!("int {from}[] = {{{values}}}, {to}[4];"));
        self.store(&format!("{from}[1]"));
        self.line(format!("memset({to}, 0, sizeof {to});"));
        let (start, count, sometimes) =
            (self.random.u8(..2), self.random.u8(2..4), self.sometimes());
        self.line(format!("{sometimes} memcpy({to} + {start}, {from}, {count} * sizeof(int));"));
        let cleared = self.index(3);
        self.line(format!("memset({from} + 1, 0, ({cleared}) * sizeof(int));"));
        self.scan(&to, 4);
        self.publish(format!("{from}[1]"));
        self.publish(format!("{to}[{}]", start + 1));
    }

    fn union_members(&mut self) {
        let (name, value) = (self.fresh("u"), self.value());
        self.line(format!("union word {name} = {{{value}}};"));
        let parts = ["bytes[0]", "bytes[1]", "halves[0]", "halves[1]"];
        let [written, read] = [(); 2].map(|()| self.random.choice(parts).unwrap());
        self.store_sometimes(&format!("{name}.{written}"));
        self.test(&format!("{name}.whole"));
        self.test(&format!("{name}.{read}"));
    }

    fn call_through_table(&mut self) {
        let (name, length) = (self.fresh("table"), self.random.u64(2..5));
        let writers = Vec::from_iter((0..length).map(|_| self.writer())).join(", ");
        let qualifier = self.random.choice(["", "const "]).unwrap();
        self.define(format!("static void (*{qualifier}{name}[])(int *, int) = {{{writers}}};"));
        let (cell, index, value) = (self.cell(), self.index(length), self.value());
        self.line(format!("{name}[{index}](&{cell}, {value});"));
        self.test(&cell);
    }

    fn call_through_variable(&mut self) {
        let (name, usual, other) = (self.fresh("call"), self.writer(), self.writer());
        let (cell, value, sometimes) = (self.cell(), self.value(), self.sometimes());
        let storage = self.random.choice(["", "static "]).unwrap();
        self.line(format!("{storage}void (*{name})(int *, int);\n{name} = {usual};"));
        self.line(format!("{sometimes} {name} = {other};\n{name}(&{cell}, {value});"));
        self.test(&cell);
        // A direct call as well, whose arguments are not all that the function gets.
        let constant = self.constant();
        self.line(format!("{usual}(&{cell}, {constant});"));
        self.test(&cell);
    }
}
