//! The addresses that a pointer may hold, as a base, an offset and a stride.

use super::integer::common_stride;
use super::{GlobalId, Offset, Variable};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Base {
    Global(GlobalId),
    /// A pointer that is not known to come from one other.
    Pointer(Variable),
}

/// `base + offset`, plus some multiple of `stride`.
#[derive(Clone, Copy, PartialEq)]
pub struct Address<B = Base> {
    pub base: B,
    pub offset: i64,
    pub stride: u64,
}

impl<B> Address<B> {
    pub fn new(base: B, offset: i64) -> Self {
        Self { base, offset, stride: 0 }
    }

    pub fn moved(self, by: &Offset) -> Self {
        let scales = by.scales.iter().map(|scale| scale.unsigned_abs());
        let stride = scales.fold(self.stride, common_stride);
        Self { offset: self.offset.wrapping_add(by.bytes), stride, ..self }
    }

    /// The greatest stride that reaches the offsets of both addresses.
    pub fn stride_with(&self, other: &Self) -> u64 {
        common_stride(common_stride(self.stride, other.stride), self.offset.abs_diff(other.offset))
    }

    /// Whether two accesses of these sizes may share a byte, if their bases are the same.
    pub fn may_overlap(&self, size: i64, other: &Self, other_size: i64) -> bool {
        let gap = other.offset.wrapping_sub(self.offset);
        match common_stride(self.stride, other.stride) as i64 {
            0 => -other_size < gap && gap < size,
            ..0 => true,
            stride => gap.rem_euclid(stride) < size || stride - gap.rem_euclid(stride) < other_size,
        }
    }
}
