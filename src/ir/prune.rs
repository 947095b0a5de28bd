//! Renumbers the variables of a program: to drop those that no test can depend on, which in real
//! code are most of them, and to place one program inside another.

use index_vec::{IndexVec, index_vec};

use super::{Label, Program, Variable};

impl Program {
    /// Keeps what its tests, its result, its calls, its stores and its explanations need.
    pub fn prune(&mut self) {
        let mut pending: Vec<Variable> = self.tested().chain(self.result).collect();
        pending.extend(self.classifiers.keys().chain(self.names.iter().map(|(named, _)| named)));
        let effects = self.statements().filter(|(_, own)| own.has_effect());
        pending.extend(effects.map(|(variable, _)| variable));
        let edges = self.blocks.iter().flat_map(|block| &block.edges);
        let mut merged = Vec::from_iter(edges.flat_map(|edge| &edge.assignments).copied());
        merged.sort_unstable();

        let mut is_needed = index_vec![false; self.definitions.len()];
        while let Some(variable) = pending.pop() {
            if !std::mem::replace(&mut is_needed[variable], true) {
                pending.extend(&self[variable].operands);
                let incoming = &merged[merged.partition_point(|&(phi, _)| phi < variable)..];
                pending.extend(
                    incoming.iter().map_while(|&(phi, value)| (phi == variable).then_some(value)),
                );
            }
        }
        for block in &mut self.blocks {
            block.statements.retain(|&variable| is_needed[variable]);
            block
                .edges
                .iter_mut()
                .for_each(|edge| edge.assignments.retain(|&(phi, _)| is_needed[phi]));
        }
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
        other
            .blocks
            .iter_mut()
            .flat_map(|block| &mut block.edges)
            .for_each(|edge| edge.target += entry);
        self.definitions.append(&mut other.definitions);
        self.blocks.append(&mut other.blocks);
        self.classifiers.extend(other.classifiers);
        self.names.extend(other.names);
        (entry, other.exit.map(|exit| (exit + entry, other.result)))
    }

    fn renumber(&mut self, new: impl Fn(Variable) -> Variable) {
        let change = |variable: &mut Variable| *variable = new(*variable);
        self.definitions
            .iter_mut()
            .flat_map(|definition| &mut definition.operands)
            .for_each(change);
        for block in &mut self.blocks {
            block.statements.iter_mut().for_each(change);
            let subjects = block.test.iter_mut().flat_map(|test| &mut test.subject);
            subjects.for_each(|(subject, _)| change(subject));
            let assignments = block.edges.iter_mut().flat_map(|edge| &mut edge.assignments);
            assignments.flat_map(|(phi, value)| [phi, value]).for_each(change);
        }
        self.result
            .iter_mut()
            .chain(self.names.iter_mut().map(|(named, _)| named))
            .for_each(change);
        self.classifiers =
            self.classifiers.drain().map(|(variable, own)| (new(variable), own)).collect();
    }
}
