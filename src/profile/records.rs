//! The estimates and the counts of a function, as plain data that outlives its module.

use crate::ipa::report::BranchKind;
use crate::ir::{Basis, Location};
use crate::llvm::listing::Listing;
use crate::llvm::pgo::counts::Coverage;

/// Who makes a guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    Flowodds,
    Llvm,
}

impl Predictor {
    pub const ALL: [Self; 2] = [Self::Flowodds, Self::Llvm];
}

/// One figure, by each of its sources.
#[derive(Clone, Copy, Debug, Default)]
pub struct Figures {
    pub estimate: f64,
    pub llvm: f64,
    /// The count is over the whole run, and zero without a profile.
    pub count: f64,
}

impl Figures {
    pub fn by(&self, predictor: Predictor) -> f64 {
        match predictor {
            Predictor::Flowodds => self.estimate,
            Predictor::Llvm => self.llvm,
        }
    }
}

pub struct FunctionComparison {
    /// The name in the IR.
    pub name: String,
    pub readable_name: String,
    /// This name is the same for all copies of an inline function, and parts static namesakes.
    pub profile_name: String,
    pub module: String,
    pub coverage: Coverage,
    /// Its estimated calls, if each function that others can call is called once.
    pub calls: f64,
    pub blocks: Vec<BlockComparison>,
    /// The branches are in program order.
    pub branches: Vec<BranchComparison>,
    pub listing: Option<Listing>,
}

pub struct BlockComparison {
    pub label: String,
    pub instructions: usize,
    /// The guesses are for one call.
    pub visits: Figures,
    /// There is one edge for each distinct successor, in LLVM's order.
    pub edges: Vec<EdgeComparison>,
}

#[derive(Clone, Copy)]
pub struct EdgeComparison {
    /// A block's position.
    pub target: usize,
    /// The guesses are probabilities.
    pub taken: Figures,
}

pub struct BranchComparison {
    pub block: usize,
    pub kind: BranchKind,
    pub basis: Basis,
    /// The estimated chance that it goes one way.
    pub one_way: f64,
    pub location: Option<Location>,
    /// Its block's edges; for a select, true and false, which both stay in the block.
    pub edges: Vec<EdgeComparison>,
}

impl BranchComparison {
    pub fn executions(&self) -> f64 {
        self.edges.iter().map(|edge| edge.taken.count).sum()
    }
}

impl FunctionComparison {
    pub fn has_run(&self) -> bool {
        self.coverage == Coverage::Ran(())
    }
}
