//! Makes each cell of some objects a variable in SSA form. A store is a strong update, and a load a copy.
//!
//! Once an object has escaped its stores stay, and whatever could write to it makes its cells unknown.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Round;
use super::cells::{Cell, Cells, Extent, Stage, accesses, extent};
use super::points_to::runs_unknown_code;
use crate::ir::{
    AbstractLocation, Access, BinaryOp, Callee, Definition, Flow, INIT, Int, Intrinsic, Label,
    Offset, Op, Operation, Program, Sort, Terminator, Variable,
};

/// The value of each cell, where it is known.
type Values = Vec<Option<Variable>>;

struct Promotion<'a> {
    program: &'a mut Program,
    round: Round<'a>,
    cells: Cells,
    stage: Stage,
    label: Label,
    values: Values,
}

/// Returns whether it promoted anything.
pub(super) fn promote(program: &mut Program, round: Round, stage: Stage) -> bool {
    let (flow, cells) = (round.flow, Cells::of(program, round, stage));
    if cells.0.is_empty() || !round.points_to.is_complete {
        return false;
    }
    let values = vec![None; cells.0.len()];
    let mut promotion = Promotion { program, round, cells, stage, label: INIT, values };
    let exposed = promotion.exposed_cells();
    promotion.initialise(0..promotion.values.len());
    let mut at_end: IndexVec<Label, Values> = index_vec![Vec::new(); flow.labels()];
    let mut phis: IndexVec<Label, Vec<(usize, Variable)>> = index_vec![Vec::new(); flow.labels()];
    for &label in flow.order() {
        promotion.label = label;
        if label != INIT {
            phis[label] = promotion.merge(flow, &at_end);
        }
        for variable in std::mem::take(&mut promotion.program.blocks[label].statements) {
            promotion.statement(variable, &exposed[label]);
        }
        at_end[label] = promotion.values.clone();
    }
    for &label in flow.order() {
        (promotion.label, promotion.values) = (label, std::mem::take(&mut at_end[label]));
        for edge in 0..promotion.program.blocks[label].edges.len() {
            for &(cell, phi) in &phis[promotion.program.blocks[label].edges[edge].target] {
                let value = promotion.value(cell);
                promotion.program.blocks[label].edges[edge].assignments.push((phi, value));
            }
        }
    }
    true
}

impl Promotion<'_> {
    /// For each label, the cells of the objects that may have escaped by its end.
    fn exposed_cells(&self) -> IndexVec<Label, Vec<Range<usize>>> {
        let mut exposed = index_vec![Vec::new(); self.program.blocks.len()];
        let escapes = self.round.points_to.escapes.iter();
        let escapes = escapes.map(|&(label, object)| (self.cells.of_object(object), label));
        let escapes = escapes.filter(|(cells, _)| !cells.is_empty());
        for (cells, label) in escapes.sorted_by_key(|(cells, _)| cells.start) {
            let mut pending = vec![label];
            while let Some(label) = pending.pop() {
                if exposed[label].last() != Some(&cells) {
                    exposed[label].push(cells.clone());
                    pending.extend(self.program.blocks[label].successors());
                }
            }
        }
        exposed
    }

    fn initialise(&mut self, cells: Range<usize>) {
        for (value, cell) in self.values[cells.clone()].iter_mut().zip(&self.cells.0[cells]) {
            let initial = self.round.objects.initial(cell).filter(|_| cell.sort.is_scalar());
            *value = initial.map(|initial| self.program.constant(initial, cell.sort));
        }
    }

    /// Sets the values on entry to the label, and returns its new phis.
    fn merge(&mut self, flow: &Flow, at_end: &IndexVec<Label, Values>) -> Vec<(usize, Variable)> {
        let (label, sources, mut phis) = (self.label, flow.predecessors(self.label), Vec::new());
        // A callee that was copied in may have thrown before any of its stores.
        let unwinds_here = |&source: &Label| {
            self.program.blocks[source].terminator == Terminator::Invoke
                && self.program.blocks[source].edges[0].target != label
        };
        if sources.iter().any(unwinds_here) {
            self.values.fill(None);
            return phis;
        }
        let is_header = flow.has_back_edge(label);
        for (cell, value) in self.values.iter_mut().enumerate() {
            let mut arriving = sources.iter().map(|&source| at_end[source][cell]);
            let sort = self.cells.0[cell].sort;
            if !is_header && let Ok(agreed) = arriving.all_equal_value() {
                *value = agreed;
            } else {
                *value = sort.is_scalar().then(|| self.program.define(Op::Phi, sort, &[]));
                phis.extend(value.map(|phi| (cell, phi)));
            }
        }
        phis
    }

    /// An unknown value gets a variable when it is first read, so that two reads agree.
    fn value(&mut self, cell: usize) -> Variable {
        let unknown = Definition::new(Op::Random, self.cells.0[cell].sort, &[]);
        *self.values[cell].get_or_insert_with(|| self.program.push(self.label, unknown))
    }

    fn statement(&mut self, variable: Variable, exposed: &[Range<usize>]) {
        let statement = self.program[variable].clone();
        let Definition { op, operands, .. } = &statement;
        let accesses = accesses(self.program, &statement);
        let is_promoted = |extent: &Extent| !self.cells.within(extent).is_empty();
        let promoted = |&access| extent(self.program, access).filter(is_promoted);
        let extents = accesses.iter().map(promoted).collect_vec();
        let writes = !extents.is_empty() && !matches!(op, Op::Load(_));
        // C++ forbids using an object whose class a virtual call has changed.
        let is_harmless =
            self.stage == Stage::VirtualTables && matches!(op, Op::Call(Callee::Indirect(_)));
        if runs_unknown_code(&statement) && !is_harmless
            || writes && self.round.points_to[accesses[0].0].is_open
        {
            exposed.iter().for_each(|cells| self.values[cells.clone()].fill(None));
        }
        match (op, &extents[..]) {
            (&Op::Allocate { object, .. }, _) => self.initialise(self.cells.of_object(object)),
            (Op::Load(_), [Some(source)]) => self.load(variable, source),
            (Op::Store(_), [Some(target)]) => self.store(operands[0], target),
            (Op::Intrinsic(Intrinsic::MemSet), [Some(target)]) => self.fill(operands[1], target),
            (_, [Some(target), Some(source)]) => self.copy(target, source),
            (_, [Some(target), None]) => self.copy_from_memory(target, operands[1]),
            _ => {}
        }
        let stays = match extents.first() {
            Some(Some((target, _))) if writes => self.round.points_to.has_escaped(*target),
            _ => true,
        };
        self.program.blocks[self.label].statements.extend(stays.then_some(variable));
    }

    fn apply(&mut self, operation: Operation, sort: Sort, operands: &[Variable]) -> Variable {
        self.program.push(self.label, Definition::new(Op::Apply(operation), sort, operands))
    }

    fn resized(&mut self, value: Variable, sort: Sort) -> Variable {
        if self.program[value].sort == sort {
            return value;
        }
        self.apply(Operation::Resize { signed: false }, sort, &[value])
    }

    /// A piece of an integer is moved between its place in the whole and the lowest bits.
    fn shifted(&mut self, op: BinaryOp, value: Variable, cell: usize, whole: &Extent) -> Variable {
        let (piece, sort) = (&self.cells.0[cell].bytes, self.program[value].sort);
        let bytes = match self.round.objects.module.is_big_endian {
            true => whole.1.end - piece.end,
            false => piece.start - whole.1.start,
        };
        let bits = self.program.constant(8 * bytes, sort);
        if bytes == 0 { value } else { self.apply(Operation::Binary(op), sort, &[value, bits]) }
    }

    fn are_integers(&self, sort: Sort, extent: &Extent) -> bool {
        let sorts = self.cells.0[self.cells.within(extent)].iter().map(|cell| cell.sort);
        sorts.chain([sort]).all(|sort| matches!(sort, Sort::Integer(_)))
    }

    fn load(&mut self, load: Variable, source: &Extent) {
        let (sort, cells) = (self.program[load].sort, self.cells.within(source));
        let value = if let Some(cell) = self.cells.exactly(source, sort) {
            Some(self.value(cell))
        } else if self.are_integers(sort, source) {
            let piece = |whole: Option<Variable>, cell| {
                let value = self.value(cell);
                let wide = self.resized(value, sort);
                let placed = self.shifted(BinaryOp::ShiftLeft, wide, cell, source);
                Some(whole.map_or(placed, |whole| {
                    self.apply(Operation::Binary(BinaryOp::Or), sort, &[whole, placed])
                }))
            };
            cells.fold(None, piece)
        } else {
            None
        };
        let Some(value) = value else { return self.program.definitions[load].make_random() };
        // What the IR promises of a load also holds of the unknown value that it reads.
        if self.program[value].op == Op::Random
            && self.program.blocks[self.label].statements.last() == Some(&value)
        {
            self.program.definitions[value].rho = self.program[load].rho.clone();
        }
        self.program.redefine(load, Op::Copy, &[value]);
    }

    fn store(&mut self, value: Variable, target: &Extent) {
        let (sort, cells) = (self.program[value].sort, self.cells.within(target));
        if let Some(cell) = self.cells.exactly(target, sort) {
            self.values[cell] = Some(value);
        } else if self.program[value].constant().is_some_and(Int::is_zero) {
            self.fill(value, target);
        } else if self.are_integers(sort, target) {
            for cell in cells {
                let piece = self.shifted(BinaryOp::LogicalShiftRight, value, cell, target);
                self.values[cell] = Some(self.resized(piece, self.cells.0[cell].sort));
            }
        } else {
            self.values[cells].fill(None);
            self.lose(value);
        }
    }

    /// A pointer that is no longer followed may be used anywhere.
    fn lose(&mut self, value: Variable) {
        if self.program[value].sort == Sort::Pointer {
            self.program.push(self.label, Definition::new(Op::Opaque, Sort::Void, &[value]));
        }
    }

    fn fill(&mut self, byte: Variable, target: &Extent) {
        let byte = self.program[byte].constant().cloned();
        for cell in self.cells.within(target) {
            let sort = self.cells.0[cell].sort;
            let is_known = |byte: &Int| {
                sort.is_scalar()
                    && (byte.is_zero() || *byte == Int::NEG_ONE && matches!(sort, Sort::Integer(_)))
            };
            self.values[cell] =
                byte.clone().filter(is_known).map(|byte| self.program.constant(byte, sort));
        }
    }

    fn copy(&mut self, target: &Extent, source: &Extent) {
        let (shift, mut read) = (source.1.start - target.1.start, Vec::new());
        for cell in self.cells.within(target) {
            let Cell { ref bytes, sort, .. } = self.cells.0[cell];
            let same = (source.0, bytes.start + shift..bytes.end + shift);
            let twin = self.cells.exactly(&same, sort);
            read.push(twin.and_then(|twin| self.values[twin]));
            for other in self.cells.within(&same).filter(|_| twin.is_none()) {
                self.values[other].into_iter().for_each(|lost| self.lose(lost));
            }
        }
        self.values[self.cells.within(target)].copy_from_slice(&read);
    }

    /// Loads each cell's part of what is copied from memory that is not promoted.
    fn copy_from_memory(&mut self, target: &Extent, from: Variable) {
        for cell in self.cells.within(target) {
            let Cell { bytes: Range { start, end }, sort, .. } = self.cells.0[cell];
            let offset = Offset { bytes: start - target.1.start, scales: Default::default() };
            let location = AbstractLocation::new(0);
            let access = Access { location, bytes: (end - start) as u32, is_simple: true };
            self.values[cell] = sort.is_scalar().then(|| {
                let address = Definition::new(Op::Offset(offset.into()), Sort::Pointer, &[from]);
                let address = self.program.push(self.label, address);
                self.program.push(self.label, Definition::new(Op::Load(access), sort, &[address]))
            });
        }
    }
}
