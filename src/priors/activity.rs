//! Counts of what some code does.

use std::ops::{AddAssign, Index};

#[derive(Clone, Copy)]
pub enum Deed {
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
    /// Calls a function that calls others or loops, or one that the unit lacks.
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
    Complain,
    Cold,
    /// The instructions of the functions that it calls, with those of theirs.
    Delegated,
}

#[derive(Clone, Copy, Default)]
pub struct Activity([u32; Deed::Delegated as usize + 1]);

impl Activity {
    pub fn add(&mut self, deed: Deed, times: impl Into<u32>) {
        self.0[deed as usize] = self[deed].saturating_add(times.into());
    }

    pub fn has(&self, deed: Deed) -> bool {
        self[deed] > 0
    }
}

impl Index<Deed> for Activity {
    type Output = u32;

    fn index(&self, deed: Deed) -> &u32 {
        &self.0[deed as usize]
    }
}

impl AddAssign for Activity {
    fn add_assign(&mut self, other: Self) {
        for (own, more) in self.0.iter_mut().zip(other.0) {
            *own = own.saturating_add(more);
        }
    }
}
