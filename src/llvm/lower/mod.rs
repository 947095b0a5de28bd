//! Lowers a function in SSA form to the model.
//!
//! | LLVM | Model |
//! |---|---|
//! | basic block | a label, and one more after each `select` |
//! | `br`, `switch`, `select` | a test |
//! | other terminators with several successors | a test that no value decides |
//! | phi | assignments on the edges into its label |
//! | arithmetic, casts, comparisons | assignments |
//! | loads from constant tables | assignments that look up their index |
//! | arguments, other loads, calls and all else | random assignments, linked to their sources |

mod calls;
mod instructions;
mod memory;
pub mod resolve;
mod ssa_copy;
mod unit;
mod values;

use rustc_hash::{FxHashMap, FxHashSet};

use super::value::{Block, Function, Instruction, Kind, Opcode, Value};
use super::weights;
use crate::ir;
use crate::ir::{
    Cases, Distribution, Edge, Expression, INIT, Int, Label, Link, Operand, Operation, Program,
    Sort, Statement, Test, Variable,
};
use unit::Shared;
pub use unit::{Branches, Scope, lower};

/// The lowering of one function, whose body may be a copy that lives only for `'ir`.
struct Lowering<'s, 'module, 'ir> {
    original: Function<'module>,
    body: Function<'ir>,
    shared: &'s mut Shared<'module>,
    program: Program,
    tests: FxHashMap<Instruction<'ir>, Label>,
    labels: FxHashMap<Block<'ir>, Label>,
    operands: FxHashMap<Value<'ir>, Operand>,
    /// The declared globals that it has loaded, with their value if it has one for the whole call.
    drawn_globals: FxHashMap<Value<'ir>, Option<Operand>>,
    /// The labels that return, with what they return.
    returns: Vec<(Label, Option<Operand>)>,
    /// The label that statements are being added to.
    current: Label,
}

/// The assignments on the edges from one block to another.
type Merges<'ir> = FxHashMap<(Block<'ir>, Block<'ir>), Vec<(Variable, Operand)>>;

impl<'s, 'module, 'ir> Lowering<'s, 'module, 'ir> {
    fn new(
        original: Function<'module>,
        body: Function<'ir>,
        shared: &'s mut Shared<'module>,
    ) -> Self {
        let mut program = Program::default();
        let labels =
            body.blocks().map(|block| (block, program.blocks.push(ir::Block::default()))).collect();
        let (tests, operands, drawn_globals, returns) = Default::default();
        Self {
            original,
            body,
            shared,
            program,
            tests,
            labels,
            operands,
            drawn_globals,
            returns,
            current: INIT,
        }
    }

    fn lower(&mut self) {
        for (position, parameter) in self.body.parameters().enumerate() {
            let (expression, link) =
                match self.shared.declared.arguments.get(&(self.original, position)) {
                    Some(draw) => (self.draw(draw), None),
                    None => (self.unknown(parameter), Some(Link::Argument(position))),
                };
            self.define_linked(parameter, expression, link);
        }
        let merges = self.phi_assignments();
        for block in self.body.blocks() {
            self.block(block, &merges);
        }
        self.join_returns();
    }

    /// Leads all returns to one label.
    fn join_returns(&mut self) {
        let Some((_, first)) = self.returns.first() else { return };
        let program = &mut self.program;
        let sort = first.as_ref().map(|operand| program.sort_of(operand));
        let result = sort.map(|sort| program.sorts.push(sort));
        let exit = program.blocks.push(ir::Block::default());
        (program.exit, program.result) = (Some(exit), result.map(Operand::Variable));
        for (label, value) in self.returns.drain(..) {
            let assignments = result.zip(value).into_iter().collect();
            program.blocks[label].edges.push(Edge::assigning(exit, assignments));
        }
    }

    fn phi_assignments(&mut self) -> Merges<'ir> {
        let mut merges = Merges::default();
        let mut seen = FxHashSet::default();
        for block in self.body.blocks() {
            for phi in block.instructions().take_while(|i| i.opcode() == Opcode::LLVMPHI) {
                let Some(variable) = self.variable(phi.value()) else { continue };
                seen.clear();
                // A block is listed once for each of its edges, always with the same value.
                for (source, value) in phi.incoming().filter(|&(source, _)| seen.insert(source)) {
                    let operand = match value.kind() {
                        // A variable that is not yet initialised, and so is not read.
                        Kind::Undefined => {
                            Some(Operand::Constant(Int::ZERO, self.program.sorts[variable]))
                        }
                        _ => self.operand(value),
                    };
                    merges
                        .entry((source, block))
                        .or_default()
                        .extend(operand.map(|operand| (variable, operand)));
                }
            }
        }
        merges
    }

    fn block(&mut self, block: Block<'ir>, merges: &Merges<'ir>) {
        self.current = self.labels[&block];
        for instruction in block.instructions() {
            self.program.blocks[self.current].cold |= instruction.is_cold();
            match instruction.opcode() {
                Opcode::LLVMPHI => {}
                Opcode::LLVMSelect if instruction.condition().is_some() => self.select(instruction),
                Opcode::LLVMCall | Opcode::LLVMInvoke => self.call(instruction),
                Opcode::LLVMStore => self.store(instruction),
                Opcode::LLVMRet => {
                    let value = instruction.operands().next().and_then(|value| self.operand(value));
                    self.returns.push((self.current, value));
                }
                _ if instruction.value().sort().is_none() => {}
                Opcode::LLVMLoad => self.load(instruction),
                _ => {
                    let expression = self
                        .expression(instruction)
                        .unwrap_or_else(|| self.unknown(instruction.value()));
                    self.define(instruction.value(), expression);
                }
            }
            if instruction.is_terminator() {
                let edges = block.successors().map(|successor| {
                    let assignments = merges.get(&(block, successor)).cloned().unwrap_or_default();
                    Edge::assigning(self.labels[&successor], assignments)
                });
                self.end_label(instruction, edges.collect());
            }
        }
    }

    /// A test whose two edges meet at once. It merges its values as a phi would, except that a
    /// select of booleans is how LLVM writes `&&` and `||`, and stays part of its condition.
    fn select(&mut self, select: Instruction<'ir>) {
        let next = self.program.blocks.push(ir::Block::default());
        let is_logic = select.value().sort() == Some(Sort::BOOLEAN);
        let merged = self.variable(select.value()).filter(|_| !is_logic);
        let edges = [1, 2].map(|position| {
            let assignment =
                merged.and_then(|v| Some((v, self.operand(select.operand(position))?)));
            Edge::assigning(next, Vec::from_iter(assignment))
        });
        self.end_label(select, edges.into());
        self.current = next;
        if is_logic && let Some(logic) = self.applied(Operation::Select, select, 3) {
            self.define(select.value(), logic);
        }
    }

    fn end_label(&mut self, instruction: Instruction<'ir>, edges: Vec<Edge>) {
        if edges.len() > 1 || instruction.condition().is_some() {
            let subject = instruction
                .condition()
                .and_then(|condition| Some((self.operand(condition)?, cases(instruction)?)));
            let kept = weights::read(instruction, edges.len());
            self.program.blocks[self.current].test = Some(Test { subject, kept, prior: None });
            self.tests.insert(instruction, self.current);
        }
        self.program.blocks[self.current].edges = edges;
    }

    /// `None` for a value of a type that the model does not have.
    fn operand(&mut self, value: Value<'ir>) -> Option<Operand> {
        if let Some(operand) = self.operands.get(&value) {
            return Some(operand.clone());
        }
        if let Some(constant) = self.shared.constant(value) {
            return Some(constant);
        }
        let variable = self.program.sorts.push(value.sort()?);
        if !matches!(value.kind(), Kind::Argument | Kind::Instruction) {
            // At the start, since it may be used anywhere.
            let unknown = Expression::Random(Distribution::Unknown);
            self.program.blocks[INIT].statements.push(Statement::new(variable, unknown));
        }
        self.operands.insert(value, Operand::Variable(variable));
        Some(Operand::Variable(variable))
    }

    fn variable(&mut self, value: Value<'ir>) -> Option<Variable> {
        self.operand(value)?.variable()
    }

    fn push(&mut self, statement: Statement) {
        self.program.blocks[self.current].statements.push(statement);
    }

    fn define(&mut self, value: Value<'ir>, expression: Expression) {
        self.define_linked(value, expression, None);
    }

    fn define_linked(&mut self, value: Value<'ir>, expression: Expression, link: Option<Link>) {
        if let Some(variable) = self.variable(value) {
            self.push(Statement { variable, expression, link });
        }
    }

    /// A variable for an intermediate result that has no value in the IR.
    fn temporary(&mut self, sort: Sort, expression: Expression) -> Operand {
        let variable = self.program.sorts.push(sort);
        self.push(Statement::new(variable, expression));
        Operand::Variable(variable)
    }

    fn compute<const N: usize>(
        &mut self,
        sort: Sort,
        operation: Operation,
        operands: [Operand; N],
    ) -> Operand {
        self.temporary(sort, Expression::Apply(operation, operands.into_iter().collect()))
    }

    /// An operation on the first `count` operands of an instruction.
    fn applied(
        &mut self,
        operation: Operation,
        instruction: Instruction<'ir>,
        count: u32,
    ) -> Option<Expression> {
        let operands = (0..count).map(|position| self.operand(instruction.operand(position)));
        Some(Expression::Apply(operation, operands.collect::<Option<_>>()?))
    }
}

fn cases(instruction: Instruction) -> Option<Cases> {
    if instruction.opcode() != Opcode::LLVMSwitch {
        return Some(Cases::true_first());
    }
    let listed = instruction.case_values().zip(1..).map(|(value, edge)| match value.kind() {
        Kind::Integer(case) => Some((case, edge)),
        _ => None,
    });
    Some(Cases::new(listed.collect::<Option<_>>()?, 0))
}
