//! Small random programs in SSA form, with any flow at all: irreducible loops are common.

use fastrand::Rng;
use smallvec::smallvec;

use crate::ir::*;
use crate::testing::{Concrete, signed};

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
    let entries = (0..bodies).map(|_| [(); REGISTERS].map(|()| program.sorts.push(SORT))).collect();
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
        let coin =
            Expression::Random(Distribution::uniform(Int::NEG_ONE, Int::ZERO, Basis::Derived));
        let coin = self.define(gate, Sort::BOOLEAN, coin);
        let targets = [label, self.program.blocks.last_idx()];
        self.end(gate, coin, Cases::true_first(), targets.map(Edge::to).into());

        let mut registers = self.entries[number].map(Operand::Variable);
        for _ in 0..self.random.usize(..3) {
            let value = match self.random.u8(..8) {
                0 => self.draw(label),
                1 => {
                    let operands = smallvec![
                        self.condition(label, &registers),
                        registers[0].clone(),
                        self.constant()
                    ];
                    self.define(label, SORT, Expression::Apply(Operation::Select, operands))
                }
                2 => {
                    let (signed, narrow) = (self.random.bool(), Sort::Integer(WIDTH - 1));
                    let resize = |operand| {
                        Expression::Apply(Operation::Resize { signed }, smallvec![operand])
                    };
                    let narrowed = self.define(label, narrow, resize(registers[1].clone()));
                    self.define(label, SORT, resize(narrowed))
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
            (registers[0].clone(), Cases::new(listed, 0), 3)
        } else {
            (self.condition(label, &registers), Cases::true_first(), 2)
        };
        let targets: Vec<usize> =
            (0..ways).map(|_| self.random.usize(..self.entries.len())).collect();
        let edges = targets.into_iter().map(|target| self.edge_to(target, &registers)).collect();
        self.end(label, subject, cases, edges);
    }

    fn condition(&mut self, label: Label, registers: &[Operand]) -> Operand {
        let comparison = Concrete::random_comparison(&mut self.random);
        let first = self.combine(label, comparison, registers);
        if self.random.u8(..4) > 0 {
            return first;
        }
        let logic =
            Operation::Binary(if self.random.bool() { BinaryOp::And } else { BinaryOp::Or });
        let operands = smallvec![first, self.condition(label, registers)];
        self.define(label, Sort::BOOLEAN, Expression::Apply(logic, operands))
    }

    fn combine(&mut self, label: Label, concrete: Concrete, registers: &[Operand]) -> Operand {
        let left = self.random.choice(registers).unwrap().clone();
        let right = match self.random.u8(..6) {
            0 => self.random.choice(registers).unwrap().clone(),
            1 => self.draw(label),
            _ => self.constant(),
        };
        let sort = if concrete.is_comparison() { Sort::BOOLEAN } else { SORT };
        self.define(label, sort, Expression::Apply(concrete.operation, smallvec![left, right]))
    }

    fn constant(&mut self) -> Operand {
        Operand::Constant(signed(self.random.u64(..1 << WIDTH), WIDTH), SORT)
    }

    fn draw(&mut self, label: Label) -> Operand {
        let (low, high) = (self.random.i8(-2..=0).into(), self.random.i8(0..=2).into());
        self.define(
            label,
            SORT,
            Expression::Random(Distribution::uniform(low, high, Basis::Derived)),
        )
    }

    fn define(&mut self, label: Label, sort: Sort, expression: Expression) -> Operand {
        let variable = self.program.sorts.push(sort);
        self.program.blocks[label].statements.push(Statement::new(variable, expression));
        Operand::Variable(variable)
    }

    fn edge_to(&self, body: usize, registers: &[Operand]) -> Edge {
        let assignments = self.entries[body].into_iter().zip(registers.iter().cloned()).collect();
        Edge::assigning(Label::new(2 * body + 1), assignments)
    }

    fn end(&mut self, label: Label, subject: Operand, cases: Cases, edges: Vec<Edge>) {
        self.program.blocks[label].test =
            Some(Test { subject: Some((subject, cases)), kept: None, prior: None });
        self.program.blocks[label].edges = edges;
    }
}
