//! Rewrites a program into the operations that the equations compute with.
//!
//! | Before | After |
//! |---|---|
//! | a select | a test whose two edges meet at once, and a phi |
//! | an intrinsic, a real drawn uniformly | plain arithmetic |
//! | float arithmetic that the compiler may round otherwise | the same, with the basis `coarse` |
//! | a load from a constant | a constant, or a table looked up by the index |
//! | a call to a function of the module | the call, and its result apart |
//! | several returns | one exit |
//! | a field of an aggregate | the scalar that was put there |
//! | a comparison of two addresses with one base | one of their offsets |
//! | anything on vectors | a random assignment |
//!
//! Other loads and stores stay, for the analysis of memory. [`forget_memory`] makes the rest of
//! the loads random assignments too, and drops the stores.

mod addresses;
mod aggregates;
mod arithmetic;
mod memory;
mod parts;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::{
    Basis, Block, Callee, Cases, Definition, Distribution, Edge, Function, Given, Global, GlobalId,
    INIT, Label, LibFuncKind, Op, Operation, Prior, Program, Site, Sort, Terminator, Test,
    Variable,
};
pub use addresses::add_offset;
pub use memory::Tables;

struct Legalizer<'a> {
    program: &'a mut Program,
    globals: &'a IndexVec<GlobalId, Global>,
    tables: &'a mut Tables,
    /// The label that statements are being added to.
    current: Label,
    /// The label at which each select has become a test.
    selects: FxHashMap<Variable, Label>,
    has_fast_math: bool,
}

pub fn legalize(
    function: &mut Function,
    globals: &IndexVec<GlobalId, Global>,
    tables: &mut Tables,
) {
    let program = &mut function.program;
    let is_unplaced = |&variable: &Variable| {
        let op = &program[variable].op;
        matches!(op, Op::Argument(_) | Op::Undefined | Op::Aggregate | Op::Symbol { .. })
    };
    let unplaced = Vec::from_iter(program.definitions.indices().filter(is_unplaced));
    program.blocks[INIT].statements.splice(..0, unplaced);
    initialise_phis(program);

    let (selects, has_fast_math) = (FxHashMap::default(), function.attributes.has_fast_math);
    let mut legalizer =
        Legalizer { program, globals, tables, current: INIT, selects, has_fast_math };
    legalizer.draw_declared_globals();
    let ends: IndexVec<Label, Label> =
        legalizer.program.blocks.indices().map(|label| legalizer.block(label)).collect();
    for site in &mut function.branches {
        *site = Site::Test(match *site {
            Site::Test(label) => ends[label],
            Site::Select(select) => legalizer.selects[&select],
        });
    }
    let program = &mut function.program;
    join_returns(program);
    scalarize(program);
    program.prune();
    function.with_memory = program.clone();
    forget_memory(program, function.attributes.tag);
}

/// Replaces fields of aggregates and related addresses by plain scalars, where it can.
pub fn scalarize(program: &mut Program) {
    aggregates::forward_fields(program);
    addresses::compare_offsets(program);
}

/// Leaves only what the equations compute with, and calls. Of a struct that is returned, the first
/// field stands for the whole, since that is where a tag is; `tag` is its sort.
pub fn forget_memory(program: &mut Program, tag: Option<Sort>) {
    if let Some(result) = program.result.filter(|&result| !program[result].sort.is_scalar()) {
        program.result = program.exit.zip(tag).map(|(exit, sort)| {
            program.push(exit, Definition::new(Op::Extract(0), sort, &[result]))
        });
        aggregates::forward_fields(program);
    }
    for variable in program.definitions.indices() {
        let Definition { op, sort, operands, .. } = &program[variable];
        if *op == Op::Extract(0) && sort.is_scalar() && program[operands[0]].op == Op::Result {
            let (result, sort) = (operands[0], *sort);
            program.definitions[result].sort = sort;
            program.redefine(variable, Op::Copy, &[result]);
        }
    }
    for definition in &mut program.definitions {
        use Op::*;
        let is_scalar = definition.sort.is_scalar();
        match definition.op {
            Call(Callee::Indirect(_)) => definition.operands.clear(),
            Phi | Call(Callee::Defined(_)) | ClassStore(_) => {}
            Constant(_) | Copy | Apply(_) | Argument(_) | Result | ClassLoad(_) if is_scalar => {}
            _ => definition.make_random(),
        }
    }
    program.prune();
}

/// A variable that is not yet initialised is not read, so any constant will do for it.
fn initialise_phis(program: &mut Program) {
    let Program { blocks, definitions, .. } = program;
    for edge in blocks.iter_mut().flat_map(|block| &mut block.edges) {
        for (phi, value) in &mut edge.assignments {
            let sort = definitions[*phi].sort;
            if definitions[*value].op == Op::Undefined && sort.is_scalar() {
                *value = definitions.push(Definition::new(Op::Constant(0.into()), sort, &[]));
            }
        }
    }
}

fn join_returns(program: &mut Program) {
    for label in program.blocks.indices() {
        let Terminator::Return(value) = program.blocks[label].terminator else { continue };
        if program.exit.is_none() {
            program.result = value.map(|value| program.define(Op::Phi, program[value].sort, &[]));
        }
        let exit = *program.exit.get_or_insert_with(|| program.blocks.push(Block::default()));
        let assignments = Vec::from_iter(program.result.zip(value));
        program.blocks[label].edges.push(Edge::assigning(exit, assignments));
        program.blocks[label].terminator = Terminator::Jump;
    }
}

impl Legalizer<'_> {
    /// Returns the label at which the block's terminator ends up.
    fn block(&mut self, label: Label) -> Label {
        let mut block = std::mem::take(&mut self.program.blocks[label]);
        (self.current, self.program.blocks[label].cold) = (label, block.cold);
        std::mem::take(&mut block.statements)
            .into_iter()
            .for_each(|variable| self.statement(variable));
        let last = &mut self.program.blocks[self.current];
        *last = Block { statements: std::mem::take(&mut last.statements), ..block };
        self.current
    }

    fn statement(&mut self, variable: Variable) {
        use Op::*;
        let Definition { op, sort, operands, rho } = &self.program[variable];
        let sort_of = |operand: Variable| self.program[operand].sort;
        let is_scalar = sort.is_scalar() && operands.iter().all(|&at| sort_of(at).is_scalar());
        match *op {
            Phi => return,
            Select { ref given, ref prior } if sort_of(operands[0]) == Sort::BOOLEAN => {
                return self.select(variable, given.as_deref().cloned(), prior.as_deref().cloned());
            }
            Call(Callee::Defined(_)) => {
                let call = self.program.push(self.current, self.program[variable].clone());
                let result = &mut self.program.definitions[variable];
                (result.op, result.operands) = (Result, [call][..].into());
                if result.rho.basis() != Basis::Prior {
                    self.draw(variable);
                }
            }
            _ if matches!(rho, Distribution::Given(..) | Distribution::Real(..)) => {
                // Only the library's own random numbers are known to touch nothing.
                if matches!(op, Call(_)) && (rho.basis() != Basis::Derived || !operands.is_empty())
                {
                    self.program.push(self.current, Definition::new(Opaque, Sort::Void, operands));
                }
                self.draw(variable)
            }
            Apply(Operation::Float(..)) if is_scalar && self.has_fast_math => {
                self.approximate(variable)
            }
            Apply(_) | Offset(_) | Cast if is_scalar => {}
            Intrinsic(intrinsic) if is_scalar => self.intrinsic(variable, intrinsic),
            Extract(field) => self.checked_arithmetic(variable, field),
            Load(access) if is_scalar && access.is_simple => {
                _ = self.constant_load(variable, access.bytes as usize)
            }
            Store(access) if access.is_simple && sort_of(operands[0]).is_scalar() => {}
            Call(Callee::External(LibFuncKind::RandomBelow)) if is_scalar => {
                self.random_below(variable)
            }
            Load(_)
            | Store(_)
            | Random
            | Atomic(_)
            | Apply(_)
            | Offset(_)
            | Cast
            | Select { .. } => {
                let may_point =
                    |&at: &Variable| matches!(sort_of(at), Sort::Pointer | Sort::Aggregate);
                match *sort == Sort::Void || operands.iter().any(may_point) {
                    true => self.program.definitions[variable].op = Opaque,
                    false => self.draw(variable),
                }
            }
            _ => {}
        }
        self.program.blocks[self.current].statements.push(variable);
    }

    /// Makes a statement a random assignment from its ρ.
    fn draw(&mut self, variable: Variable) {
        self.program.definitions[variable].make_random();
        if let Distribution::Real(low, high, basis) = self.program[variable].rho {
            self.uniform_real(variable, low, high, basis);
        }
    }

    /// A select of booleans is how LLVM writes `&&` and `||`, and stays part of its condition.
    fn select(&mut self, select: Variable, given: Option<Given>, prior: Option<Prior>) {
        let Definition { sort, operands, .. } = self.program[select].clone();
        let cold = self.program.blocks[self.current].cold;
        let next = self.program.blocks.push(Block { cold, ..Block::default() });
        let is_merged = sort != Sort::BOOLEAN;
        let edges = operands[1..].iter().map(|&value| {
            Edge::assigning(next, Vec::from_iter(is_merged.then_some((select, value))))
        });
        let block = &mut self.program.blocks[self.current];
        let subject = Some((operands[0], Cases::true_first()));
        (block.edges, block.test) = (edges.collect(), Some(Test { subject, given, prior }));
        self.selects.insert(select, std::mem::replace(&mut self.current, next));
        if is_merged {
            self.program.redefine(select, Op::Phi, &[]);
        } else {
            self.program.redefine(select, Op::Apply(Operation::Select), &operands);
            self.program.blocks[next].statements.push(select);
        }
    }

    /// A variable for an intermediate result.
    fn apply(&mut self, operation: Operation, sort: Sort, operands: &[Variable]) -> Variable {
        self.program.push(self.current, Definition::new(Op::Apply(operation), sort, operands))
    }
}
