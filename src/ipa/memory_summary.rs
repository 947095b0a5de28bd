//! What each function does with memory, with its callees: enough to choose where following it pays.

use index_vec::IndexVec;

use crate::ir::{
    Basis, Block, Callee, Definition, Flow, Function, GlobalId, Label, LibFuncKind, Op, Program,
    Sort, Terminator, Variable, reachable,
};

/// A set of the module's first 128 private globals; later ones are not followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Globals(pub u128);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MemorySummary {
    /// The function's statements, with those of the callees that would be copied in.
    pub size: usize,
    /// The function or one of those callees has a test or an indirect call that may depend on
    /// memory.
    pub tests_memory: bool,
    /// The function allocates, or passes on an aggregate or a constant address.
    pub has_objects: bool,
    /// The function has no arguments, and either has a loop or is an entry such as Rust's `main`.
    pub is_driver: bool,
    /// The function takes or returns an address or an aggregate.
    pub passes_addresses: bool,
    /// The function has a program with memory and fixed arguments, and neither catches nor returns
    /// twice from a call.
    pub can_be_copied: bool,
    /// The globals that the function or its callees name, and those that they may change.
    pub named: Globals,
    pub changed: Globals,
}

impl Globals {
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl MemorySummary {
    /// Sums up a function without its callees. `globals` has the set that holds just one global.
    pub fn of(function: &Function, globals: &IndexVec<GlobalId, Globals>) -> Self {
        let program = &function.with_memory;
        let is_address =
            |value: Variable| matches!(program[value].sort, Sort::Pointer | Sort::Aggregate);
        let global = |at: Variable| {
            let address = program[at].constant().filter(|_| program[at].sort == Sort::Pointer)?;
            GlobalId::at(address).map(|(global, _)| globals.get(global).map_or(0, |only| only.0))
        };
        let mut summary = Self {
            size: program.definitions.len(),
            passes_addresses: program.result.is_some_and(is_address),
            ..Self::default()
        };
        for (variable, statement) in program.statements() {
            let globals = || statement.operands.iter().filter_map(|&operand| global(operand));
            let named = globals().fold(0, |all, one| all | one);
            summary.named.0 |= named;
            summary.changed.0 |= if matches!(statement.op, Op::Load(_)) { 0 } else { named };
            match statement.op {
                Op::Argument(_) => summary.passes_addresses |= is_address(variable),
                Op::Alloca(Some(_))
                | Op::Call(Callee::External(
                    LibFuncKind::AllocateUninitialised | LibFuncKind::AllocateZeroed,
                )) => summary.has_objects = true,
                Op::Call(Callee::Defined(_)) => {
                    summary.has_objects |=
                        statement.sort == Sort::Aggregate || globals().count() > 0
                }
                Op::Call(Callee::Indirect(_)) => summary.tests_memory = true,
                _ => {}
            }
        }
        let merged = program.blocks.iter().flat_map(Block::assignments);
        for global in merged.filter_map(|(_, value)| global(value)) {
            summary.named.0 |= global;
            summary.changed.0 |= global;
        }
        // What is left without memory is what tests and calls need.
        let is_unknown = |value: &Definition| {
            matches!(value.op, Op::Random | Op::Result | Op::Argument(_))
                && value.rho.basis() == Basis::Prior
        };
        summary.tests_memory |= function.program.tested().next().is_some()
            && function.program.definitions.iter().any(is_unknown);
        let has_loop = || {
            let flow = Flow::of(&function.program);
            flow.order().iter().any(|&label| flow.has_back_edge(label))
        };
        summary.is_driver = function.attributes.arguments == 0
            && (function.attributes.is_address_taken || has_loop());
        summary.can_be_copied = !program.blocks.is_empty()
            && !function.attributes.is_reentered
            && !function.attributes.is_variadic
            && function.failure.is_none()
            && !catches(program);
        summary
    }

    pub fn add_callee(&mut self, callee: &Self) {
        (self.named.0, self.changed.0) =
            (self.named.0 | callee.named.0, self.changed.0 | callee.changed.0);
        if callee.passes_addresses || callee.named.0 != 0 {
            self.size = self.size.saturating_add(callee.size);
            self.tests_memory |= callee.tests_memory;
            self.has_objects |= callee.has_objects && callee.passes_addresses;
        }
    }
}

/// Whether a run can unwind to a handler, and go on from there in the usual code.
fn catches(program: &Program) -> bool {
    let invokes = program.blocks.iter().filter(|block| block.terminator == Terminator::Invoke);
    let handlers: Vec<Label> = invokes.flat_map(|block| block.successors().skip(1)).collect();
    if handlers.is_empty() {
        return false;
    }
    let usual = Flow::over(program.blocks.len(), |label| {
        program.blocks[label].usual_edges().iter().map(|edge| edge.target)
    });
    let is_reached =
        reachable(usual.labels(), handlers, |label| program.blocks[label].successors());
    is_reached.indices().filter(|&label| is_reached[label]).any(|label| {
        usual.is_reachable(label) && !program.blocks[label].cold || program.exit == Some(label)
    })
}
