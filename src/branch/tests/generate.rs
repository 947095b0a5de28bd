//! Small random programs in SSA form, with any flow at all: irreducible loops are common.

use fastrand::Rng;

use crate::ir::testing::{Concrete, signed};
use crate::ir::*;

const WIDTH: Width = 3;
const SORT: Sort = Sort::Integer(WIDTH);

/// The program passes this many values from label to label, and changes them on the way.
const REGISTERS: usize = 2;

struct Generator {
    random: Rng,
    program: Program,
    /// The variables that hold the registers on entry to each body.
    entries: Vec<[Variable; REGISTERS]>,
}

/// Label 0 sets the registers, and the last label is final. Between them, each body is followed by
/// a label that ends the run half of the time, so that an interpreter converges quickly.
pub fn program(seed: u64) -> Program {
    let mut random = Rng::with_seed(seed);
    let bodies = random.usize(1..5);
    let mut program = Program::default();
    program.blocks.resize(2 * bodies + 2, Block::default());
    let entries =
        (0..bodies).map(|_| [(); REGISTERS].map(|()| program.define(Op::Phi, SORT, &[]))).collect();
    let mut generator = Generator { random, program, entries };

    let registers = [(); REGISTERS].map(|()| match generator.random.bool() {
        true => generator.constant(),
        false => generator.draw(INIT),
    });
    generator.program.blocks[INIT].edges = vec![generator.edge_to(0, &registers)];
    (0..bodies).for_each(|body| generator.body(body));
    generator.program
}

impl Generator {
    fn body(&mut self, number: usize) {
        let (gate, label) = (Label::new(2 * number + 1), Label::new(2 * number + 2));
        let coin = Definition::random(
            Distribution::uniform(Int::NEG_ONE, Int::ZERO, Basis::Derived),
            Sort::BOOLEAN,
        );
        let coin = self.program.push(gate, coin);
        let targets = [label, self.program.blocks.last_idx()];
        self.end(gate, coin, Cases::true_first(), targets.map(Edge::to).into());

        let mut registers = self.entries[number];
        for _ in 0..self.random.usize(..3) {
            let value = match self.random.u8(..8) {
                0 => self.draw(label),
                1 => {
                    let operands =
                        [self.condition(label, &registers), registers[0], self.constant()];
                    self.apply(label, Operation::Select, SORT, &operands)
                }
                2 => {
                    let resize = Operation::Resize { signed: self.random.bool() };
                    let narrowed = self.apply(
                        label,
                        resize.clone(),
                        Sort::Integer(WIDTH - 1),
                        &[registers[1]],
                    );
                    self.apply(label, resize, SORT, &[narrowed])
                }
                _ => {
                    let arithmetic = Concrete::random_arithmetic(&mut self.random);
                    self.combine(label, arithmetic, &registers)
                }
            };
            registers[self.random.usize(..REGISTERS)] = value;
        }

        let (subject, cases, ways) = if self.random.u8(..4) == 0 {
            let first = self.random.u64(..1 << WIDTH);
            let listed =
                vec![(signed(first, WIDTH), 1), (signed((first + 3) % (1 << WIDTH), WIDTH), 2)];
            (registers[0], Cases::new(listed, 0), 3)
        } else {
            (self.condition(label, &registers), Cases::true_first(), 2)
        };
        let targets: Vec<usize> =
            (0..ways).map(|_| self.random.usize(..self.entries.len())).collect();
        let edges = targets.into_iter().map(|target| self.edge_to(target, &registers)).collect();
        self.end(label, subject, cases, edges);
    }

    fn condition(&mut self, label: Label, registers: &[Variable]) -> Variable {
        let comparison = Concrete::random_comparison(&mut self.random);
        let first = self.combine(label, comparison, registers);
        if self.random.u8(..4) > 0 {
            return first;
        }
        let logic =
            Operation::Binary(if self.random.bool() { BinaryOp::And } else { BinaryOp::Or });
        let operands = [first, self.condition(label, registers)];
        self.apply(label, logic, Sort::BOOLEAN, &operands)
    }

    fn combine(&mut self, label: Label, concrete: Concrete, registers: &[Variable]) -> Variable {
        let left = *self.random.choice(registers).unwrap();
        let right = match self.random.u8(..6) {
            0 => *self.random.choice(registers).unwrap(),
            1 => self.draw(label),
            _ => self.constant(),
        };
        let sort = if concrete.is_comparison() { Sort::BOOLEAN } else { SORT };
        self.apply(label, concrete.operation, sort, &[left, right])
    }

    fn constant(&mut self) -> Variable {
        self.program.constant(signed(self.random.u64(..1 << WIDTH), WIDTH), SORT)
    }

    fn draw(&mut self, label: Label) -> Variable {
        let (low, high) = (self.random.i8(-2..=0).into(), self.random.i8(0..=2).into());
        self.program
            .push(label, Definition::random(Distribution::uniform(low, high, Basis::Derived), SORT))
    }

    fn apply(
        &mut self,
        label: Label,
        operation: Operation,
        sort: Sort,
        operands: &[Variable],
    ) -> Variable {
        self.program.push(label, Definition::new(Op::Apply(operation), sort, operands))
    }

    fn edge_to(&self, body: usize, registers: &[Variable]) -> Edge {
        let assignments = self.entries[body].into_iter().zip(registers.iter().copied()).collect();
        Edge::assigning(Label::new(2 * body + 1), assignments)
    }

    fn end(&mut self, label: Label, subject: Variable, cases: Cases, edges: Vec<Edge>) {
        self.program.blocks[label].test =
            Some(Test { subject: Some((subject, cases)), given: None, prior: None });
        self.program.blocks[label].edges = edges;
    }
}
