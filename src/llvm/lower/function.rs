//! The blocks, edges and variables of one function.

use rustc_hash::FxHashMap;

use super::{Shared, calls, values};
use crate::ir::{
    Block, Callee, Cases, Edge, Given, Label, Latch, LibFuncKind, NameId, Op, Operation, Program,
    Site, Terminator, Test, Variable,
};
use crate::llvm::value::{BasicBlock, Function, Instruction, Kind, Opcode, Value};
use crate::llvm::weights;

unsafe extern "C" {
    safe fn flowodds_latch_kind(terminator: Instruction) -> u8;
}

/// The lowering of one function, whose body may be a copy that lives only for `'ir`.
pub(super) struct Lowering<'s, 'module, 'ir> {
    pub shared: &'s mut Shared<'module>,
    pub program: Program,
    pub variables: FxHashMap<Value<'ir>, Variable>,
    pub callees: FxHashMap<Variable, NameId>,
    pub is_reentered: bool,
    labels: FxHashMap<BasicBlock<'ir>, Label>,
}

/// The labels and edges of a function, without its statements.
pub fn flow(function: Function) -> Program {
    let labels = labels(function);
    let block = |block: BasicBlock| Block {
        edges: block.successors().map(|to| Edge::to(labels[&to])).collect(),
        ..Block::default()
    };
    Program { blocks: function.blocks().map(block).collect(), ..Program::default() }
}

fn labels(function: Function<'_>) -> FxHashMap<BasicBlock<'_>, Label> {
    function.blocks().zip((0..).map(Label::new)).collect()
}

impl<'s, 'module, 'ir> Lowering<'s, 'module, 'ir> {
    pub fn of(
        original: Function<'module>,
        body: Function<'ir>,
        shared: &'s mut Shared<'module>,
    ) -> Self {
        let mut lowering = Self {
            shared,
            program: flow(body),
            variables: FxHashMap::default(),
            callees: FxHashMap::default(),
            is_reentered: false,
            labels: labels(body),
        };
        for (position, parameter) in body.parameters().enumerate() {
            let variable = lowering.define(parameter, Op::Argument(position));
            let declared = lowering.shared.declared.arguments.get(&(original, position));
            lowering.program.definitions[variable].rho = declared
                .map_or_else(|| values::of_argument(body, position, parameter), Clone::clone);
        }
        // Operands come second, since one may be defined further down.
        let instructions: Vec<_> =
            body.blocks().flat_map(|block| lowering.statements(block)).collect();
        let mut merges: FxHashMap<(Label, Label), Vec<(Variable, Variable)>> = FxHashMap::default();
        for (variable, instruction) in instructions {
            if instruction.opcode() != Opcode::LLVMPHI {
                lowering.connect(variable, instruction);
                continue;
            }
            let target = lowering.labels[&instruction.block()];
            for (source, value) in instruction.incoming() {
                let assignments = merges.entry((lowering.labels[&source], target)).or_default();
                // A block is listed once for each of its edges, always with the same value.
                if assignments.last().is_none_or(|&(phi, _)| phi != variable) {
                    assignments.push((variable, lowering.operand(value)));
                }
            }
        }
        for (block, label) in body.blocks().zip((0..).map(Label::new)) {
            for edge in &mut lowering.program.blocks[label].edges {
                edge.assignments = merges.get(&(label, edge.target)).cloned().unwrap_or_default();
            }
            lowering.terminator(label, block.terminator());
        }
        lowering
    }

    pub fn site(&self, branch: Instruction<'ir>) -> Site {
        match branch.opcode() {
            Opcode::LLVMSelect => Site::Select(self.variables[&branch.value()]),
            _ => Site::Test(self.labels[&branch.block()]),
        }
    }

    fn statements(&mut self, source: BasicBlock<'ir>) -> Vec<(Variable, Instruction<'ir>)> {
        let (label, mut defined) = (self.labels[&source], Vec::new());
        let mut block = std::mem::take(&mut self.program.blocks[label]);
        for instruction in source.instructions() {
            block.cold |= instruction.is_cold();
            if instruction.is_call() {
                block.reports_error |= calls::reports_error(instruction);
                self.is_reentered |= instruction.returns_twice();
            }
            let Some(op) = self.op(instruction) else { continue };
            let is_named = matches!(op, Op::Call(callee) if callee != Callee::External(LibFuncKind::Mathematics));
            let variable = self.define(instruction.value(), op);
            if is_named && let Some(callee) = instruction.callee() {
                let name = self.shared.name(callee.value().identity(), || callee.name());
                self.callees.insert(variable, name);
            }
            block.statements.push(variable);
            defined.push((variable, instruction));
        }
        self.program.blocks[label] = block;
        defined
    }

    fn define(&mut self, value: Value<'ir>, op: Op) -> Variable {
        let variable = self.program.define(op, value.any_sort(), &[]);
        self.variables.insert(value, variable);
        variable
    }

    fn operand(&mut self, value: Value<'ir>) -> Variable {
        self.variables.get(&value).copied().unwrap_or_else(|| {
            let fields = Vec::from_iter(value.fields().into_iter().map(|field| {
                let op = self.shared.constant(field);
                self.program.define(op, field.any_sort(), &[])
            }));
            let op = if fields.is_empty() { self.shared.constant(value) } else { Op::Aggregate };
            let variable = self.define(value, op);
            self.program.definitions[variable].operands = fields.into();
            variable
        })
    }

    /// Gives a statement its operands and its ρ.
    fn connect(&mut self, variable: Variable, instruction: Instruction<'ir>) {
        let count = match self.program[variable].op {
            Op::Apply(Operation::Count(_)) => 1,
            _ if instruction.is_call() => instruction.argument_count(),
            _ => usize::MAX,
        };
        let is_indirect = matches!(self.program[variable].op, Op::Call(Callee::Indirect(_)));
        let target = is_indirect.then(|| instruction.operands().last()).flatten();
        let operands = instruction
            .operands()
            .take(count)
            .chain(target)
            .map(|value| self.operand(value))
            .collect();
        let definition = &mut self.program.definitions[variable];
        definition.operands = operands;
        if matches!(definition.op, Op::Load(_) | Op::Call(_) | Op::Alloca(_)) {
            definition.rho = values::of_instruction(instruction, self.shared.declared);
        }
    }

    fn terminator(&mut self, label: Label, instruction: Instruction<'ir>) {
        let condition = instruction.condition().map(|condition| self.operand(condition));
        let terminator = match instruction.opcode() {
            Opcode::LLVMRet => {
                Terminator::Return(instruction.operands().next().map(|value| self.operand(value)))
            }
            Opcode::LLVMInvoke => Terminator::Invoke,
            Opcode::LLVMSwitch => Terminator::Switch,
            _ if condition.is_some() => Terminator::Branch,
            _ => Terminator::Jump,
        };
        let kinds = [Latch::Unmarked, Latch::Statement, Latch::Remainder, Latch::Vectorised];
        let block = &mut self.program.blocks[label];
        block.terminator = terminator;
        block.latch = kinds[usize::from(flowodds_latch_kind(instruction))];
        if block.edges.len() > 1 || condition.is_some() {
            let given = weights::read(instruction, block.edges.len()).map(Given::kept);
            let subject = condition
                .filter(|&subject| self.program.definitions[subject].sort.is_scalar())
                .and_then(|subject| Some((subject, cases(instruction)?)));
            block.test = Some(Test { subject, given, prior: None });
        }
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
