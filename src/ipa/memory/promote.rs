//! Makes each cell of some objects a variable in SSA form. A store is a strong update, and a load a copy.
//!
//! Once an object has escaped its stores stay, and whatever could write to it makes its cells unknown.

use index_vec::{IndexVec, index_vec};

use super::cells::{Cells, Extent, Stage, accesses, extent};
use super::objects::Objects;
use super::points_to::{PointsTo, runs_unknown_code};
use crate::ir::{
    AbstractLocation, Access, BinaryOp, Callee, Definition, Flow, INIT, Int, Intrinsic, Label,
    Offset, Op, Operation, Program, Sort, Terminator, Variable,
};

/// The value of each cell, where it is known.
type Values = Vec<Option<Variable>>;

struct Promotion<'a> {
    program: &'a mut Program,
    points_to: &'a PointsTo,
    objects: &'a Objects<'a>,
    cells: Cells,
    stage: Stage,
    label: Label,
    values: Values,
}

/// Returns whether it promoted anything.
pub fn promote(
    program: &mut Program,
    flow: &Flow,
    points_to: &PointsTo,
    objects: &Objects,
    stage: Stage,
) -> bool {
    let cells = Cells::of(program, flow, points_to, objects, stage);
    if cells.0.is_empty() || !points_to.is_complete {
        return false;
    }
    let exposed = exposed_cells(program, points_to, &cells);
    let values = vec![None; cells.0.len()];
    let mut promotion =
        Promotion { program, points_to, objects, cells, stage, label: INIT, values };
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

/// For each label, the cells of the objects that may have escaped by its end.
fn exposed_cells(
    program: &Program,
    points_to: &PointsTo,
    cells: &Cells,
) -> IndexVec<Label, Vec<std::ops::Range<usize>>> {
    let mut exposed = index_vec![Vec::new(); program.blocks.len()];
    let mut escapes = Vec::from_iter(
        points_to.escapes.iter().map(|&(label, object)| (cells.of_object(object), label)),
    );
    escapes.retain(|(own, _)| !own.is_empty());
    escapes.sort_by_key(|(own, _)| own.start);
    for (own, label) in escapes {
        let mut pending = vec![label];
        while let Some(label) = pending.pop() {
            if exposed[label].last() != Some(&own) {
                exposed[label].push(own.clone());
                pending.extend(program.blocks[label].successors());
            }
        }
    }
    exposed
}

impl Promotion<'_> {
    fn initialise(&mut self, cells: std::ops::Range<usize>) {
        for (value, cell) in self.values[cells.clone()].iter_mut().zip(&self.cells.0[cells]) {
            let initial = self.objects.initial(
                cell.object,
                cell.bytes.start,
                cell.bytes.end - cell.bytes.start,
                cell.sort,
            );
            *value = initial
                .filter(|_| cell.sort.is_scalar())
                .map(|own| self.program.constant(own, cell.sort));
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
        let is_header = sources.iter().any(|&source| flow.goes_back(source, label));
        for (cell, value) in self.values.iter_mut().enumerate() {
            let mut arriving = sources.iter().map(|&source| at_end[source][cell]);
            let sort = self.cells.0[cell].sort;
            if !is_header
                && let Some(first) = arriving.next()
                && arriving.all(|other| other == first)
            {
                *value = first;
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

    fn statement(&mut self, variable: Variable, exposed: &[std::ops::Range<usize>]) {
        let own = self.program[variable].clone();
        let promoted =
            |access| extent(self.program, access).filter(|own| !self.cells.within(own).is_empty());
        let extents = Vec::from_iter(accesses(self.program, &own).map(promoted));
        let writes = !extents.is_empty() && !matches!(own.op, Op::Load(_));
        let is_anywhere = |(address, _): (Variable, _)| self.points_to[address].is_open;
        // C++ forbids using an object whose class a virtual call has changed.
        let is_harmless =
            self.stage == Stage::VirtualTables && matches!(own.op, Op::Call(Callee::Indirect(_)));
        if runs_unknown_code(&own) && !is_harmless
            || writes && accesses(self.program, &own).next().is_some_and(is_anywhere)
        {
            exposed.iter().for_each(|cells| self.values[cells.clone()].fill(None));
        }
        let mut stays = true;
        match (&own.op, &extents[..]) {
            (&Op::Allocate { object, .. }, _) => self.initialise(self.cells.of_object(object)),
            (Op::Load(_), [Some(source)]) => self.load(variable, source),
            (Op::Store(_), [Some(target)]) => self.store(own.operands[0], target),
            (Op::Intrinsic(Intrinsic::MemSet), [Some(target)]) => {
                self.fill(own.operands[1], target)
            }
            (Op::Intrinsic(Intrinsic::MemCopy), [target, source]) => {
                self.copy(own.operands[1], target, source)
            }
            _ => {}
        }
        if let (true, Some(Some((target, _)))) = (writes, extents.first()) {
            stays = self.points_to.has_escaped(*target);
        }
        self.program.blocks[self.label].statements.extend(stays.then_some(variable));
    }

    fn apply(&mut self, operation: Operation, sort: Sort, operands: &[Variable]) -> Variable {
        self.program.push(self.label, Definition::new(Op::Apply(operation), sort, operands))
    }

    fn resized(&mut self, value: Variable, sort: Sort) -> Variable {
        if self.program[value].sort == sort {
            value
        } else {
            self.apply(Operation::Resize { signed: false }, sort, &[value])
        }
    }

    /// A piece of an integer is moved between its place in the whole and the lowest bits.
    fn shifted(
        &mut self,
        op: BinaryOp,
        value: Variable,
        cell: usize,
        (_, whole): &Extent,
    ) -> Variable {
        let (own, sort) = (&self.cells.0[cell].bytes, self.program[value].sort);
        let bytes = if self.objects.module.is_big_endian {
            whole.end - own.end
        } else {
            own.start - whole.start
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
        let value = if cells.len() == 1 && self.cells.0[cells.start].sort == sort {
            Some(self.value(cells.start))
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
        match value {
            // What the IR promises of a load also holds of the unknown value that it reads.
            Some(value)
                if self.program[value].op == Op::Random
                    && self.program.blocks[self.label].statements.last() == Some(&value) =>
            {
                self.program.definitions[value].rho = self.program[load].rho.clone();
                self.program.redefine(load, Op::Copy, &[value]);
            }
            Some(value) => self.program.redefine(load, Op::Copy, &[value]),
            None => {
                (self.program.definitions[load].op, self.program.definitions[load].operands) =
                    (Op::Random, Default::default())
            }
        }
    }

    fn store(&mut self, value: Variable, target: &Extent) {
        let (sort, cells) = (self.program[value].sort, self.cells.within(target));
        if cells.len() == 1 && self.cells.0[cells.start].sort == sort {
            self.values[cells.start] = Some(value);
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

    /// The source may be memory that is not promoted.
    fn copy(&mut self, from: Variable, target: &Option<Extent>, source: &Option<Extent>) {
        match (target, source) {
            (Some(target), Some(source)) => {
                let shift = source.1.start - target.1.start;
                let read = Vec::from_iter(self.cells.within(target).map(|cell| {
                    let own = &self.cells.0[cell];
                    let same = self
                        .cells
                        .within(&(source.0, own.bytes.start + shift..own.bytes.end + shift));
                    let fits = same.len() == 1 && self.cells.0[same.start].sort == own.sort;
                    same.clone()
                        .filter_map(|other| self.values[other])
                        .filter(|_| !fits)
                        .collect::<Vec<_>>()
                        .into_iter()
                        .for_each(|lost| self.lose(lost));
                    fits.then(|| self.values[same.start]).flatten()
                }));
                self.values[self.cells.within(target)].copy_from_slice(&read);
            }
            (Some(target), None) => {
                for cell in self.cells.within(target) {
                    self.values[cell] = self.cells.0[cell]
                        .sort
                        .is_scalar()
                        .then(|| self.load_from(from, target, cell));
                }
            }
            _ => {}
        }
    }

    /// A load of one cell's part of what is copied.
    fn load_from(&mut self, from: Variable, target: &Extent, cell: usize) -> Variable {
        let own = &self.cells.0[cell];
        let offset = Offset { bytes: own.bytes.start - target.1.start, scales: Default::default() };
        let access = Access {
            location: AbstractLocation::new(0),
            bytes: (own.bytes.end - own.bytes.start) as u32,
            is_simple: true,
        };
        let address = self
            .program
            .push(self.label, Definition::new(Op::Offset(offset.into()), Sort::Pointer, &[from]));
        self.program.push(self.label, Definition::new(Op::Load(access), own.sort, &[address]))
    }
}
