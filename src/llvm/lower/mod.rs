//! Lowers a function in SSA form to the model.
//!
//! | LLVM | Model |
//! |---|---|
//! | basic block | a label, and one more after each `select` |
//! | `br`, `switch`, `select` | a test |
//! | other terminators with several successors | a test that no value decides |
//! | phi | assignments on the edges into its label |
//! | arithmetic, casts, comparisons | assignments |
//! | arguments, loads, calls and all else | random assignments |

mod calls;
mod instructions;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{Block, Function, Instruction, Kind, Opcode, Value};
use super::weights;
use crate::model::{
    self, Cases, Distribution, Edge, Expression, INIT, Int, Label, Operand, Operation, Program,
    Sort, Statement, Test, Variable, float,
};

/// Where the made-up addresses of globals start: far from null and from small sentinels.
const FIRST_ADDRESS: u64 = 1 << 40;

pub struct Lowered<'ir> {
    pub program: Program,
    /// The label of each instruction that became a test.
    pub tests: FxHashMap<Instruction<'ir>, Label>,
}

struct Lowering<'ir> {
    function: Function<'ir>,
    program: Program,
    tests: FxHashMap<Instruction<'ir>, Label>,
    labels: FxHashMap<Block<'ir>, Label>,
    operands: FxHashMap<Value<'ir>, Operand>,
    /// The label that statements are being added to.
    current: Label,
}

pub fn lower(function: Function<'_>) -> Lowered<'_> {
    let mut program = Program::default();
    let labels = function
        .blocks()
        .map(|block| (block, program.blocks.push(model::Block::default())))
        .collect();
    let mut lowering = Lowering {
        function,
        program,
        tests: FxHashMap::default(),
        labels,
        operands: FxHashMap::default(),
        current: INIT,
    };
    for (position, parameter) in function.parameters().enumerate() {
        let is_non_null = ["nonnull", "dereferenceable", "byval", "sret"]
            .iter()
            .any(|name| function.parameter_has_attribute(position, name));
        lowering.define(parameter, unknown(is_non_null));
    }
    let merges = lowering.phi_assignments();
    for block in function.blocks() {
        lowering.block(block, &merges);
    }
    Lowered { program: lowering.program, tests: lowering.tests }
}

fn unknown(is_non_null: bool) -> Expression {
    Expression::Random(if is_non_null { Distribution::NonNull } else { Distribution::Unknown })
}

/// The assignments on the edges from one block to another.
type Merges<'ir> = FxHashMap<(Block<'ir>, Block<'ir>), Vec<(Variable, Operand)>>;

impl<'ir> Lowering<'ir> {
    fn phi_assignments(&mut self) -> Merges<'ir> {
        let mut merges = Merges::default();
        let mut seen = FxHashSet::default();
        for block in self.function.blocks() {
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
            self.program.blocks[self.current].cold |= is_cold(instruction);
            match instruction.opcode() {
                Opcode::LLVMPHI => {}
                Opcode::LLVMSelect if instruction.condition().is_some() => self.select(instruction),
                _ if instruction.value().sort().is_none() => {}
                _ => {
                    let expression = self.expression(instruction);
                    self.define(
                        instruction.value(),
                        expression.unwrap_or_else(|| unknown(is_non_null(instruction))),
                    );
                }
            }
            if instruction.is_terminator() {
                let edges = block.successors().map(|successor| Edge {
                    target: self.labels[&successor],
                    assignments: merges.get(&(block, successor)).cloned().unwrap_or_default(),
                });
                self.end_label(instruction, edges.collect());
            }
        }
    }

    /// A test whose two edges meet at once. It merges its values as a phi would, except that a
    /// select of booleans is how LLVM writes `&&` and `||`, and stays part of its condition.
    fn select(&mut self, select: Instruction<'ir>) {
        let next = self.program.blocks.push(model::Block::default());
        let is_logic = select.value().sort() == Some(Sort::BOOLEAN);
        let merged = self.variable(select.value()).filter(|_| !is_logic);
        let edges = [1, 2].map(|position| Edge {
            target: next,
            assignments: merged
                .and_then(|v| Some((v, self.operand(select.operand(position))?)))
                .into_iter()
                .collect(),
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
            self.program.blocks[self.current].test = Some(Test { subject, kept });
            self.tests.insert(instruction, self.current);
        }
        self.program.blocks[self.current].edges = edges;
    }

    /// `None` for a value of a type that the model does not have.
    fn operand(&mut self, value: Value<'ir>) -> Option<Operand> {
        if let Some(operand) = self.operands.get(&value) {
            return Some(operand.clone());
        }
        let sort = value.sort()?;
        let operand = match value.kind() {
            Kind::Integer(integer) => return Some(Operand::Constant(integer, sort)),
            Kind::Float(number) => return Some(Operand::Constant(float::rank(number), sort)),
            Kind::Null => return Some(Operand::Constant(Int::ZERO, sort)),
            Kind::Address => {
                Operand::Constant((FIRST_ADDRESS + self.operands.len() as u64).into(), sort)
            }
            Kind::Argument | Kind::Instruction => Operand::Variable(self.program.sorts.push(sort)),
            Kind::Undefined | Kind::Other => {
                // First in the program, since it may be used anywhere.
                let variable = self.program.sorts.push(sort);
                self.program.blocks[INIT]
                    .statements
                    .push(Statement { variable, expression: unknown(false) });
                Operand::Variable(variable)
            }
        };
        self.operands.insert(value, operand.clone());
        Some(operand)
    }

    fn variable(&mut self, value: Value<'ir>) -> Option<Variable> {
        self.operand(value)?.variable()
    }

    fn define(&mut self, value: Value<'ir>, expression: Expression) {
        if let Some(variable) = self.variable(value) {
            self.program.blocks[self.current].statements.push(Statement { variable, expression });
        }
    }

    /// A variable for an intermediate result that has no value in the IR.
    fn temporary(&mut self, sort: Sort, expression: Expression) -> Operand {
        let variable = self.program.sorts.push(sort);
        self.program.blocks[self.current].statements.push(Statement { variable, expression });
        Operand::Variable(variable)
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

fn is_cold(instruction: Instruction) -> bool {
    use Opcode::*;
    let is_exceptional = matches!(
        instruction.opcode(),
        LLVMUnreachable | LLVMLandingPad | LLVMCatchSwitch | LLVMCleanupPad
    );
    is_exceptional || instruction.calls_with_attribute("cold")
}

fn is_non_null(instruction: Instruction) -> bool {
    instruction.value().sort() == Some(Sort::Pointer)
        && match instruction.opcode() {
            Opcode::LLVMAlloca => true,
            Opcode::LLVMLoad => instruction.metadata("nonnull").is_some(),
            _ => ["nonnull", "dereferenceable"]
                .iter()
                .any(|name| instruction.result_has_attribute(name)),
        }
}
