//! Live variables: those that the rest of a run reads before it writes them.
//!
//! A live set is a basis vector of V({dead, live}) ⊗ … ⊗ V({dead, live}). A block's operator is
//! the tensor product of L for what it reads, K for what it only writes, and I for the rest, so it
//! takes one live set to one other.

use super::probabilities::max_unknowns;
use super::walk::Walk;
use super::{
    Analysis, BranchProbabilities, Direction, Edge, Graph, Label, Solution, TooLarge, Variable,
    Vector, marginals,
};
use crate::ir::Location;

/// Unknowns allowed for the joint distribution of all variables, and more for each label.
const UNKNOWNS: usize = 10_000;
const UNKNOWNS_PER_LABEL: usize = 4;

/// Unknowns allowed for a joint distribution that was asked for.
const UNKNOWNS_ON_REQUEST: usize = 500_000;

/// A value is rarely used if it is read after at most this share of its computations.
const RARELY: f64 = 0.5;

/// The analysis whose facts are sorted sets of live variables.
#[derive(Clone, Debug, Default)]
pub struct LiveVariables {
    /// Sorted. The other variables are forgotten.
    only: Option<Vec<Variable>>,
}

/// All that is known of the live variables of a function.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Liveness {
    /// On entry to each label, after its phis.
    pub entry: Vec<Point>,
    /// On exit from each label.
    pub exit: Vec<Point>,
    /// Values that are read after at most half of their computations, the most wasteful first.
    pub rarely_used: Vec<RarelyUsed>,
    /// The probability that a call never ends. For LLVM IR, and for pWhile with too many states to
    /// list, it counts every call that reaches a loop which some never leave.
    pub endless: f64,
}

/// What is live at one program point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The classical answer, sorted, each variable with its probability of being live.
    pub marginals: Vector<Variable>,
    /// The joint distribution, likeliest set first; `None` if there are too many sets.
    pub sets: Option<Vector<Vec<Variable>>>,
}

/// A computation without side effects whose result is seldom read: one to move or to delay.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RarelyUsed {
    /// What it writes.
    pub variable: Variable,
    /// Where it stands.
    pub label: Label,
    /// The same in the source, if that is known.
    pub location: Option<Location>,
    /// How often it runs in one call.
    pub frequency: f64,
    /// The probability that its result is read.
    pub used: f64,
}

impl LiveVariables {
    /// Over some variables only; the default is over all.
    pub fn among(variables: &[Variable]) -> Self {
        Self { only: Some(sorted(variables.to_vec())) }
    }

    fn before(&self, live: &[Variable], reads: &[Variable], writes: &[Variable]) -> Vec<Variable> {
        let is_followed = |read: &&Variable| {
            self.only.as_ref().is_none_or(|only| only.binary_search(read).is_ok())
        };
        let kept = live.iter().filter(|variable| writes.binary_search(variable).is_err());
        sorted(kept.chain(reads.iter().filter(is_followed)).copied().collect())
    }
}

fn sorted(mut variables: Vec<Variable>) -> Vec<Variable> {
    // The stable sort merges runs that are in order already.
    variables.sort();
    variables.dedup();
    variables
}

impl Analysis for LiveVariables {
    type Fact = Vec<Variable>;
    const DIRECTION: Direction = Direction::Backward;

    fn extremal(&self, _: &Graph) -> Vector<Self::Fact> {
        vec![(Vec::new(), 1.0)]
    }

    fn transfer(
        &self,
        graph: &Graph,
        label: Label,
        live: &Self::Fact,
    ) -> Result<Vector<Self::Fact>, TooLarge> {
        let block = &graph.blocks[label];
        Ok(vec![(self.before(live, &block.reads, &block.writes), 1.0)])
    }

    fn cross(&self, edge: &Edge, live: &Self::Fact) -> Self::Fact {
        self.before(live, &edge.reads, &edge.writes)
    }

    fn join(&self, first: &Self::Fact, second: &Self::Fact) -> Option<Self::Fact> {
        Some(sorted([&first[..], second].concat()))
    }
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

    /// With the matrices P# in place of scalar branch probabilities.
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

impl Point {
    /// The probability that a variable is live here.
    pub fn probability(&self, variable: Variable) -> f64 {
        self.position(variable).map_or(0.0, |position| self.marginals[position].1)
    }

    pub(super) fn position(&self, variable: Variable) -> Option<usize> {
        self.marginals.binary_search_by_key(&variable, |&(own, _)| own).ok()
    }
}

impl RarelyUsed {
    /// How often in one call it runs for nothing.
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
