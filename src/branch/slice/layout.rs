//! Lays out a group's region node for node, before any is left out.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Belief, Node, STOP, Slice, Slot, Step, Transfer};
use crate::branch::groups::Group;
use crate::branch::terms::{StateVar, StateVarKind, Term, Terms};
use crate::branch::{Estimates, FunctionContext};
use crate::ir::{Basis, Label};
use crate::linalg::normalise;

type Lists<Key, Item> = FxHashMap<Key, Vec<Item>>;

pub struct Builder<'a> {
    group: &'a Group,
    context: &'a FunctionContext<'a>,
    slots: FxHashMap<StateVar, Slot>,
    /// The state variables that are assigned at each label, in order.
    at_label: Lists<Label, StateVar>,
    on_edge: Lists<(Label, usize), (StateVar, Term)>,
}

impl<'a> Builder<'a> {
    pub fn new(group: &'a Group, context: &'a FunctionContext) -> Self {
        let slots = group.vars.iter().copied().zip(0..).collect();
        let (mut at_label, mut on_edge): (Lists<_, _>, Lists<_, _>) = Default::default();
        let mut vars = group.vars.clone();
        vars.sort_unstable();
        for var in vars {
            match &context.terms[var].source {
                StateVarKind::Merged(incoming) => incoming.iter().for_each(|edge| {
                    on_edge.entry((edge.source, edge.edge)).or_default().push((var, edge.term));
                }),
                _ => at_label.entry(context.terms[var].label).or_default().push(var),
            }
        }
        Self { group, context, slots, at_label, on_edge }
    }

    pub fn build(&self, estimates: &Estimates, basis_of: impl Fn(Label) -> Basis) -> Slice<'a> {
        let Self { group, context, .. } = *self;
        let (FunctionContext { program, flow, terms, .. }, region) = (context, &group.region);
        let find = |labels: &[Label], label| {
            labels.binary_search_by_key(&flow.position(label), |&l| flow.position(l))
        };
        // Coming back to the head starts another pass.
        let node_of = |label| {
            find(region, label).ok().filter(|&place| place > 0).map_or(STOP, |place| place + 1)
        };
        let mut slice =
            Slice { group, context, nodes: Vec::new(), start: 1, walk: Default::default() };
        for _ in 0..=region.len() {
            slice.add(Step::choice(Vec::new(), Basis::Derived), SmallVec::new());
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
                    inputs: self.slots_of(&terms[subject].vars),
                    subject: terms.formula(subject, &terms[subject].vars),
                },
                (_, Some(estimate)) => {
                    let mut probabilities = estimate.probabilities.clone();
                    // Count the runs that do not abort. Otherwise a check that is only assumed to
                    // fail once in 2000 would end every long loop.
                    for ((probability, edge), &next) in
                        probabilities.iter_mut().zip(edges).zip(&successors)
                    {
                        if next == STOP
                            && (estimate.basis == Basis::Prior
                                || self.context.given(label).is_some())
                            && edge.is_rare()
                        {
                            *probability = 0.0;
                        }
                    }
                    normalise(&mut probabilities);
                    Step::choice(probabilities, basis_of(label))
                }
                (_, None) => Step::choice(vec![1.0; edges.len()], Basis::Derived),
            };
            let is_believed = match step {
                Step::Test { .. } => context.has_belief(label),
                _ => true,
            };
            let mut belief =
                estimates[label].as_ref().filter(|_| is_believed).map(|estimate| Belief {
                    label,
                    probabilities: estimate.probabilities.clone(),
                    successors: Vec::new(),
                    may_move: false,
                    is_firm: false,
                });
            for earlier in self.steps_at(label).into_iter().rev() {
                let later = slice.add(std::mem::replace(&mut step, earlier), successors);
                (slice.nodes[later].belief, successors) = (belief.take(), smallvec![later]);
            }
            slice.nodes[number] = Node { belief, step, successors, live: Vec::new() };
        }
        slice
    }

    /// What comes before the test of a label.
    fn steps_at(&self, label: Label) -> Vec<Step> {
        let terms = &self.context.terms;
        let mut steps = Vec::new();
        for &var in self.at_label.get(&label).into_iter().flatten() {
            steps.push(match terms[var].source {
                StateVarKind::Computed(term) => self.assign(&[(var, term)]),
                _ => Step::Draw(self.slots[&var]),
            });
            let probed = |probe: usize| &terms.probes[self.group.probes[probe]];
            let completed =
                (0..self.group.probes.len()).find(|&probe| probed(probe).last() == Some(&var));
            steps.extend(
                completed
                    .map(|probe| Step::Observe { probe, inputs: self.slots_of(probed(probe)) }),
            );
        }
        steps
    }

    fn slots_of(&self, vars: &[StateVar]) -> Vec<Slot> {
        vars.iter().map(|var| self.slots[var]).collect()
    }

    fn assign(&self, assignments: &[(StateVar, Term)]) -> Step {
        let terms = &self.context.terms;
        let transfers =
            independent_parts(assignments, terms).into_iter().map(|(inputs, part)| Transfer {
                inputs: self.slots_of(&inputs),
                assignments: part
                    .iter()
                    .map(|&(var, term)| (self.slots[&var], terms.formula(term, &inputs)))
                    .collect(),
            });
        Step::Assign(transfers.collect())
    }
}

/// The state variables that some assignments read, and those assignments.
type Part = (Vec<StateVar>, Vec<(StateVar, Term)>);

/// Splits simultaneous assignments into parts that read no state variable in common.
fn independent_parts(assignments: &[(StateVar, Term)], terms: &Terms) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::new();
    for &(var, term) in assignments {
        let reads = &terms[term].vars;
        let (mut inputs, mut members) = (reads.to_vec(), vec![(var, term)]);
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
