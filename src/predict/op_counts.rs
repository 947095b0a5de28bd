//! Counts of what some code does.

use std::ops::{AddAssign, Index};

#[derive(Clone, Copy)]
pub enum OpKind {
    Instruction,
    Test,
    Loop,
    Load,
    Store,
    StoreConstant,
    /// Adds to what a place held.
    Count,
    Arithmetic,
    Float,
    Call,
    /// Calls a function that calls others or loops, or one that the module lacks.
    HeavyCall,
    IndirectCall,
    Recursion,
    /// Passes a string constant.
    Text,
    Print,
    Allocate,
    Reallocate,
    Free,
    Copy,
    /// Calls a function that is mostly called on the way to failure.
    ErrorCall,
    /// Calls a function whose name speaks of failure, or passes a string that does.
    NamedFailure,
    /// Calls a function whose name speaks of growth, of setting up, or of filling a buffer again.
    NamedGrowth,
    NamedSetUp,
    NamedRefill,
    /// The instructions of the functions that the code calls, with those of their callees.
    CalleeInstruction,
}

#[derive(Clone, Copy, Default)]
pub struct OpCounts([u32; OpKind::CalleeInstruction as usize + 1]);

impl OpCounts {
    pub fn add(&mut self, kind: OpKind, times: impl Into<u32>) {
        self.0[kind as usize] = self[kind].saturating_add(times.into());
    }

    pub fn has(&self, kind: OpKind) -> bool {
        self[kind] > 0
    }
}

impl Index<OpKind> for OpCounts {
    type Output = u32;

    fn index(&self, kind: OpKind) -> &u32 {
        &self.0[kind as usize]
    }
}

impl AddAssign for OpCounts {
    fn add_assign(&mut self, other: Self) {
        for (count, more) in self.0.iter_mut().zip(other.0) {
            *count = count.saturating_add(more);
        }
    }
}
