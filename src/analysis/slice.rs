//! A group's own flow graph: the assignments to its roots, its tests, and as little as possible
//! of the rest. Labels that do not touch the group are folded into the edges around them, so the
//! number of unknowns does not grow with code that cannot matter.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::groups::Group;
use super::terms::{Root, Source, Term, Terms};
use super::{Basis, Estimates, Facts};
use crate::budget::{Budget, TooLarge};
use crate::model::Label;
use crate::pai::Formula;
use crate::solve::normalise;

/// A root's position in its group.
pub type Slot = usize;

/// The node at which a pass through the region ends.
pub const STOP: usize = 0;

/// A choice with more ways than this stays a node: copying it to its sources would add edges.
const MAX_FOLDED_WAYS: usize = 4;

/// Assignments that read the same roots, and so must be abstracted together.
pub struct Transfer {
    pub inputs: Vec<Slot>,
    pub assignments: Vec<(Slot, Formula)>,
}

pub enum Step {
    Draw(Slot),
    /// Simultaneous; the operator is the tensor product of these.
    Assign(Vec<Transfer>),
    /// The group's test with this number. It has one successor for each edge of its label.
    Test {
        test: usize,
        label: Label,
        inputs: Vec<Slot>,
        subject: Formula,
    },
    /// Tests outside the group, with one probability for each successor.
    Choose {
        probabilities: Vec<f64>,
        rests_on_prior: bool,
    },
}

pub struct Node {
    pub step: Step,
    pub successors: SmallVec<[usize; 2]>,
    /// The roots that a state holds on entry. The others are dead, and forgotten.
    pub live: Vec<Slot>,
}

pub struct Slice {
    pub nodes: Vec<Node>,
    pub start: usize,
}

impl Step {
    fn choice(probabilities: Vec<f64>, rests_on_prior: bool) -> Self {
        Self::Choose { probabilities, rests_on_prior }
    }

    fn reads(&self) -> Vec<Slot> {
        match self {
            Self::Assign(transfers) => {
                transfers.iter().flat_map(|t| t.inputs.iter().copied()).collect()
            }
            Self::Test { inputs, .. } => inputs.clone(),
            Self::Draw(_) | Self::Choose { .. } => Vec::new(),
        }
    }

    fn writes(&self, slot: Slot) -> bool {
        match self {
            Self::Draw(drawn) => *drawn == slot,
            Self::Assign(transfers) => {
                transfers.iter().flat_map(|t| &t.assignments).any(|(s, _)| *s == slot)
            }
            Self::Test { .. } | Self::Choose { .. } => false,
        }
    }
}

impl Slice {
    /// The tests outside the group take their `estimates`; `is_prior` says which of those are.
    pub fn of(
        group: &Group,
        facts: &Facts,
        estimates: &Estimates,
        is_prior: impl Fn(Label) -> bool,
        budget: &mut Budget,
    ) -> Result<Self, TooLarge> {
        budget.spend(group.region.len())?;
        let mut slice = Builder::new(group, facts).build(estimates, is_prior);
        slice.fold_choices(group.region.len());
        slice.drop_unreachable();
        slice.find_live_roots(group.roots.len(), budget)?;
        Ok(slice)
    }

    fn add(&mut self, step: Step, successors: SmallVec<[usize; 2]>) -> usize {
        self.nodes.push(Node { step, successors, live: Vec::new() });
        self.nodes.len() - 1
    }

    /// Replaces each edge into a choice by that choice's edges. Nodes `1..=labels` are the labels
    /// in reverse postorder; taken backwards, a loop that holds nothing of the group collapses
    /// into an edge from its header to itself, which changes no ratio and is dropped.
    fn fold_choices(&mut self, labels: usize) {
        for number in (1..=labels).rev() {
            let Some((own, mut is_prior)) = self.ways(number) else { continue };
            let mut ways: Vec<(usize, f64)> = Vec::new();
            for (target, probability) in own {
                let is_folded =
                    target > number && self.nodes[target].successors.len() <= MAX_FOLDED_WAYS;
                match is_folded.then(|| self.ways(target)).flatten() {
                    Some((onward, onward_is_prior)) => {
                        ways.extend(onward.map(|(next, p)| (next, probability * p)));
                        is_prior |= onward_is_prior;
                    }
                    None => ways.push((target, probability)),
                }
            }
            ways.retain(|&(target, probability)| target != number && probability > 0.0);
            ways.sort_by_key(|&(target, _)| target);
            let merged = ways
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|way| way.1).sum::<f64>()));
            let (successors, mut probabilities): (SmallVec<_>, Vec<f64>) = merged.unzip();
            normalise(&mut probabilities);
            self.nodes[number].step = Step::choice(probabilities, is_prior && successors.len() > 1);
            self.nodes[number].successors = successors;
        }
    }

    /// The edges of a choice that leads anywhere, and whether their probabilities are priors.
    fn ways(&self, number: usize) -> Option<(impl Iterator<Item = (usize, f64)>, bool)> {
        let Node { step: Step::Choose { probabilities, rests_on_prior }, successors, .. } =
            &self.nodes[number]
        else {
            return None;
        };
        let ways = successors.iter().copied().zip(probabilities.iter().copied());
        (!successors.is_empty()).then_some((ways, *rests_on_prior))
    }

    /// Also steps over choices that have only one way left.
    fn drop_unreachable(&mut self) {
        let mut old: Vec<Option<Node>> = self.nodes.drain(..).map(Some).collect();
        let mut renumbered = vec![None; old.len()];
        let mut keep = |mut number: usize, nodes: &mut Vec<Node>| {
            if let Some(Node { step: Step::Choose { .. }, successors, .. }) = &old[number]
                && let &[only] = &successors[..]
            {
                number = only;
            }
            *renumbered[number].get_or_insert_with(|| {
                nodes.extend(old[number].take());
                nodes.len() - 1
            })
        };
        keep(STOP, &mut self.nodes);
        self.start = keep(self.start, &mut self.nodes);
        let mut done = 0;
        while done < self.nodes.len() {
            let successors = std::mem::take(&mut self.nodes[done].successors);
            self.nodes[done].successors =
                successors.into_iter().map(|s| keep(s, &mut self.nodes)).collect();
            done += 1;
        }
    }

    fn find_live_roots(&mut self, slots: usize, budget: &mut Budget) -> Result<(), TooLarge> {
        let mut predecessors = vec![Vec::new(); self.nodes.len()];
        let mut readers = vec![Vec::new(); slots];
        for (number, node) in self.nodes.iter().enumerate() {
            node.successors.iter().for_each(|&next| predecessors[next].push(number));
            node.step.reads().into_iter().for_each(|slot| readers[slot].push(number));
        }
        for (slot, mut pending) in readers.into_iter().enumerate() {
            while let Some(number) = pending.pop() {
                if self.nodes[number].live.last() != Some(&slot) {
                    budget.spend(1)?;
                    self.nodes[number].live.push(slot);
                    pending.extend(
                        predecessors[number].iter().filter(|&&p| !self.nodes[p].step.writes(slot)),
                    );
                }
            }
        }
        Ok(())
    }
}

/// Lays out the region node for node, before anything is folded.
struct Builder<'a> {
    group: &'a Group,
    facts: &'a Facts<'a>,
    slots: FxHashMap<Root, Slot>,
    /// The roots that are assigned at each label, in order.
    at_label: FxHashMap<Label, Vec<Root>>,
    on_edge: FxHashMap<(Label, usize), Vec<(Root, Term)>>,
}

impl<'a> Builder<'a> {
    fn new(group: &'a Group, facts: &'a Facts) -> Self {
        let slots = group.roots.iter().copied().zip(0..).collect();
        let mut builder = Self {
            group,
            facts,
            slots,
            at_label: FxHashMap::default(),
            on_edge: FxHashMap::default(),
        };
        let mut roots = group.roots.clone();
        roots.sort_unstable();
        for root in roots {
            match &facts.terms[root].source {
                Source::Merged(incoming) => incoming.iter().for_each(|edge| {
                    builder
                        .on_edge
                        .entry((edge.source, edge.edge))
                        .or_default()
                        .push((root, edge.term));
                }),
                _ => builder.at_label.entry(facts.terms[root].label).or_default().push(root),
            }
        }
        builder
    }

    fn build(&self, estimates: &Estimates, is_prior: impl Fn(Label) -> bool) -> Slice {
        let Facts { program, flow, terms, surroundings, .. } = self.facts;
        let region = &self.group.region;
        let find = |labels: &[Label], label| {
            labels.binary_search_by_key(&flow.position(label), |&l| flow.position(l))
        };
        // Coming back to the head starts another pass.
        let node_of = |label| {
            find(region, label).ok().filter(|&place| place > 0).map_or(STOP, |place| place + 1)
        };
        let mut slice = Slice { nodes: Vec::new(), start: 1 };
        for _ in 0..=region.len() {
            slice.add(Step::choice(Vec::new(), false), SmallVec::new());
        }

        let mut edge_nodes = FxHashMap::default();
        for (number, &label) in (1..).zip(region) {
            let edges = &program.blocks[label].edges;
            let successors = edges.iter().enumerate().map(|(index, edge)| {
                match self.on_edge.get(&(label, index)) {
                    Some(assignments) => {
                        *edge_nodes.entry((edge.target, assignments)).or_insert_with(|| {
                            slice.add(self.assign(assignments), smallvec![node_of(edge.target)])
                        })
                    }
                    None => node_of(edge.target),
                }
            });
            let mut successors: SmallVec<[usize; 2]> = successors.collect();

            let mut step = match (terms.subjects[label], &estimates[label]) {
                (Some(subject), _) if let Ok(test) = find(&self.group.tests, label) => Step::Test {
                    test,
                    label,
                    inputs: self.slots_of(&terms[subject].roots),
                    subject: terms.formula(subject, &terms[subject].roots),
                },
                (_, Some(estimate)) => {
                    let mut probabilities = estimate.probabilities.clone();
                    // Count the runs that do not abort. Otherwise a check that is only assumed to
                    // fail once in 2000 would end every long loop.
                    for ((probability, edge), &next) in
                        probabilities.iter_mut().zip(edges).zip(&successors)
                    {
                        if next == STOP
                            && estimate.basis != Basis::Derived
                            && surroundings.is_rare(label, edge.target)
                        {
                            *probability = 0.0;
                        }
                    }
                    normalise(&mut probabilities);
                    Step::choice(probabilities, is_prior(label))
                }
                (_, None) => Step::choice(vec![1.0; edges.len()], false),
            };
            for &root in self.at_label.get(&label).into_iter().flatten().rev() {
                let earlier = match terms[root].source {
                    Source::Computed(term) => self.assign(&[(root, term)]),
                    _ => Step::Draw(self.slots[&root]),
                };
                successors =
                    smallvec![slice.add(std::mem::replace(&mut step, earlier), successors)];
            }
            slice.nodes[number] = Node { step, successors, live: Vec::new() };
        }
        slice
    }

    fn slots_of(&self, roots: &[Root]) -> Vec<Slot> {
        roots.iter().map(|root| self.slots[root]).collect()
    }

    fn assign(&self, assignments: &[(Root, Term)]) -> Step {
        let terms = &self.facts.terms;
        let transfers =
            independent_parts(assignments, terms).into_iter().map(|(inputs, part)| Transfer {
                inputs: self.slots_of(&inputs),
                assignments: part
                    .iter()
                    .map(|&(root, term)| (self.slots[&root], terms.formula(term, &inputs)))
                    .collect(),
            });
        Step::Assign(transfers.collect())
    }
}

/// The roots that some assignments read, and those assignments.
type Part = (Vec<Root>, Vec<(Root, Term)>);

/// Splits simultaneous assignments into parts that read no root in common.
fn independent_parts(assignments: &[(Root, Term)], terms: &Terms) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::new();
    for &(root, term) in assignments {
        let reads = &terms[term].roots;
        let (mut inputs, mut members) = (reads.to_vec(), vec![(root, term)]);
        for (other_inputs, others) in
            parts.extract_if(.., |(other, _)| other.iter().any(|r| reads.contains(r)))
        {
            inputs.extend(other_inputs.into_iter().filter(|r| !reads.contains(r)));
            members.extend(others);
        }
        parts.push((inputs, members));
    }
    parts
}
