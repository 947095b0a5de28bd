//! Cuts objects into cells: the largest pieces that each access covers whole or not at all.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use itertools::Itertools;

use super::Round;
use crate::ir::{Definition, GlobalId, Int, Intrinsic, Op, Program, Sort, Variable};

/// An object with more cells is data, and not a few variables.
const MAX_CELLS_PER_OBJECT: usize = 64;
/// Labels times cells: what it costs to put them in SSA form.
const MAX_WORK: usize = 1 << 20;
/// Cuts travel along chains of copies up to this long.
const MAX_COPIES: usize = 8;
/// A wider cell is one that no load or store divides, and is not followed.
const MAX_CELL_BYTES: i64 = 16;

pub struct Cell {
    pub object: GlobalId,
    pub bytes: Range<i64>,
    pub sort: Sort,
}

/// What is promoted. An object that escapes comes last, since resolving a call may show that it does not.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Private,
    /// Only the pointers to virtual tables, of the objects that escape.
    VirtualTables,
    Escaped,
}

/// The cells of some objects, sorted by object and offset.
pub struct Cells(pub Vec<Cell>);

/// Some bytes of an object.
pub type Extent = (GlobalId, Range<i64>);

/// Each address of a statement, with the number of bytes there if that is known. A copy's target is first.
pub fn accesses(program: &Program, statement: &Definition) -> Vec<(Variable, Option<i64>)> {
    let length = |bytes: Variable| i32::try_from(program[bytes].constant()?).ok().map(i64::from);
    match (&statement.op, &statement.operands[..]) {
        (Op::Load(access) | Op::Store(access), &[.., at]) => vec![(at, Some(access.bytes.into()))],
        (Op::Intrinsic(Intrinsic::MemSet), &[to, _, bytes, ..]) => vec![(to, length(bytes))],
        (Op::Intrinsic(Intrinsic::MemCopy), &[to, from, bytes, ..]) => {
            vec![(to, length(bytes)), (from, length(bytes))]
        }
        _ => Vec::new(),
    }
}

pub fn extent(program: &Program, (address, length): (Variable, Option<i64>)) -> Option<Extent> {
    let (object, offset) = GlobalId::at(program[address].constant()?)?;
    Some((object, offset..offset + length.filter(|&length| length >= 0)?))
}

impl Cells {
    /// The cells of the objects that can be promoted now: those that the context owns, whose
    /// address no other object holds, and which are only accessed at constant addresses.
    pub(super) fn of(program: &Program, round: Round, stage: Stage) -> Self {
        let Round { flow, points_to, objects } = round;
        let mut cuts: BTreeMap<GlobalId, BTreeSet<i64>> = BTreeMap::new();
        let (mut refused, mut wanted) = (BTreeSet::new(), BTreeSet::new());
        let (mut typed, mut copies, mut readers) = (Vec::new(), Vec::new(), Vec::new());
        let (mut tables, mut loaded) = (BTreeSet::new(), BTreeSet::new());
        for statement in flow.statements(program).map(|(_, variable)| &program[variable]) {
            let accesses = accesses(program, statement).into_iter();
            let extents = accesses.map(|access| (access.0, extent(program, access))).collect_vec();
            for (position, (address, extent)) in extents.iter().enumerate() {
                let is_inside = |(object, bytes): &&Extent| {
                    bytes.start >= 0 && bytes.end as u64 <= objects.bytes(*object)
                };
                let Some((object, bytes)) = extent.as_ref().filter(is_inside) else {
                    refused.extend(points_to[*address].objects());
                    continue;
                };
                cuts.entry(*object).or_default().extend([bytes.start, bytes.end]);
                // The stores to an object that has escaped stay, so only a load is left to gain.
                let is_load = matches!(statement.op, Op::Load(_));
                if is_load || position == 0 && !points_to.has_escaped(*object) {
                    wanted.insert(*object);
                }
                let value = if is_load { statement } else { &program[statement.operands[0]] };
                if value.sort == Sort::Pointer
                    && let Some((pointee, _)) = value.constant().and_then(GlobalId::at)
                    && objects.global(pointee).is_some_and(|global| global.is_virtual_table)
                {
                    tables.insert((*object, bytes.start));
                }
                loaded.extend(is_load.then_some((*object, bytes.start)));
                let is_zero = value.constant().is_some_and(Int::is_zero);
                if is_load || matches!(statement.op, Op::Store(_)) && !is_zero {
                    typed.push((*object, bytes.clone(), value.sort));
                }
            }
            if let [(_, target), (_, Some(source))] = &extents[..] {
                readers.push((target.as_ref().map(|extent| extent.0), source.0));
            }
            if let [(_, Some(target)), (_, Some(source))] = &extents[..] {
                copies.extend([(target.clone(), source.clone()), (source.clone(), target.clone())]);
            }
        }
        // What is copied has the same cells, of the same sorts, on both sides.
        for _ in 0..MAX_COPIES {
            let before = typed.len() + cuts.values().map(BTreeSet::len).sum::<usize>();
            for ((to, target), (from, source)) in &copies {
                let shift = target.start - source.start;
                let inside = cuts.get(from).into_iter().flat_map(|cuts| cuts.range(source.clone()));
                let moved = inside.map(|cut| cut + shift).collect_vec();
                cuts.entry(*to).or_default().extend(moved);
                for position in 0..typed.len() {
                    let (object, Range { start, end }, sort) = typed[position];
                    let moved = (*to, start + shift..end + shift, sort);
                    let is_copied = object == *from && source.start <= start && end <= source.end;
                    if is_copied && !typed.contains(&moved) {
                        typed.push(moved);
                    }
                }
            }
            if before == typed.len() + cuts.values().map(BTreeSet::len).sum::<usize>() {
                break;
            }
        }
        let mut room = MAX_WORK / flow.labels();
        cuts.retain(|&object, cuts| {
            let is_fit = wanted.contains(&object)
                && points_to.has_escaped(object) == (stage != Stage::Private)
                && !refused.contains(&object)
                && objects.is_owned(object)
                && objects.is_single(object)
                && !points_to.is_held(object);
            is_fit
                && cuts.len() <= MAX_CELLS_PER_OBJECT
                && room.checked_sub(cuts.len()).map(|left| room = left).is_some()
        });
        // A copy that stays reads its source from memory, so that must keep its stores.
        let is_read = |cuts: &BTreeMap<_, _>, &(target, source): &(Option<GlobalId>, GlobalId)| {
            let is_gone = |object| cuts.contains_key(&object) && !points_to.has_escaped(object);
            !target.is_some_and(is_gone) && is_gone(source)
        };
        while let Some(&(_, source)) = readers.iter().find(|reader| is_read(&cuts, reader)) {
            cuts.remove(&source);
        }
        let mut cells = Self(Vec::new());
        for (object, cuts) in cuts {
            let ranges = cuts.into_iter().tuple_windows().map(|(start, end)| start..end);
            cells.0.extend(ranges.map(|bytes| Cell { object, bytes, sort: Sort::Void }));
        }
        for (object, bytes, sort) in typed {
            let covered = cells.within(&(object, bytes));
            let is_whole = covered.len() == 1 && !matches!(sort, Sort::Integer(_));
            for cell in &mut cells.0[covered] {
                let agrees = is_whole && [Sort::Void, sort].contains(&cell.sort);
                cell.sort = if agrees { sort } else { Sort::BOOLEAN };
            }
        }
        for cell in &mut cells.0 {
            cell.sort = match (cell.sort, cell.bytes.end - cell.bytes.start) {
                (Sort::Void | Sort::BOOLEAN, n @ ..=MAX_CELL_BYTES) => Sort::Integer(8 * n as u32),
                (Sort::Void | Sort::BOOLEAN, _) => Sort::Aggregate,
                (sort, _) => sort,
            };
        }
        if stage == Stage::VirtualTables {
            tables.retain(|place| loaded.contains(place));
            cells.0.retain(|cell| {
                cell.sort == Sort::Pointer && tables.contains(&(cell.object, cell.bytes.start))
            });
        }
        cells
    }

    /// The numbers of the cells that start in an extent.
    pub fn within(&self, (object, bytes): &Extent) -> Range<usize> {
        let before = |offset| {
            self.0.partition_point(|cell| (cell.object, cell.bytes.start) < (*object, offset))
        };
        before(bytes.start)..before(bytes.end)
    }

    /// The one cell that an extent is, if it has this sort.
    pub fn exactly(&self, extent: &Extent, sort: Sort) -> Option<usize> {
        self.within(extent).exactly_one().ok().filter(|&cell| self.0[cell].sort == sort)
    }

    pub fn of_object(&self, object: GlobalId) -> Range<usize> {
        self.within(&(object, 0..i64::MAX))
    }
}
