//! How many contexts a function may have, and how much work they may share.

use crate::budget::Budget;
use crate::ir::Program;

/// The work that all contexts share: enough for some tens of thousands of unknowns.
const WORK_PER_FUNCTION: u64 = 500_000;

/// What each context gets on top, so that a function's cost is linear in its size.
const WORK_PER_EDGE: u64 = 300;

/// A function has as many contexts with known arguments as come to this many labels, if those
/// arguments could make it exact; if not, few are worth their time.
const LABELS_IF_CLOSED: usize = 20_000;
const LABELS_IF_OPEN: usize = 40;

pub struct ContextBudget {
    contexts: usize,
    work: u64,
}

impl ContextBudget {
    pub fn of(program: &Program, is_closed: bool) -> Self {
        let labels = if is_closed { LABELS_IF_CLOSED } else { LABELS_IF_OPEN };
        Self { contexts: (labels / program.blocks.len()).max(1), work: WORK_PER_FUNCTION }
    }

    /// Returns false if no context is left.
    pub fn take_context(&mut self) -> bool {
        self.contexts.checked_sub(1).map(|fewer| self.contexts = fewer).is_some()
    }

    pub fn budget_for(&self, context: &Program) -> Budget {
        let edges: usize = context.blocks.iter().map(|block| block.edges.len()).sum();
        Budget::new(self.work + WORK_PER_EDGE * edges as u64)
    }

    /// What a context has not spent is left for the next.
    pub fn take_back(&mut self, budget: &Budget) {
        self.work = self.work.min(budget.left());
    }
}
