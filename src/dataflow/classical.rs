//! The least fixed point of the monotone framework, in which each edge is merely possible.

use std::collections::{BTreeSet, VecDeque};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Analysis, Direction, Graph, Label, TooLarge};

/// The classical solution. For each label it has the join of the facts that are possible, or all
/// of them if the analysis has no [`join`](Analysis::join). It has none where no path arrives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Classical<Fact> {
    /// The facts on entry to each label.
    pub entry: Vec<Vec<Fact>>,
    /// The facts on exit from each label.
    pub exit: Vec<Vec<Fact>>,
}

/// An element of the lattice.
struct Element<Fact> {
    facts: IndexSet<Fact, FxBuildHasher>,
    /// The positions of the facts that have yet to be passed on.
    fresh: BTreeSet<usize>,
}

struct Iteration<'a, A: Analysis> {
    graph: &'a Graph,
    analysis: &'a A,
    /// The facts on the side of each label where information arrives, and on the other.
    before: Vec<Element<A::Fact>>,
    after: Vec<Element<A::Fact>>,
    /// The edges along which each label passes information on, as (source, number, receiver).
    onward: Vec<Vec<(Label, usize, Label)>>,
    pending: VecDeque<Label>,
    unknowns_left: usize,
}

impl Graph {
    /// Solves an analysis over its lattice. An edge is left out only for facts whose own P# rules
    /// it out.
    ///
    /// # Errors
    /// If facts that have no join come to more than `max_unknowns`.
    pub fn classical<A: Analysis>(
        &self,
        analysis: &A,
        max_unknowns: usize,
    ) -> Result<Classical<A::Fact>, TooLarge> {
        let is_forward = A::DIRECTION == Direction::Forward;
        let mut onward = vec![Vec::new(); self.blocks.len()];
        for (source, block) in self.blocks.iter().enumerate() {
            for (number, edge) in block.edges.iter().enumerate() {
                let Some(target) = edge.target else { continue };
                let (from, to) = if is_forward { (source, target) } else { (target, source) };
                onward[from].push((source, number, to));
            }
        }
        let bottom = || {
            let element = |_| Element { facts: IndexSet::default(), fresh: BTreeSet::new() };
            self.blocks.iter().map(element).collect()
        };
        let mut iteration = Iteration {
            graph: self,
            analysis,
            before: bottom(),
            after: bottom(),
            onward,
            pending: VecDeque::new(),
            unknowns_left: max_unknowns,
        };

        if is_forward {
            iteration.start_at([0])?;
        } else {
            let labels = || (0..self.blocks.len()).rev();
            let is_final =
                |&label: &Label| self.blocks[label].edges.iter().any(|e| e.target.is_none());
            iteration.start_at(labels().filter(is_final))?;
            // No final label lies ahead of these.
            let endless = labels().filter(|&label| iteration.before[label].facts.is_empty());
            iteration.start_at(endless.collect::<Vec<_>>())?;
        }

        let [before, after] = [iteration.before, iteration.after]
            .map(|side| side.into_iter().map(|element| Vec::from_iter(element.facts)).collect());
        let (entry, exit) = if is_forward { (before, after) } else { (after, before) };
        Ok(Classical { entry, exit })
    }
}

impl<A: Analysis> Iteration<'_, A> {
    fn start_at(&mut self, labels: impl IntoIterator<Item = Label>) -> Result<(), TooLarge> {
        let extremal = self.analysis.extremal(self.graph);
        for label in labels {
            extremal.iter().try_for_each(|(fact, _)| self.receive(label, fact.clone()))?;
        }
        while let Some(label) = self.pending.pop_front() {
            self.pass_on(label)?;
        }
        Ok(())
    }

    fn receive(&mut self, label: Label, fact: A::Fact) -> Result<(), TooLarge> {
        let element = &mut self.before[label];
        let (was_idle, known) = (element.fresh.is_empty(), element.facts.len());
        element.add(fact, self.analysis);
        if was_idle && !element.fresh.is_empty() {
            self.pending.push_back(label);
        }
        let added = element.facts.len() - known;
        self.unknowns_left = self.unknowns_left.checked_sub(added).ok_or(TooLarge)?;
        Ok(())
    }

    fn pass_on(&mut self, label: Label) -> Result<(), TooLarge> {
        let Self { graph, analysis, .. } = *self;
        for fact in self.before[label].take_fresh() {
            for (image, _) in analysis.transfer(graph, label, &fact)? {
                self.after[label].add(image, analysis);
            }
        }
        for fact in self.after[label].take_fresh() {
            let row = match A::DIRECTION {
                Direction::Forward => analysis.branch(graph, label, &fact)?,
                Direction::Backward => None,
            };
            for (source, edge, receiver) in self.onward[label].clone() {
                if row.as_ref().is_none_or(|probabilities| probabilities[edge] > 0.0) {
                    let crossed = analysis.cross(&graph.blocks[source].edges[edge], &fact);
                    self.receive(receiver, crossed)?;
                }
            }
        }
        Ok(())
    }
}

impl<Fact: Clone + Eq + std::hash::Hash> Element<Fact> {
    fn add(&mut self, mut fact: Fact, analysis: &impl Analysis<Fact = Fact>) {
        if let Some(last) = self.facts.last()
            && let Some(joined) = analysis.join(last, &fact)
        {
            if joined == *last {
                return;
            }
            fact = joined;
            self.facts.pop();
            self.fresh.remove(&self.facts.len());
        }
        let (position, is_new) = self.facts.insert_full(fact);
        self.fresh.extend(is_new.then_some(position));
    }

    fn take_fresh(&mut self) -> Vec<Fact> {
        let fresh = std::mem::take(&mut self.fresh);
        fresh.into_iter().map(|position| self.facts[position].clone()).collect()
    }
}
