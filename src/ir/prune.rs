//! Renumbers the variables of a program: to drop those that no test can depend on, which in real
//! code are most of them, and to place one program inside another.

use index_vec::IndexVec;
use itertools::{Itertools, chain};

use super::dependence::linked;
use super::{Block, Label, Program, Variable, reachable};

impl Program {
    /// Keeps what its tests, its result, its calls and its stores need. A name keeps nothing: the
    /// size of a program decides how it is analysed, and an explanation must not change that.
    pub fn prune(&mut self) {
        let effects =
            self.statements().filter_map(|(at, effect)| effect.has_effect().then_some(at));
        let roots = chain!(self.tested(), self.result, self.classifiers.keys().copied(), effects);
        let merged = self.blocks.iter().flat_map(Block::assignments).sorted_unstable().collect();
        let is_needed = reachable(self.definitions.len(), roots, |variable: Variable| {
            self[variable].operands.iter().copied().chain(linked(&merged, variable))
        });
        for block in &mut self.blocks {
            block.statements.retain(|&variable| is_needed[variable]);
            for edge in &mut block.edges {
                edge.assignments.retain(|&(phi, _)| is_needed[phi]);
            }
        }
        self.names.retain(|&(variable, _)| is_needed[variable]);
        let all = std::mem::take(&mut self.definitions).into_iter().zip(is_needed);
        let keep = |(definition, is_needed): (_, bool)| {
            is_needed.then(|| self.definitions.push(definition))
        };
        let numbers: IndexVec<Variable, Option<Variable>> = all.map(keep).collect();
        self.renumber(|variable| numbers[variable].expect("what is used is needed"));
    }

    /// Adds the labels and variables of another program. Returns its first label, and its exit
    /// with its result.
    pub fn append(&mut self, other: &Program) -> (Label, Option<(Label, Option<Variable>)>) {
        let (entry, first) = (self.blocks.next_idx(), self.definitions.next_idx());
        let mut other = other.clone();
        other.renumber(|variable| variable + first);
        let edges = other.blocks.iter_mut().flat_map(|block| &mut block.edges);
        edges.for_each(|edge| edge.target += entry);
        self.definitions.append(&mut other.definitions);
        self.blocks.append(&mut other.blocks);
        self.classifiers.extend(other.classifiers);
        self.names.extend(other.names);
        (entry, other.exit.map(|exit| (exit + entry, other.result)))
    }

    /// Replaces each use of a variable, but not the place that defines it.
    pub(super) fn replace_uses(&mut self, new: impl Fn(Variable) -> Variable) {
        let change = |variable: &mut Variable| *variable = new(*variable);
        self.definitions.iter_mut().flat_map(|user| &mut user.operands).for_each(change);
        for block in &mut self.blocks {
            let subjects = block.test.iter_mut().flat_map(|test| &mut test.subject);
            subjects.for_each(|(subject, _)| change(subject));
            let assignments = block.edges.iter_mut().flat_map(|edge| &mut edge.assignments);
            assignments.for_each(|(_, value)| change(value));
        }
        chain(&mut self.result, self.names.iter_mut().map(|(named, _)| named)).for_each(change);
    }

    fn renumber(&mut self, new: impl Fn(Variable) -> Variable) {
        self.replace_uses(&new);
        for block in &mut self.blocks {
            let assignments = block.edges.iter_mut().flat_map(|edge| &mut edge.assignments);
            let defined = chain(&mut block.statements, assignments.map(|(phi, _)| phi));
            defined.for_each(|variable| *variable = new(*variable));
        }
        self.classifiers = self.classifiers.drain().map(|(old, by)| (new(old), by)).collect();
    }
}
