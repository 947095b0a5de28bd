//! What each function does with memory, with its callees: enough to choose where following it pays.

use index_vec::{IndexVec, index_vec};

use crate::ir::{
    Basis, Callee, Definition, Flow, Function, GlobalId, Label, LibFuncKind, Op, Program, Sort,
    Terminator, Variable,
};

/// A set of the module's first 128 private globals; later ones are not followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Globals(pub u128);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MemorySummary {
    /// Its statements, with those of the callees that would be copied in.
    pub size: usize,
    /// It or one of those callees has a test or an indirect call that may depend on memory.
    pub tests_memory: bool,
    /// It allocates, or passes on an aggregate or a constant address.
    pub has_objects: bool,
    /// It has no arguments, and either has a loop or is an entry such as Rust's `main`.
    pub is_driver: bool,
    /// It takes or returns an address or an aggregate.
    pub passes_addresses: bool,
    /// It has a program with memory and fixed arguments, and neither catches nor returns twice from a call.
    pub can_be_copied: bool,
    /// The globals that it or its callees name, and those that they may change.
    pub named: Globals,
    pub changed: Globals,
}

impl Globals {
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl MemorySummary {
    /// Without its callees. `globals` has the set that holds just one global.
    pub fn of(function: &Function, globals: &IndexVec<GlobalId, Globals>) -> Self {
        let program = &function.with_memory;
        let is_address =
            |own: Variable| matches!(program[own].sort, Sort::Pointer | Sort::Aggregate);
        let global = |own: Variable| {
            let address = program[own].constant().filter(|_| program[own].sort == Sort::Pointer)?;
            GlobalId::at(address).map(|(global, _)| globals.get(global).map_or(0, |only| only.0))
        };
        let mut summary = Self {
            size: program.definitions.len(),
            passes_addresses: program.result.is_some_and(is_address),
            ..Self::default()
        };
        for (variable, own) in program.statements() {
            let named = own
                .operands
                .iter()
                .filter_map(|&operand| global(operand))
                .fold(0, |all, one| all | one);
            summary.named.0 |= named;
            summary.changed.0 |= if matches!(own.op, Op::Load(_)) { 0 } else { named };
            match own.op {
                Op::Argument(_) => summary.passes_addresses |= is_address(variable),
                Op::Alloca(Some(_))
                | Op::Call(Callee::External(
                    LibFuncKind::AllocateUninitialised | LibFuncKind::AllocateZeroed,
                )) => summary.has_objects = true,
                Op::Call(Callee::Own(_)) => {
                    summary.has_objects |= own.sort == Sort::Aggregate
                        || own.operands.iter().any(|&own| global(own).is_some())
                }
                Op::Call(Callee::Indirect(_)) => summary.tests_memory = true,
                _ => {}
            }
        }
        let merged =
            program.blocks.iter().flat_map(|block| &block.edges).flat_map(|edge| &edge.assignments);
        let merged = merged.filter_map(|&(_, value)| global(value)).fold(0, |all, one| all | one);
        (summary.named.0, summary.changed.0) =
            (summary.named.0 | merged, summary.changed.0 | merged);
        // What is left without memory is what tests and calls need.
        let is_unknown = |own: &Definition| {
            matches!(own.op, Op::Random | Op::Result | Op::Argument(_))
                && own.rho.basis() == Basis::Prior
        };
        summary.tests_memory |= function.program.tested().next().is_some()
            && function.program.definitions.iter().any(is_unknown);
        let has_loop = || {
            let flow = Flow::of(&function.program);
            let goes_back = |&label: &Label| {
                flow.predecessors(label).iter().any(|&source| flow.goes_back(source, label))
            };
            flow.order().iter().any(goes_back)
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
    let mut pending: Vec<Label> = invokes.flat_map(|block| block.successors().skip(1)).collect();
    if pending.is_empty() {
        return false;
    }
    let usual = Flow::over(program.blocks.len(), |label| {
        program.blocks[label].usual_edges().iter().map(|edge| edge.target)
    });
    let mut is_seen = index_vec![false; program.blocks.len()];
    while let Some(label) = pending.pop() {
        if usual.is_reachable(label) && !program.blocks[label].cold || program.exit == Some(label) {
            return true;
        } else if !std::mem::replace(&mut is_seen[label], true) {
            pending.extend(program.blocks[label].successors());
        }
    }
    false
}
