//! Partitions the tests into groups that share state variables, to keep tensor products small.
//!
//! Each group has its own state space, in which the tests of other groups are plain probabilities:
//! the paper's static branch prediction. `i < n` and `i % 2` share a group; `p == null` does not.

use std::collections::BinaryHeap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::FunctionContext;
use super::terms::{StateVar, StateVarKind};
use crate::budget::{Budget, TooLarge};
use crate::ir::Label;

#[derive(Clone, Debug, Default)]
pub struct Group {
    /// In reverse postorder.
    pub tests: Vec<Label>,
    /// The indices of its probes.
    pub probes: Vec<usize>,
    /// Closed under dependence, and in the order of their families: dependencies first.
    pub vars: Vec<StateVar>,
    /// The labels that its equations cover, in reverse postorder. The first dominates the rest.
    pub region: Vec<Label>,
}

impl Group {
    /// What multiplies the work for a group: the more its own tests outnumber those that only
    /// priors can answer, the likelier it is that more work makes it exact.
    pub fn budget_factor(&self, context: &FunctionContext) -> u64 {
        match self.tests.len().checked_div(context.priors_among(&self.region)) {
            _ if !self.is_closed(context) => 1,
            Some(ratio) => (ratio as u64).pow(2).max(1),
            None => u64::MAX,
        }
    }

    /// The groups of a program in the order of their first tests, without their regions. They
    /// include the given `probes`, by number.
    pub fn all(context: &FunctionContext, probes: &[usize]) -> Vec<Group> {
        let terms = &context.terms;
        let tested =
            |label: Label| terms.subjects[label].map_or(&[][..], |term| &terms[term].vars[..]);
        // Link the variables that must share a group. Skip those that no test or probe depends on.
        let mut links: IndexVec<StateVar, Vec<StateVar>> = index_vec![Vec::new(); terms.vars.len()];
        let mut link = |first: StateVar, second: StateVar| {
            links[first].push(second);
            links[second].push(first);
        };
        let mut is_used = index_vec![false; terms.vars.len()];
        let mut pending = Vec::new();
        let probed = probes.iter().map(|&probe| &terms.probes[probe][..]);
        for vars in context.flow.order().iter().map(|&label| tested(label)).chain(probed) {
            vars.windows(2).for_each(|pair| link(pair[0], pair[1]));
            pending.extend(vars);
        }
        while let Some(var) = pending.pop() {
            if !std::mem::replace(&mut is_used[var], true) {
                pending.extend(terms.dependencies(var).inspect(|&other| link(var, other)));
            }
        }

        let mut groups: Vec<Group> = Vec::new();
        let mut group_of: IndexVec<StateVar, Option<usize>> = index_vec![None; terms.vars.len()];
        let mut number_of = |first: StateVar, groups: &mut Vec<Group>| {
            let number = group_of[first].unwrap_or(groups.len());
            if number == groups.len() {
                groups.push(Group::default());
                pending.push(first);
            }
            while let Some(var) = pending.pop() {
                if group_of[var].replace(number).is_none() {
                    pending.extend(&links[var]);
                }
            }
            number
        };
        for &label in context.flow.order() {
            if let Some(&first) = tested(label).first() {
                let number = number_of(first, &mut groups);
                groups[number].tests.push(label);
            }
        }
        for &probe in probes {
            let number = number_of(terms.probes[probe][0], &mut groups);
            groups[number].probes.push(probe);
        }
        for var in context.families.iter().flatten().map(|&var| StateVar::new(var)) {
            if let Some(number) = group_of[var] {
                groups[number].vars.push(var);
            }
        }
        groups
    }

    /// Whether no unknown value flows into the group, so that its results may be exact.
    pub fn is_closed(&self, context: &FunctionContext) -> bool {
        self.vars.iter().all(|&var| !context.terms[var].is_unknown)
    }

    /// Whether the program assigns none of its state variables, so that no path decides them.
    pub fn is_only_drawn(&self, context: &FunctionContext) -> bool {
        self.vars.iter().all(|&var| context.terms[var].is_random())
    }

    /// Merges groups into one, whose state space is the tensor product of theirs.
    pub fn joined(
        groups: &[Group],
        context: &FunctionContext,
        budget: &mut Budget,
    ) -> Result<Group, TooLarge> {
        let mut tests: Vec<Label> = groups.iter().flat_map(|group| &group.tests).copied().collect();
        tests.sort_by_key(|&label| context.flow.position(label));
        let vars = groups.iter().flat_map(|group| &group.vars).copied().collect();
        let probes = groups.iter().flat_map(|group| &group.probes).copied().collect();
        Group { tests, probes, vars, region: Vec::new() }.with_region(context, budget)
    }

    /// Makes a smaller group from some tests and the state variables that they depend on.
    pub fn part_for(
        &self,
        tests: Vec<Label>,
        context: &FunctionContext,
        budget: &mut Budget,
    ) -> Result<Group, TooLarge> {
        budget.spend(self.vars.len())?;
        let subjects = tests.iter().filter_map(|&test| context.terms.subjects[test]);
        let mut pending =
            Vec::from_iter(subjects.flat_map(|term| context.terms[term].vars.clone()));
        let mut needed = FxHashSet::default();
        while let Some(var) = pending.pop() {
            if needed.insert(var) {
                pending.extend(context.terms.dependencies(var));
            }
        }
        let vars = self.vars.iter().copied().filter(|var| needed.contains(var)).collect();
        Group { tests, vars, ..Group::default() }.with_region(context, budget)
    }

    /// Sets the region: the labels on paths to the group's labels from their nearest common
    /// dominator. No state variable is live there, so passes through the region are independent,
    /// and the rest of the function scales all counts alike.
    pub fn with_region(
        mut self,
        context: &FunctionContext,
        budget: &mut Budget,
    ) -> Result<Group, TooLarge> {
        let mut labels = self.tests.clone();
        for &var in &self.vars {
            match &context.terms[var].source {
                StateVarKind::Merged(incoming) => {
                    labels.extend(incoming.iter().map(|edge| edge.source))
                }
                _ => labels.push(context.terms[var].label),
            }
        }
        let mut seen: FxHashSet<usize> =
            labels.iter().map(|&label| context.flow.position(label)).collect();
        let mut frontier: BinaryHeap<usize> = seen.iter().copied().collect();
        // Walk backwards. Every path to a visited label crosses the frontier, so when one label is
        // left on it, that label dominates them all.
        while let Some(position) = frontier.pop().filter(|_| !frontier.is_empty()) {
            let predecessors = context.flow.predecessors(context.flow.order()[position]);
            budget.spend(predecessors.len())?;
            let positions = predecessors.iter().map(|&label| context.flow.position(label));
            frontier.extend(positions.filter(|&position| seen.insert(position)));
        }
        self.region =
            seen.into_iter().sorted().map(|position| context.flow.order()[position]).collect();
        Ok(self)
    }
}
