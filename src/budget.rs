//! Work, counted in steps and never in time, so that the same input gives the same output.

/// The work that may still be done. One unit is about one state, cell or matrix row.
#[derive(Debug)]
pub struct Budget {
    left: u64,
}

/// The equations have more unknowns than were allowed, or would take too much work to solve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, thiserror::Error)]
#[error("the equations are too large")]
#[non_exhaustive]
pub struct TooLarge;

impl Budget {
    pub fn new(work: u64) -> Self {
        Self { left: work }
    }

    pub fn spend(&mut self, work: usize) -> Result<(), TooLarge> {
        let left = self.left.checked_sub(work as u64);
        self.left = left.unwrap_or(0);
        left.map(drop).ok_or(TooLarge)
    }

    /// Runs `task` on at most `limit`, and at most half of what is left, so that its failure does
    /// not starve later tasks.
    pub fn limited<T>(&mut self, limit: u64, task: impl FnOnce(&mut Budget) -> T) -> T {
        let mut share = Budget::new(limit.min(self.left / 2));
        self.left -= share.left;
        let result = task(&mut share);
        self.left += share.left;
        result
    }

    pub fn left(&self) -> u64 {
        self.left
    }
}
