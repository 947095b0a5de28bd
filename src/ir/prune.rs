//! Drops the assignments that no test can depend on. In real code that is most of them.

use index_vec::{IndexVec, index_vec};

use super::{Link, Operand, Program, Variable};

impl Program {
    /// Keeps what its tests, its result, its links and its classifiers need.
    pub fn prune(&mut self) {
        let is_needed = self.needed();
        for block in &mut self.blocks {
            block.statements.retain(|statement| is_needed[statement.variable]);
            for edge in &mut block.edges {
                edge.assignments.retain(|(variable, _)| is_needed[*variable]);
            }
        }
    }

    fn needed(&self) -> IndexVec<Variable, bool> {
        let mut pending: Vec<Variable> = self.tested().collect();
        pending.extend(self.result.as_ref().and_then(Operand::variable));
        pending.extend(self.classifiers.keys());
        // The inputs of each variable are a linked list, so that none needs an allocation.
        let mut first: IndexVec<Variable, Option<usize>> = index_vec![None; self.sorts.len()];
        let mut inputs: Vec<(Variable, Option<usize>)> = Vec::new();
        let mut add = |user: Variable, operand: &Operand| {
            if let Some(input) = operand.variable() {
                inputs.push((input, first[user].replace(inputs.len())));
            }
        };
        for statement in self.statements() {
            statement.expression.operands().iter().for_each(|input| add(statement.variable, input));
            if let Some(Link::Call(call)) = &statement.link {
                call.arguments.iter().flatten().for_each(|input| add(statement.variable, input));
            }
            if matches!(statement.link, Some(Link::Call(_) | Link::Store(_))) {
                pending.push(statement.variable);
            }
        }
        let edges = self.blocks.iter().flat_map(|block| &block.edges);
        edges.flat_map(|edge| &edge.assignments).for_each(|(user, input)| add(*user, input));

        let mut is_needed = index_vec![false; self.sorts.len()];
        while let Some(variable) = pending.pop() {
            if !std::mem::replace(&mut is_needed[variable], true) {
                let places = std::iter::successors(first[variable], |&place| inputs[place].1);
                pending.extend(places.map(|place| inputs[place].0));
            }
        }
        is_needed
    }
}
