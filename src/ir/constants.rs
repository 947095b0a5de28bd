//! The variables that have one value, and the labels that those values leave reachable.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{Block, Definition, Flow, INIT, Int, Label, Op, Program, Variable};

/// The constants are found in one pass, so nothing that is assigned round a loop is one.
pub struct Constants {
    values: IndexVec<Variable, Option<Int>>,
    pub is_live: IndexVec<Label, bool>,
}

impl Constants {
    pub fn of(program: &Program, flow: &Flow) -> Self {
        Self::in_one_pass(program, flow, false)
            .or_else(|| Self::in_one_pass(program, flow, true))
            .expect("with every label live, none is passed over")
    }

    /// The one edge that a label's test can take, if its subject is constant.
    pub fn only_edge(&self, block: &Block) -> Option<usize> {
        let (subject, cases) = block.subject()?;
        Some(cases.edge_for(self.value(*subject)?))
    }

    /// `None` if an irreducible loop leads back to a label that was passed over as dead.
    fn in_one_pass(program: &Program, flow: &Flow, all_are_live: bool) -> Option<Self> {
        let values = program.definitions.iter().map(|given| given.constant().cloned()).collect();
        let mut found = Self { values, is_live: index_vec![all_are_live; program.blocks.len()] };
        found.is_live[INIT] = true;
        let is_header: IndexVec<Label, bool> =
            program.blocks.indices().map(|label| flow.has_back_edge(label)).collect();
        let mut merged: FxHashMap<Variable, Option<Int>> = FxHashMap::default();
        for &label in flow.order() {
            if !found.is_live[label] {
                continue;
            }
            let block = &program.blocks[label];
            for &variable in &block.statements {
                found.values[variable] = found.evaluate(variable, program);
            }
            let only_edge = found.only_edge(block);
            for edge in only_edge.map_or(&block.edges[..], |only| &block.edges[only..=only]) {
                if flow.position(edge.target) < flow.position(label) && !found.is_live[edge.target]
                {
                    return None;
                }
                found.is_live[edge.target] = true;
                for (variable, operand) in
                    edge.assignments.iter().filter(|_| !is_header[edge.target])
                {
                    let value = found.value(*operand).cloned();
                    let agreed = merged.entry(*variable).or_insert_with(|| value.clone());
                    agreed.take_if(|agreed| value.as_ref() != Some(agreed));
                    found.values[*variable] = agreed.clone();
                }
            }
        }
        Some(found)
    }

    pub fn value(&self, variable: Variable) -> Option<&Int> {
        self.values[variable].as_ref()
    }

    fn evaluate(&self, variable: Variable, program: &Program) -> Option<Int> {
        let Definition { op, sort, operands, .. } = &program[variable];
        match op {
            _ if program.classifiers.contains_key(&variable) => None,
            Op::Copy => self.value(operands[0]).cloned(),
            Op::Apply(operation) => {
                let values = operands.iter().map(|&operand| self.value(operand));
                operation.fold(values, program[operands[0]].sort, *sort)
            }
            _ => None,
        }
    }
}
