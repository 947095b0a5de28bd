//! Groups of tests that share roots. Each group has a joint state space of its own, in which the
//! tests of other groups are plain probabilities: the paper's static branch prediction.

use std::collections::{BTreeSet, BinaryHeap};

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::Facts;
use super::terms::{Root, Source};
use crate::budget::{Budget, TooLarge};
use crate::model::Label;

#[derive(Clone, Debug, Default)]
pub struct Group {
    /// In reverse postorder.
    pub tests: Vec<Label>,
    /// The numbers of its probes.
    pub probes: Vec<usize>,
    /// Closed under dependence, and in the order of their families: dependencies first.
    pub roots: Vec<Root>,
    /// The labels that matter, in reverse postorder. The first dominates the rest.
    pub region: Vec<Label>,
}

impl Group {
    /// The groups of a program in the order of their first tests, without their regions. They
    /// include the given `probes`, by number.
    pub fn all(facts: &Facts, probes: &[usize]) -> Vec<Group> {
        let terms = &facts.terms;
        let tested =
            |label: Label| terms.subjects[label].map_or(&[][..], |term| &terms[term].roots[..]);
        // Roots are linked in both directions, but only those that some test depends on.
        let mut links: IndexVec<Root, Vec<Root>> = index_vec![Vec::new(); terms.roots.len()];
        let mut link = |first: Root, second: Root| {
            links[first].push(second);
            links[second].push(first);
        };
        let mut is_used = index_vec![false; terms.roots.len()];
        let mut pending = Vec::new();
        let probed = probes.iter().map(|&probe| &terms.probes[probe][..]);
        for roots in facts.flow.order().iter().map(|&label| tested(label)).chain(probed) {
            roots.windows(2).for_each(|pair| link(pair[0], pair[1]));
            pending.extend(roots);
        }
        while let Some(root) = pending.pop() {
            if !std::mem::replace(&mut is_used[root], true) {
                pending.extend(terms.dependencies(root).inspect(|&other| link(root, other)));
            }
        }

        let mut groups: Vec<Group> = Vec::new();
        let mut group_of: IndexVec<Root, Option<usize>> = index_vec![None; terms.roots.len()];
        let mut number_of = |first: Root, groups: &mut Vec<Group>| {
            let number = group_of[first].unwrap_or(groups.len());
            if number == groups.len() {
                groups.push(Group::default());
                pending.push(first);
            }
            while let Some(root) = pending.pop() {
                if group_of[root].replace(number).is_none() {
                    pending.extend(&links[root]);
                }
            }
            number
        };
        for &label in facts.flow.order() {
            if let Some(&first) = tested(label).first() {
                let number = number_of(first, &mut groups);
                groups[number].tests.push(label);
            }
        }
        for &probe in probes {
            let number = number_of(terms.probes[probe][0], &mut groups);
            groups[number].probes.push(probe);
        }
        for root in facts.families.iter().flatten().map(|&root| Root::new(root)) {
            if let Some(number) = group_of[root] {
                groups[number].roots.push(root);
            }
        }
        groups
    }

    /// Nothing unknown flows into it, so it may follow from the program's text.
    pub fn is_closed(&self, facts: &Facts) -> bool {
        self.roots.iter().all(|&root| !facts.terms[root].is_unknown)
    }

    /// One group with the states of all these.
    pub fn joined(groups: &[Group], facts: &Facts, budget: &mut Budget) -> Result<Group, TooLarge> {
        let mut tests: Vec<Label> = groups.iter().flat_map(|group| &group.tests).copied().collect();
        tests.sort_by_key(|&label| facts.flow.position(label));
        let roots = groups.iter().flat_map(|group| &group.roots).copied().collect();
        let probes = groups.iter().flat_map(|group| &group.probes).copied().collect();
        Group { tests, probes, roots, region: Vec::new() }.with_region(facts, budget)
    }

    /// One of its tests, with just the roots that it depends on.
    pub fn part_for(
        &self,
        test: Label,
        facts: &Facts,
        budget: &mut Budget,
    ) -> Result<Group, TooLarge> {
        budget.spend(self.roots.len())?;
        let (subject, _) = facts.question(test).expect("a group's tests have subjects");
        let (mut pending, mut needed) = (facts.terms[subject].roots.to_vec(), FxHashSet::default());
        while let Some(root) = pending.pop() {
            if needed.insert(root) {
                pending.extend(facts.terms.dependencies(root));
            }
        }
        let roots = self.roots.iter().copied().filter(|root| needed.contains(root)).collect();
        Group { tests: vec![test], roots, ..Group::default() }.with_region(facts, budget)
    }

    /// Finds the labels on paths from the nearest common dominator of the group's labels to them.
    /// Each pass through that dominator starts with no root alive, so passes are independent, and
    /// the rest of the function only multiplies all counts alike.
    pub fn with_region(mut self, facts: &Facts, budget: &mut Budget) -> Result<Group, TooLarge> {
        let mut labels = self.tests.clone();
        for &root in &self.roots {
            match &facts.terms[root].source {
                Source::Merged(incoming) => labels.extend(incoming.iter().map(|edge| edge.source)),
                _ => labels.push(facts.terms[root].label),
            }
        }
        let mut seen: FxHashSet<usize> =
            labels.iter().map(|&label| facts.flow.position(label)).collect();
        let mut frontier: BinaryHeap<usize> = seen.iter().copied().collect();
        // Every path into the labels behind the frontier crosses it, so its last one dominates.
        while let Some(position) = frontier.pop().filter(|_| !frontier.is_empty()) {
            let predecessors = facts.flow.predecessors(facts.flow.order()[position]);
            budget.spend(predecessors.len())?;
            let positions = predecessors.iter().map(|&label| facts.flow.position(label));
            frontier.extend(positions.filter(|&position| seen.insert(position)));
        }
        let sorted: BTreeSet<usize> = seen.into_iter().collect();
        self.region = sorted.into_iter().map(|position| facts.flow.order()[position]).collect();
        Ok(self)
    }
}
