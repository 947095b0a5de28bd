//! Solves probes: the distributions of arguments and results, which become ρ in other functions.

use rustc_hash::FxHashSet;

use super::Schedule;
use crate::branch::groups::Group;
use crate::branch::solve_group::Marginal;
use crate::budget::TooLarge;
use crate::ir::{Basis, Label};

impl Schedule<'_> {
    /// Returns the distribution of each probe that has few values and reads nothing unknown. Probes
    /// are solved after the tests, so that their extra states cannot make a test coarser.
    pub fn solve_probes(&mut self) -> Vec<Option<Marginal>> {
        let (context, terms) = (self.context, &self.context.terms);
        let mut outcomes = vec![None; terms.probes.len()];
        let is_closed =
            |&probe: &usize| terms.probes[probe].iter().all(|&var| !terms[var].is_unknown);
        let closed: Vec<usize> = (0..outcomes.len()).filter(is_closed).collect();
        if closed.is_empty() {
            return outcomes;
        }
        let (probed, others): (Vec<Group>, Vec<Group>) =
            Group::all(context, &closed).into_iter().partition(|group| !group.probes.is_empty());
        for group in self.with_regions(probed) {
            let Ok(mut found) = self.probe_outcomes(&group) else { continue };
            // Nearby closed groups may be correlated with the probe, so solve them jointly with it.
            let space = |label: &Label| self.joint_with.get(label).copied();
            let spaces: FxHashSet<Label> = group.region.iter().filter_map(space).collect();
            let is_neighbour = |other: &&Group| {
                space(&other.tests[0]).is_some_and(|space| spaces.contains(&space))
            };
            if found
                .iter()
                .flatten()
                .any(|outcome| outcome.basis < Basis::Prior && !outcome.is_certain())
                && let neighbours @ [_, ..] =
                    &others.iter().filter(is_neighbour).cloned().collect::<Vec<_>>()[..]
            {
                let joint = Group::joined(
                    &[neighbours, std::slice::from_ref(&group)].concat(),
                    context,
                    self.budget,
                );
                match joint.and_then(|joint| self.probe_outcomes(&joint)) {
                    Ok(better) => found = better,
                    Err(TooLarge) => found
                        .iter_mut()
                        .flatten()
                        .for_each(|o| o.basis = o.basis.max(Basis::Coarse)),
                }
            }
            for (&probe, outcome) in group.probes.iter().zip(found) {
                outcomes[probe] = outcome.filter(|outcome| !outcome.probabilities.is_empty());
            }
        }
        outcomes
    }

    fn probe_outcomes(&mut self, group: &Group) -> Result<Vec<Option<Marginal>>, TooLarge> {
        Ok(self.best_attempt(group, true)?.outcomes.split_off(group.tests.len()))
    }
}
