//! The ρ of each class of memory: what is stored to it, weighted by how often.

use std::collections::BTreeMap;

use super::memory::Class;
use crate::branch::frequency::Frequencies;
use crate::branch::{Marginal, Probe};
use crate::ir::{Basis, Distribution, Flow, Int, Op, Program};

/// How often each value is stored, and what that rests on.
type Mix = (BTreeMap<Int, f64>, Basis);

/// A probe for each store to a class, with the number of that class.
pub fn probes(program: &Program, flow: &Flow) -> Vec<(usize, Probe)> {
    let probe = |(label, store)| match program[store].op {
        Op::ClassStore(class) => {
            Some((class, Probe { label, operands: program[store].operands.to_vec() }))
        }
        _ => None,
    };
    flow.statements(program).filter_map(probe).collect()
}

/// `stores` has the class, the visits and the values of each store. A class with a store of unknown
/// values is unknown.
pub fn of(
    classes: &[Class],
    stores: &[(usize, f64, Option<&Marginal>)],
    visits: &Frequencies,
) -> Vec<Distribution> {
    let mut mixes = vec![Some((BTreeMap::<Int, f64>::new(), Basis::Coarse)); classes.len()];
    for &(class, count, outcome) in stores.iter().filter(|store| store.1 > 0.0) {
        mixes[class] = mixes[class].take().zip(outcome).map(|((mut mix, basis), outcome)| {
            for (values, probability) in outcome.values.iter().zip(&outcome.probabilities) {
                *mix.entry(values[0].clone()).or_default() += count * probability;
            }
            (mix, basis.max(outcome.basis))
        });
    }
    let distribution = |(class, mix): (&Class, Option<Mix>)| {
        let (mut mix, basis) = mix?;
        // The cells that no store has reached yet still hold their zeros.
        let zeros: f64 = class.zeros.iter().map(|&(label, cells)| visits[label] * cells).sum();
        let stored: f64 = mix.values().sum();
        *mix.entry(Int::ZERO).or_default() += (zeros - stored).max(0.0);
        let total = Some(zeros.max(stored)).filter(|total| total.is_normal())?;
        let shares = mix.into_iter().map(|(value, count)| (value, count / total));
        Some(Distribution::of_values(shares, basis))
    };
    let known = classes.iter().zip(mixes).map(distribution);
    known.map(|rho| rho.unwrap_or(Distribution::Unknown)).collect()
}

/// Gives the loads of each class its ρ, where that is known.
pub fn assign(program: &mut Program, mixes: &[Distribution]) {
    for load in &mut program.definitions {
        if let Op::ClassLoad(class) = load.op
            && let Some(mix @ Distribution::Given(..)) = mixes.get(class)
        {
            load.rho = mix.clone();
        }
    }
}
