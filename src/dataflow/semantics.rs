//! What a pWhile program means, for the analysis that follows all its variables at once.

use super::Variable;
use crate::ir::{Classifier, Distribution};
use crate::pai::Formula;

#[derive(Clone, Debug)]
pub struct Semantics {
    pub domains: Vec<Domain>,
    pub effects: Vec<Effect>,
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub range: Option<(i64, i64)>,
    pub initial: Distribution,
    pub classifier: Option<Classifier>,
}

/// The inputs of a formula are the variables that its block reads.
#[derive(Clone, Debug)]
pub enum Effect {
    Skip,
    Draw(Variable, Distribution),
    Assign(Variable, Formula),
    Test(Formula),
}
