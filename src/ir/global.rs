//! Global variables and functions: their made-up addresses, and what they hold at the start.

use super::integer::wrap;
use super::{Distribution, Int, Sort, Table, float};

index_vec::define_index_type! {
    pub struct FunctionId = u32;
}

index_vec::define_index_type! {
    pub struct GlobalId = u32;
}

/// Each global has this many bits of address space to itself.
const SPACE_BITS: usize = 36;
/// Reading a longer table would cost more than it is likely to tell.
const MAX_ENTRIES: usize = 4096;

#[derive(Debug, Default)]
pub struct Global {
    pub bytes: u64,
    /// The initializer is kept if the global is constant or private, and not too large.
    pub initializer: Option<Initializer>,
    /// The global always holds its initializer.
    pub is_constant: bool,
    pub is_text: bool,
    pub is_virtual_table: bool,
    /// Only the instructions of this module name the global.
    pub is_private: bool,
    pub is_zeroed: bool,
    pub function: Option<FunctionId>,
    /// What the user says of a load of this sort from it.
    pub declared: Option<(Sort, Distribution)>,
}

#[derive(Debug, Default)]
pub struct Initializer {
    pub bytes: Vec<u8>,
    pub is_big_endian: bool,
    /// Sorted by offset: the parts that are no plain bytes, with their lengths and any known address.
    pub relocations: Vec<(usize, usize, Option<Int>)>,
}

impl GlobalId {
    /// Far from null, from small sentinels and from every other global.
    pub fn address(self, offset: i64) -> Int {
        (Int::from(self.index() + 1) << SPACE_BITS) + offset
    }

    /// The global that a constant pointer points into, and the offset.
    pub fn at(address: &Int) -> Option<(Self, i64)> {
        let address = i64::try_from(address).ok()?;
        let number = address.checked_add(1 << (SPACE_BITS - 1))? >> SPACE_BITS;
        Some((Self::new(usize::try_from(number - 1).ok()?), address - (number << SPACE_BITS)))
    }
}

impl Initializer {
    /// What loads would give at every `stride`th offset from `first` on.
    pub fn table(&self, first: usize, stride: usize, length: usize, sort: Sort) -> Option<Table> {
        let offsets = (first..(self.bytes.len() + 1).checked_sub(length)?).step_by(stride);
        let offsets = Some(offsets).filter(|all| (1..=MAX_ENTRIES).contains(&all.len()))?;
        offsets.map(|at| self.read(at, length, sort)).collect::<Option<_>>().map(Table)
    }

    /// What a load of some bytes would give.
    pub fn read(&self, offset: usize, length: usize, sort: Sort) -> Option<Int> {
        let mut bytes = self.bytes.get(offset..offset.checked_add(length)?)?.to_vec();
        let after = self.relocations.partition_point(|(start, size, _)| start + size <= offset);
        let first = self.relocations.get(after).filter(|(start, ..)| *start < offset + length);
        if let Some((start, size, address)) = first {
            let is_whole = (*start, *size, sort) == (offset, length, Sort::Pointer);
            return address.clone().filter(|_| is_whole);
        }
        if self.is_big_endian {
            bytes.reverse();
        }
        match sort {
            Sort::Integer(width) => {
                Some(wrap(dashu_int::UBig::from_le_bytes(&bytes).into(), width))
            }
            Sort::Pointer => bytes.iter().all(|&byte| byte == 0).then_some(Int::ZERO),
            Sort::Float if length == 4 => {
                Some(float::rank(f32::from_le_bytes(bytes.try_into().ok()?).into()))
            }
            Sort::Float => Some(float::rank(f64::from_le_bytes(bytes.try_into().ok()?))),
            _ => None,
        }
    }
}
