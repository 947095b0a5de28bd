//! Rewrites a program into the operations that the equations compute with.
//!
//! | Before | After |
//! |---|---|
//! | a select | a test whose two edges meet at once, and a phi |
//! | an intrinsic, a real drawn uniformly | plain arithmetic |
//! | a load from a constant | a constant, or a table looked up by the index |
//! | a call to a function of the module | the call, and its result apart |
//! | several returns | one exit |
//! | anything on vectors or aggregates, other loads and other calls | a random assignment |

mod arithmetic;
mod memory;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::{
    Basis, Block, Callee, Cases, Definition, Distribution, Edge, Function, Global, GlobalId, INIT,
    Label, LibFuncKind, Op, Operation, Program, Site, Sort, Terminator, Test, Variable,
};
pub use memory::Tables;

struct Legalizer<'a> {
    program: &'a mut Program,
    globals: &'a IndexVec<GlobalId, Global>,
    tables: &'a mut Tables,
    /// The label that statements are being added to.
    current: Label,
    /// The label at which each select has become a test.
    selects: FxHashMap<Variable, Label>,
}

pub fn legalize(
    function: &mut Function,
    globals: &IndexVec<GlobalId, Global>,
    tables: &mut Tables,
) {
    let program = &mut function.program;
    let unplaced = program
        .definitions
        .iter_enumerated()
        .filter(|(_, own)| matches!(own.op, Op::Argument(_) | Op::Undefined | Op::Symbol { .. }));
    let unplaced: Vec<Variable> = unplaced.map(|(variable, _)| variable).collect();
    program.blocks[INIT].statements.splice(..0, unplaced);
    initialise_phis(program);

    let mut legalizer =
        Legalizer { program, globals, tables, current: INIT, selects: FxHashMap::default() };
    legalizer.draw_declared_globals();
    let ends: IndexVec<Label, Label> =
        legalizer.program.blocks.indices().map(|label| legalizer.block(label)).collect();
    for site in &mut function.branches {
        *site = Site::Test(match *site {
            Site::Test(label) => ends[label],
            Site::Select(select) => legalizer.selects[&select],
        });
    }
    let operands_of_unknowns = function
        .program
        .definitions
        .iter_mut()
        .filter(|own| matches!(own.op, Op::Offset(_) | Op::Cast | Op::Intrinsic(_)));
    operands_of_unknowns.for_each(|own| (own.op, own.operands) = (Op::Random, Default::default()));
    join_returns(&mut function.program);
    function.program.prune();
}

/// A variable that is not yet initialised is not read, so any constant will do for it.
fn initialise_phis(program: &mut Program) {
    let Program { blocks, definitions, .. } = program;
    for edge in blocks.iter_mut().flat_map(|block| &mut block.edges) {
        for (phi, value) in &mut edge.assignments {
            if definitions[*value].op == Op::Undefined && definitions[*phi].sort.is_scalar() {
                *value = definitions.push(Definition::new(
                    Op::Constant(0.into()),
                    definitions[*phi].sort,
                    &[],
                ));
            }
        }
    }
}

fn join_returns(program: &mut Program) {
    for label in program.blocks.indices() {
        let Terminator::Return(value) = program.blocks[label].terminator else { continue };
        let value = value.filter(|&value| program[value].sort.is_scalar());
        if program.exit.is_none() {
            program.exit = Some(program.blocks.push(Block::default()));
            program.result = value.map(|value| program.define(Op::Phi, program[value].sort, &[]));
        }
        let edge = program
            .exit
            .map(|exit| Edge::assigning(exit, Vec::from_iter(program.result.zip(value))));
        program.blocks[label].edges.extend(edge);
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
        let Definition { op, sort, operands, rho } = &self.program[variable];
        let is_scalar = sort.is_scalar()
            && operands.iter().all(|&operand| self.program[operand].sort.is_scalar());
        match (op, rho) {
            (Op::Phi, _) => return,
            (&Op::Select { kept }, _) if self.program[operands[0]].sort == Sort::BOOLEAN => {
                return self.select(variable, kept);
            }
            (Op::Call(Callee::Own(_)), _) => {
                let call = self.program.push(self.current, self.program[variable].clone());
                let own = &mut self.program.definitions[variable];
                (own.op, own.operands) = (Op::Result, [call][..].into());
                if own.rho.basis() != Basis::Prior || !own.sort.is_scalar() {
                    self.draw(variable);
                }
            }
            (_, Distribution::Given(..) | Distribution::Real(..)) => self.draw(variable),
            (Op::Argument(_), _) if is_scalar => {}
            (Op::Copy | Op::Apply(_), _) if is_scalar => {}
            (&Op::Intrinsic(intrinsic), _) if is_scalar => self.intrinsic(variable, intrinsic),
            (&Op::Extract(field), _) if sort.is_scalar() => {
                self.checked_arithmetic(variable, field)
            }
            (&Op::Load(access), _) if is_scalar && access.is_simple => self.load(variable, access),
            (Op::Store(_), _) if self.program.scalar_global(variable, self.globals).is_some() => {}
            (Op::Call(Callee::External(LibFuncKind::RandomBelow)), _) if is_scalar => {
                self.random_below(variable)
            }
            // An instruction that a later one spells out keeps its operands for that.
            (Op::Offset(_) | Op::Cast | Op::Intrinsic(_), _) => {}
            _ => self.draw(variable),
        }
        self.program.blocks[self.current].statements.push(variable);
    }

    /// Makes it a random assignment from its ρ.
    fn draw(&mut self, variable: Variable) {
        let own = &mut self.program.definitions[variable];
        (own.op, own.operands) = (Op::Random, Default::default());
        if let Distribution::Real(low, high, basis) = own.rho {
            self.uniform_real(variable, low, high, basis);
        }
    }

    /// A select of booleans is how LLVM writes `&&` and `||`, and stays part of its condition.
    fn select(&mut self, select: Variable, kept: Option<f64>) {
        let Definition { sort, operands, .. } = self.program[select].clone();
        let next = self
            .program
            .blocks
            .push(Block { cold: self.program.blocks[self.current].cold, ..Block::default() });
        let is_merged = sort != Sort::BOOLEAN;
        let edges = operands[1..].iter().map(|&value| {
            Edge::assigning(next, Vec::from_iter(is_merged.then_some((select, value))))
        });
        let block = &mut self.program.blocks[self.current];
        let (subject, kept) =
            (Some((operands[0], Cases::true_first())), kept.map(|p| vec![p, 1.0 - p]));
        (block.edges, block.test) = (edges.collect(), Some(Test { subject, kept, prior: None }));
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
