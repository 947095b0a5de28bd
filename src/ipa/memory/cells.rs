//! Cuts objects into cells: the largest pieces that each access covers whole or not at all.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::objects::Objects;
use super::points_to::PointsTo;
use crate::ir::{Definition, Flow, GlobalId, Intrinsic, Op, Program, Sort, Variable};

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

/// Sorted by object and offset.
pub struct Cells(pub Vec<Cell>);

/// Some bytes of an object.
pub type Extent = (GlobalId, Range<i64>);

/// Each address of a statement, with the number of bytes there if that is known. A copy's target is first.
pub fn accesses(
    program: &Program,
    own: &Definition,
) -> impl Iterator<Item = (Variable, Option<i64>)> + use<> {
    let length = || i32::try_from(program[own.operands[2]].constant()?).ok().map(i64::from);
    let (addresses, length) = match own.op {
        Op::Load(access) | Op::Store(access) => {
            ([own.operands.last().copied(), None], Some(access.bytes.into()))
        }
        Op::Intrinsic(Intrinsic::MemSet) => ([Some(own.operands[0]), None], length()),
        Op::Intrinsic(Intrinsic::MemCopy) => {
            ([Some(own.operands[0]), Some(own.operands[1])], length())
        }
        _ => ([None; 2], None),
    };
    addresses.into_iter().flatten().map(move |address| (address, length))
}

pub fn extent(program: &Program, (address, length): (Variable, Option<i64>)) -> Option<Extent> {
    let (object, offset) = GlobalId::at(program[address].constant()?)?;
    Some((object, offset..offset + length.filter(|&own| own >= 0)?))
}

impl Cells {
    /// Those of the objects that can be promoted now: the context's own, whose address no other
    /// object holds, and which are only accessed at constant addresses.
    pub fn of(
        program: &Program,
        flow: &Flow,
        points_to: &PointsTo,
        objects: &Objects,
        stage: Stage,
    ) -> Self {
        let mut cuts: BTreeMap<GlobalId, BTreeSet<i64>> = BTreeMap::new();
        let (mut refused, mut wanted, mut typed, mut copies) =
            (BTreeSet::new(), BTreeSet::new(), Vec::new(), Vec::new());
        let (mut readers, mut tables, mut loaded) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
        let statements = flow.order().iter().flat_map(|&label| &program.blocks[label].statements);
        for own in statements.map(|&variable| &program[variable]) {
            let extents = Vec::from_iter(
                accesses(program, own).map(|access| (access.0, extent(program, access))),
            );
            for (position, (address, extent)) in extents.iter().enumerate() {
                let is_inside = |(object, bytes): &&Extent| {
                    bytes.start >= 0 && bytes.end as u64 <= objects.bytes(*object)
                };
                let Some((object, bytes)) = extent.as_ref().filter(is_inside) else {
                    refused.extend(points_to[*address].known.iter().map(|target| target.object));
                    continue;
                };
                cuts.entry(*object).or_default().extend([bytes.start, bytes.end]);
                // The stores to an object that has escaped stay, so only a load is left to gain.
                let is_load = matches!(own.op, Op::Load(_));
                wanted.extend(
                    (is_load || position == 0 && !points_to.has_escaped(*object))
                        .then_some(*object),
                );
                let value = if is_load { own } else { &program[own.operands[0]] };
                let pointee =
                    value.constant().and_then(GlobalId::at).filter(|_| value.sort == Sort::Pointer);
                if pointee
                    .and_then(|(own, _)| objects.global(own))
                    .is_some_and(|own| own.is_virtual_table)
                {
                    tables.insert((*object, bytes.start));
                }
                loaded.extend(is_load.then_some((*object, bytes.start)));
                if is_load
                    || matches!(own.op, Op::Store(_))
                        && value.constant().is_none_or(|own| !own.is_zero())
                {
                    typed.push((*object, bytes.clone(), value.sort));
                }
            }
            if let [(_, target), (_, Some(source))] = &extents[..] {
                readers.push((target.as_ref().map(|own| own.0), source.0));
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
                let moved = Vec::from_iter(
                    cuts.get(from)
                        .into_iter()
                        .flat_map(|own| own.range(source.clone()))
                        .map(|cut| cut + shift),
                );
                cuts.entry(*to).or_default().extend(moved);
                let inside = typed.iter().filter(|(own, bytes, _)| {
                    own == from && source.start <= bytes.start && bytes.end <= source.end
                });
                let moved =
                    Vec::from_iter(inside.map(|(_, bytes, sort)| {
                        (*to, bytes.start + shift..bytes.end + shift, *sort)
                    }));
                moved
                    .into_iter()
                    .for_each(|own| typed.extend((!typed.contains(&own)).then_some(own)));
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
                && objects.is_own(object)
                && objects.is_single(object)
                && !points_to.is_held(object);
            is_fit
                && cuts.len() <= MAX_CELLS_PER_OBJECT
                && room.checked_sub(cuts.len()).map(|left| room = left).is_some()
        });
        // A copy that stays reads its source from memory, so that must keep its stores.
        let is_read = |cuts: &BTreeMap<_, _>, &(target, source): &(Option<GlobalId>, GlobalId)| {
            let is_gone =
                target.is_some_and(|own| cuts.contains_key(&own) && !points_to.has_escaped(own));
            !is_gone && cuts.contains_key(&source) && !points_to.has_escaped(source)
        };
        while let Some(&(_, source)) = readers.iter().find(|reader| is_read(&cuts, reader)) {
            cuts.remove(&source);
        }
        let mut cells = Self(Vec::new());
        for (object, cuts) in cuts {
            let ranges = cuts.iter().zip(cuts.iter().skip(1)).map(|(&start, &end)| start..end);
            cells.0.extend(ranges.map(|bytes| Cell { object, bytes, sort: Sort::Void }));
        }
        for (object, bytes, sort) in typed {
            let covered = cells.within(&(object, bytes));
            let is_whole = covered.len() == 1 && !matches!(sort, Sort::Integer(_));
            for cell in &mut cells.0[covered] {
                cell.sort = if is_whole && [Sort::Void, sort].contains(&cell.sort) {
                    sort
                } else {
                    Sort::BOOLEAN
                };
            }
        }
        for cell in
            cells.0.iter_mut().filter(|cell| matches!(cell.sort, Sort::Void | Sort::BOOLEAN))
        {
            let length = cell.bytes.end - cell.bytes.start;
            cell.sort = if length <= MAX_CELL_BYTES {
                Sort::Integer(8 * length as u32)
            } else {
                Sort::Aggregate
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

    pub fn of_object(&self, object: GlobalId) -> Range<usize> {
        self.within(&(object, 0..i64::MAX))
    }
}
