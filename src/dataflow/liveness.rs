//! All that is known of the live variables of a function: the classical answer, the probability of
//! each variable, their joint distribution, and the values that are computed for nothing.

use super::probabilities::max_unknowns;
use super::walk::Walk;
use super::{
    BranchProbabilities, Graph, Label, LiveVariables, Point, Solution, TooLarge, Variable,
    marginals,
};
use crate::ir::Location;

/// Unknowns allowed for the joint distribution of all variables, and more for each label.
const UNKNOWNS: usize = 10_000;
const UNKNOWNS_PER_LABEL: usize = 4;

/// Unknowns allowed for a joint distribution that was asked for.
const UNKNOWNS_ON_REQUEST: usize = 500_000;

/// A value is rarely used if it is read after at most this share of its computations.
const RARELY: f64 = 0.5;

/// All that is known of the live variables of a function.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Liveness {
    /// What is live on entry to each label, after its phis.
    pub entry: Vec<Point>,
    /// What is live on exit from each label.
    pub exit: Vec<Point>,
    /// Values that are read after at most half of their computations, the most wasteful first.
    pub rarely_used: Vec<RarelyUsed>,
    /// The probability that a call never ends. For LLVM IR, and for pWhile with too many states to
    /// list, it counts every call that reaches a loop which some never leave.
    pub endless: f64,
}

/// A computation without side effects whose result is seldom read: one to move or to delay.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RarelyUsed {
    /// The variable that the computation writes.
    pub variable: Variable,
    /// The label at which the computation stands.
    pub label: Label,
    /// Where the computation stands in the source, if that is known.
    pub location: Option<Location>,
    /// How often the computation runs in one call.
    pub frequency: f64,
    /// The probability that its result is read.
    pub used: f64,
}

impl Liveness {
    /// The marginals, and the joint distribution over all variables unless that is too large.
    pub fn of(graph: &Graph) -> Self {
        let limit = UNKNOWNS + UNKNOWNS_PER_LABEL * graph.blocks.len();
        Self::with(graph, graph.solve(&LiveVariables::default(), limit).ok())
    }

    /// The marginals of all variables, and the joint distribution over some.
    pub fn among(graph: &Graph, variables: &[Variable]) -> Self {
        Self::with(graph, graph.solve(&LiveVariables::among(variables), UNKNOWNS_ON_REQUEST).ok())
    }

    /// Solves with the matrices P# in place of scalar branch probabilities.
    pub(crate) fn dynamic(graph: &Graph, among: Option<&[Variable]>) -> Result<Self, TooLarge> {
        let predictor = BranchProbabilities::of(graph)?;
        let limit = max_unknowns(graph, UNKNOWNS_ON_REQUEST);
        let solve = |live| graph.solve_given(&live, &predictor, limit);
        let all = solve(LiveVariables::default())?;
        let mut liveness = Self::with(graph, None);
        for (point, sets) in liveness.points().zip(all.entry.iter().chain(&all.exit)) {
            for (variable, marginal) in &mut point.marginals {
                let having = sets.iter().filter(|(set, _)| set.contains(variable));
                *marginal = having.fold(0.0, |total, (_, probability)| total + probability);
            }
        }
        liveness.rarely_used = rarely_used(graph, &liveness.exit);
        liveness.endless = all.endless;
        liveness.set_joint(among.map_or(Ok(all), |named| solve(LiveVariables::among(named)))?);
        Ok(liveness)
    }

    fn with(graph: &Graph, joint: Option<Solution<Vec<Variable>>>) -> Self {
        let (entry, exit) = marginals::of(graph, &Walk::of(graph));
        let endless = graph.endless();
        let mut liveness = Self { rarely_used: rarely_used(graph, &exit), entry, exit, endless };
        joint.into_iter().for_each(|joint| liveness.set_joint(joint));
        liveness
    }

    fn points(&mut self) -> impl Iterator<Item = &mut Point> {
        self.entry.iter_mut().chain(&mut self.exit)
    }

    fn set_joint(&mut self, joint: Solution<Vec<Variable>>) {
        let sets = joint.entry.into_iter().chain(joint.exit);
        self.points().zip(sets).for_each(|(point, sets)| point.sets = Some(sets));
    }
}

impl RarelyUsed {
    /// How often in one call the computation runs for nothing.
    pub fn wasted(&self) -> f64 {
        self.frequency * (1.0 - self.used)
    }
}

fn rarely_used(graph: &Graph, exit: &[Point]) -> Vec<RarelyUsed> {
    let all = graph.blocks.iter().enumerate().flat_map(|(label, block)| {
        block.computations.iter().map(move |computation| RarelyUsed {
            variable: computation.variable,
            label,
            location: computation.location.clone(),
            frequency: block.frequency,
            used: exit[label].probability(computation.variable),
        })
    });
    let mut rare: Vec<_> =
        all.filter(|value| value.used <= RARELY && value.frequency > 0.0).collect();
    rare.sort_by(|a, b| b.wasted().total_cmp(&a.wasted()));
    rare
}
