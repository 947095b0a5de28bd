//! Fits the ρ of unknown values to the given weights and priors of the tests that read them.
//!
//! If a profile says that `x > 0` holds nine times in ten, then a later `x <= 0` should hold once
//! in ten. So ρ is rescaled class by class until the equations reproduce the known probability
//! (iterative proportional fitting).

use rustc_hash::FxHashMap;

use super::equations::Equations;
use super::slice::{Slice, Slot, Step};
use super::{FunctionContext, measures};
use crate::ir::{Basis, Label};
use crate::linalg::normalise;
use crate::pai::Class;

/// One sweep settles tests that are nested or independent; overlapping ones need a few.
const SWEEPS: usize = 4;

/// Bounds the factors, so that fitting never makes a class impossible.
const LEAST_FACTOR: f64 = 1e-12;

/// The factor by which to scale ρ, for each class of each unknown value.
type Factors = FxHashMap<(Slot, Class), f64>;

/// The mass that takes one edge of a test while its unknown inputs are in these classes.
struct Traversal {
    classes: Vec<(Slot, Class)>,
    edge: usize,
    mass: f64,
}

/// Rescales the random assignments of unknown values, given the current solution's `weights`.
/// Returns whether any changed.
pub fn fit(
    equations: &mut Equations,
    weights: &[f64],
    slice: &Slice,
    context: &FunctionContext,
) -> bool {
    let draws: Vec<(usize, Slot)> = (equations.states.iter().enumerate())
        .filter(|&(number, _)| equations.bases[number] == Basis::Prior)
        .filter_map(|(number, state)| match slice.nodes[state.node].step {
            Step::Draw(slot) => Some((number, slot)),
            _ => None,
        })
        .collect();
    let mut drawn: Vec<Slot> = draws.iter().map(|&(_, slot)| slot).collect();
    drawn.sort_unstable();

    let mut tests: Vec<_> = traversals(equations, weights, slice, &drawn).into_iter().collect();
    // Fit given weights last, so that they win over priors.
    tests.sort_by_key(|&(label, _)| (context.given(label).is_some(), context.flow.position(label)));
    let mut factors = Factors::default();
    for _ in 0..SWEEPS {
        tests.retain(|(label, traversals)| adjust(&mut factors, *label, traversals, context));
    }

    for (state, slot) in draws {
        let factor =
            |entry: usize| factors.get(&(slot, equations.outcomes[entry] as Class)).copied();
        equations.chain.reweigh(state, |entry| factor(entry).unwrap_or(1.0));
    }
    !factors.is_empty()
}

/// The traversals of each test that reads one of the `drawn` state variables.
fn traversals(
    equations: &Equations,
    weights: &[f64],
    slice: &Slice,
    drawn: &[Slot],
) -> FxHashMap<Label, Vec<Traversal>> {
    let mut found: FxHashMap<Label, Vec<Traversal>> = FxHashMap::default();
    for (number, state) in equations.states.iter().enumerate() {
        let node = &slice.nodes[state.node];
        let Step::Test { label, inputs, .. } = &node.step else { continue };
        let live = node.live.iter().copied().zip(state.classes.iter().copied());
        let classes: Vec<_> = live
            .filter(|(slot, _)| inputs.contains(slot) && drawn.binary_search(slot).is_ok())
            .collect();
        if classes.is_empty() {
            continue;
        }
        found.entry(*label).or_default().extend(equations.chain.entries(number).map(|entry| {
            Traversal {
                classes: classes.clone(),
                edge: equations.outcomes[entry],
                mass: weights[number] * equations.chain.probability(entry),
            }
        }));
    }
    found
}

/// Updates the factors to match one test. Returns false if the test has no probability to match.
fn adjust(
    factors: &mut Factors,
    label: Label,
    traversals: &[Traversal],
    context: &FunctionContext,
) -> bool {
    let factor = |class| factors.get(class).copied().unwrap_or(1.0);
    let masses: Vec<f64> =
        traversals.iter().map(|t| t.mass * t.classes.iter().map(factor).product::<f64>()).collect();
    let mut present = vec![0.0; context.program.blocks[label].edges.len()];
    traversals.iter().zip(&masses).for_each(|(traversal, mass)| present[traversal.edge] += mass);
    normalise(&mut present);
    let mut wanted = present.clone();
    match context.given(label) {
        Some(given) => wanted.copy_from_slice(given),
        None if let Some(prior) = context.prior(label) => _ = measures::impose(prior, &mut wanted),
        None if context.heuristics.weigh(label, &mut wanted) => {}
        None => return false,
    }

    let mut before_and_after: FxHashMap<(Slot, Class), (f64, f64)> = FxHashMap::default();
    for (traversal, &mass) in
        traversals.iter().zip(&masses).filter(|(t, mass)| **mass * present[t.edge] > 0.0)
    {
        for &class in &traversal.classes {
            let (before, after) = before_and_after.entry(class).or_default();
            *before += mass;
            *after += mass / present[traversal.edge] * wanted[traversal.edge];
        }
    }
    for (class, (before, after)) in before_and_after {
        let factor = factors.entry(class).or_insert(1.0);
        *factor = (*factor * after / before).clamp(LEAST_FACTOR, 1.0 / LEAST_FACTOR);
    }
    true
}
