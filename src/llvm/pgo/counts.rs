//! True counts, read from the weights that a profile has left in a function.

use rustc_hash::FxHashMap;

use super::branches::{Branches, is_select};
use crate::llvm::value::{BasicBlock, Function, Instruction};
use crate::llvm::{hints, pgo, sizes};

/// The share of a function's flow that may appear or vanish, as it does at `exit` and `longjmp`
/// and between racing threads, before its weights are taken for mere ratios.
const IMBALANCE: f64 = 0.05;

/// What a profile knows of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Coverage<Counts = ()> {
    Ran(Counts),
    NeverRan,
    /// The profile counts another version of the function.
    Stale,
    /// No run can have given its counts.
    Impossible,
    Missing,
}

impl Coverage<FunctionCounts> {
    pub fn of(counts: FunctionCounts) -> Self {
        if counts.has_run() { Self::Ran(counts) } else { Self::NeverRan }
    }

    /// What two workloads know together.
    pub fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Impossible, _) | (_, Self::Impossible) => Self::Impossible,
            (Self::Ran(first), Self::Ran(second)) => Self::Ran(first.plus(&second)),
            (known @ Self::Ran(_), _) | (_, known @ Self::Ran(_)) => known,
            (Self::Missing, known) | (known, _) => known,
        }
    }

    pub fn split(self) -> (Coverage, Option<FunctionCounts>) {
        match self {
            Self::Ran(counts) => (Coverage::Ran(()), Some(counts)),
            Self::NeverRan => (Coverage::NeverRan, None),
            Self::Stale => (Coverage::Stale, None),
            Self::Impossible => (Coverage::Impossible, None),
            Self::Missing => (Coverage::Missing, None),
        }
    }
}

#[derive(Clone)]
pub struct FunctionCounts {
    pub shape: u64,
    pub calls: f64,
    /// For each decision of the graph that ran, the traversals of its edges.
    pub decisions: Vec<Option<Vec<f64>>>,
    pub selects: Vec<Option<Vec<f64>>>,
    /// For each of the [`sized_calls`], as [`pgo::counted_sizes`].
    pub sizes: Vec<Option<Vec<f64>>>,
    /// For each indirect call, as [`pgo::counted_targets`]. A target may be listed twice.
    pub targets: Vec<Vec<(u64, f64)>>,
    /// Whether the weights were counts: as much left each block as entered it.
    pub is_balanced: bool,
    /// How much appears or vanishes in the blocks.
    pub lost_flow: f64,
}

impl FunctionCounts {
    /// Every kind of profile gives a function an entry count. Without one, its weights are read
    /// only if `bare_weights` is set.
    pub fn read(function: Function, bare_weights: bool) -> Option<Self> {
        Self::from_weights(function, bare_weights, true)
    }

    /// For a function whose hints were marked before it got counts. A loop that never ended may seem
    /// not to have been reached, and is still no hint.
    pub fn from_counters(function: Function) -> Option<Self> {
        Self::from_weights(function, false, false)
    }

    fn from_weights(function: Function, bare_weights: bool, may_have_hints: bool) -> Option<Self> {
        let calls = pgo::entry_count(function);
        if calls.is_none() && !bare_weights {
            return None;
        }
        let counted = Branches::of(function);
        let mut traversals = weights_of(&counted);
        let mut selects: Vec<_> =
            counted.selects.iter().map(|&(select, _)| pgo::counted_weights(select, 2)).collect();

        let (mut is_balanced, mut lost_flow) = (true, 0.0);
        if let Some(calls) = calls {
            if may_have_hints {
                drop_leftovers(&counted, calls, &mut traversals);
            }
            let mut visits = counted.arrivals(calls, &traversals);
            for (weights, &visits) in traversals.iter_mut().zip(&visits) {
                weights.take_if(|_| may_have_hints && visits == 0.0);
            }
            lost_flow = imbalance(&visits, &traversals);
            is_balanced =
                lost_flow <= IMBALANCE * traversals.iter().flatten().flatten().sum::<f64>();
            if !is_balanced {
                // Inlining and unrolling copy weights without dividing them among the copies.
                visits = pgo::llvm_estimates(function).frequencies;
                visits.iter_mut().for_each(|frequency| *frequency *= calls);
                traversals.iter_mut().zip(&visits).for_each(|(w, &visits)| scale(w, visits));
            }
            selects.iter_mut().zip(&counted.selects).for_each(|(w, &(_, b))| scale(w, visits[b]));
        } else {
            for weights in traversals.iter_mut().chain(&mut selects) {
                weights.take_if(|weights| is_unmarked_hint(weights));
            }
            traversals.iter().flatten().next()?;
        }
        Some(Self {
            shape: counted.shape(),
            calls: calls.unwrap_or(1.0),
            decisions: counted.decisions().map(|block| traversals[block].take()).collect(),
            selects,
            sizes: sized_calls(function).map(pgo::counted_sizes).collect(),
            targets: indirect_calls(function).map(pgo::counted_targets).collect(),
            is_balanced,
            lost_flow,
        })
    }

    pub fn times(mut self, factor: f64) -> Self {
        let of_tests = self
            .decisions
            .iter_mut()
            .chain(&mut self.selects)
            .chain(&mut self.sizes)
            .flatten()
            .flatten();
        let of_targets = self.targets.iter_mut().flatten().map(|(_, count)| count);
        of_tests.chain(of_targets).chain([&mut self.calls]).for_each(|count| *count *= factor);
        self
    }

    /// `other` must be of the same shape.
    pub fn plus(mut self, other: &Self) -> Self {
        self.calls += other.calls;
        self.targets.iter_mut().zip(&other.targets).for_each(|(sum, more)| sum.extend(more));
        let sums = self.decisions.iter_mut().chain(&mut self.selects).chain(&mut self.sizes);
        for (sum, more) in
            sums.zip(other.decisions.iter().chain(&other.selects).chain(&other.sizes))
        {
            let Some(more) = more else { continue };
            let sum = sum.get_or_insert_with(|| vec![0.0; more.len()]);
            sum.iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
        self
    }

    pub fn has_run(&self) -> bool {
        self.calls > 0.0 || self.decisions.iter().any(Option::is_some)
    }
}

/// The counts of a function, by its blocks.
pub struct BlockCounts {
    pub visits: Vec<f64>,
    /// The counts of each test's edges, unless it did not run or the profile cannot tell.
    pub traversals: Vec<Option<Vec<f64>>>,
    /// The counts of the edges of each of the [`inner_tests`].
    pub inner: Vec<Option<Vec<f64>>>,
    /// The targets of each indirect call, as in [`FunctionCounts`].
    pub targets: Vec<Vec<(u64, f64)>>,
}

impl BlockCounts {
    /// `counts` must be of the function's shape.
    pub fn of(function: Function, counts: FunctionCounts) -> Self {
        let counted = Branches::of(function);
        let mut traversals = vec![None; counted.terminators.len()];
        for (block, left) in counted.decisions().zip(counts.decisions) {
            traversals[block] = left;
        }
        let arrivals = counted.arrivals(counts.calls, &traversals).into_iter().zip(&traversals);
        let visits = arrivals.map(|(arrived, left): (f64, &Option<Vec<f64>>)| {
            left.as_ref().map_or(arrived, |left| left.iter().sum())
        });
        let inner = [counts.selects, counts.sizes].concat();
        Self { visits: visits.collect(), traversals, inner, targets: counts.targets }
    }
}

pub fn indirect_calls(function: Function<'_>) -> impl Iterator<Item = Instruction<'_>> {
    function.instructions().filter(|call| call.is_indirect_call())
}

fn sized_calls(function: Function<'_>) -> impl Iterator<Item = Instruction<'_>> {
    function.instructions().filter(|&call| sizes::operation(call).is_some())
}

/// What is counted inside blocks: the selects, and then the sizes.
pub fn inner_tests(function: Function<'_>) -> impl Iterator<Item = Instruction<'_>> {
    function.instructions().filter(is_select).chain(sized_calls(function))
}

/// The blocks that a profile has written on, with how often each was entered.
pub fn counted_blocks(function: Function<'_>) -> FxHashMap<BasicBlock<'_>, f64> {
    let Some(calls) = pgo::entry_count(function) else { return FxHashMap::default() };
    let counted = Branches::of(function);
    let mut weights = weights_of(&counted);
    // Inlining may have used up the entry count of a function that ran. Only counts hold a zero.
    let has_run = calls > 0.0 || weights.iter().flatten().flatten().any(|&weight| weight == 0.0);
    let is_reached = counted.reached(|block, edge| may_take(&weights[block], edge));
    weights.iter_mut().zip(&is_reached).for_each(|(w, is_reached)| _ = w.take_if(|_| !is_reached));
    let blocks = function.blocks().zip(counted.arrivals(calls, &weights)).zip(is_reached);
    blocks.filter_map(|(block, is_reached)| (has_run && is_reached).then_some(block)).collect()
}

fn weights_of(counted: &Branches) -> Vec<Option<Vec<f64>>> {
    let weights = counted.terminators.iter().zip(&counted.program.blocks);
    weights.map(|(&last, block)| pgo::counted_weights(last, block.edges.len())).collect()
}

fn may_take(weights: &Option<Vec<f64>>, edge: usize) -> bool {
    weights.as_ref().is_none_or(|weights| weights[edge] > 0.0)
}

/// A profile leaves hints in place where it counted nothing, and their weights feed each other.
fn drop_leftovers(counted: &Branches, calls: f64, traversals: &mut [Option<Vec<f64>>]) {
    // Those after a call that never returned are reached, but by far less than leaves them.
    let arrivals = counted.arrivals(calls, traversals);
    for (weights, arrived) in traversals.iter_mut().zip(arrivals) {
        let is_excess = |left: f64| arrived < (1.0 - IMBALANCE) * left;
        weights.take_if(|weights| is_unmarked_hint(weights) && is_excess(weights.iter().sum()));
    }
    let is_reached = counted.reached(|block, edge| may_take(&traversals[block], edge));
    let is_counted = counted.reached(|block, edge| match &traversals[block] {
        Some(counts) => counts[edge] > 0.0,
        None => counted.passes_on(block) && edge == 0,
    });
    for (block, weights) in traversals.iter_mut().enumerate() {
        weights.take_if(|weights| {
            calls == 0.0 || !is_reached[block] || !is_counted[block] && is_unmarked_hint(weights)
        });
    }
}

fn is_unmarked_hint(weights: &[f64]) -> bool {
    hints::is_hint(&Vec::from_iter(weights.iter().map(|&weight| weight as u64)))
}

fn imbalance(arrivals: &[f64], traversals: &[Option<Vec<f64>>]) -> f64 {
    let left = traversals.iter().map(|counts| Some(counts.as_ref()?.iter().sum::<f64>()));
    left.zip(arrivals).filter_map(|(left, arrived)| Some((arrived - left?).abs())).sum()
}

fn scale(weights: &mut Option<Vec<f64>>, visits: f64) {
    let total: f64 = weights.iter().flatten().sum();
    weights.iter_mut().flatten().for_each(|weight| *weight = (*weight / total * visits).round());
    weights.take_if(|counts| counts.iter().all(|&count| count == 0.0));
}
