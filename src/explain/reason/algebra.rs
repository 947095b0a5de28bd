//! A group's system written out: a vector for each node of its slice, and an operator for each
//! step, over the state variables that the step reads and writes.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Solved;
use crate::branch::slice::{STOP, Step};
use crate::branch::terms::Term;
use crate::explain::algebra::{Algebra, Matrix, StateShare, Unknown, abstraction};
use crate::ir::Int;

/// Entries by row and by column, each of which goes by its place in the order and by its name.
type Entries = BTreeMap<Heading, BTreeMap<Heading, f64>>;
type Heading = (Vec<Int>, String);

impl Solved<'_> {
    pub fn algebra(&self) -> Algebra {
        let system = &self.system;
        let mut operators = Vec::new();
        for (slot, &var) in system.slice.group.vars.iter().enumerate() {
            let (name, sort) = (self.naming.slot(slot), self.naming.sort(var));
            operators.extend(abstraction(name, &system.abstraction.classifications[slot], sort));
        }

        let mut states = vec![Vec::new(); system.slice.nodes.len()];
        system.equations.states.iter().zip(0..).for_each(|(state, n)| states[state.node].push(n));
        let mut terms = vec![Vec::new(); states.len()];
        terms[system.slice.start].push("1".to_owned());
        for (number, node) in system.slice.nodes.iter().enumerate() {
            for (edge, &next) in node.successors.iter().enumerate() {
                terms[next].push(match &node.step {
                    Step::Test { .. } => format!("v{number}·P{number}#[{}]", edge + 1),
                    Step::Choose { probabilities, .. } => {
                        format!("{:.4}·v{number}", probabilities[edge])
                    }
                    _ => format!("v{number}·F{number}#"),
                });
            }
            operators.extend(self.operator(number, &states[number]));
        }
        let unknowns = (0..states.len()).filter(|&node| node != STOP).map(|node| {
            let visits: f64 = states[node].iter().map(|&state| self.weights[state]).sum();
            let live = &system.slice.nodes[node].live;
            let visited = states[node].iter().filter(|&&state| self.weights[state] > 0.0);
            let shares: BTreeMap<Heading, f64> = visited
                .map(|&state| (self.heading(state, live), self.weights[state] / visits))
                .collect();
            Unknown {
                name: format!("v{node}"),
                equation: terms[node].join(" + "),
                visits,
                distribution: shares
                    .into_iter()
                    .map(|((_, state), probability)| StateShare { state, probability })
                    .collect(),
            }
        });
        Algebra {
            variables: (0..self.reachable.len()).map(|slot| self.factor(slot)).collect(),
            operators,
            unknowns: unknowns.collect(),
            ..Algebra::default()
        }
    }

    /// F#, or the diagonals of P# side by side.
    fn operator(&self, number: usize, states: &[usize]) -> Option<Matrix> {
        let (slice, equations) = (self.system.slice, &self.system.equations);
        let node = &slice.nodes[number];
        let (letter, mut written, meaning) = match &node.step {
            Step::Draw(slot) => ('F', vec![*slot], format!("{} ?= ρ", self.naming.slot(*slot))),
            Step::Assign(transfers) => {
                let targets = transfers.iter().flat_map(|transfer| &transfer.assignments);
                let written: Vec<usize> = targets.map(|&(slot, _)| slot).collect();
                let texts: Vec<String> =
                    written.iter().map(|&slot| self.assignment(number, slot)).collect();
                ('F', written, texts.join(", "))
            }
            Step::Test { label, .. } => {
                let (subject, _) = self.system.slice.context.predicate(*label)?;
                let (test, place) =
                    (self.naming.expression(subject), (self.naming.place)(*label).label);
                ('P', Vec::new(), format!("{test} at {place}; column k is the diagonal for edge k"))
            }
            Step::Choose { .. } | Step::Observe { .. } => return None,
        };
        written.retain(|slot| slice.nodes[node.successors[0]].live.contains(slot));

        let mut entries = Entries::new();
        for &state in states {
            // States that differ only in other state variables have the same row.
            entries.entry(self.heading(state, &node.step.reads())).or_insert_with(|| {
                let mut row = BTreeMap::new();
                for entry in equations.chain.entries(state) {
                    let edge = equations.outcomes[entry] + 1;
                    let column = match letter {
                        'P' => (vec![edge.into()], format!("[{edge}]")),
                        _ => self.heading(equations.chain.target(entry), &written),
                    };
                    *row.entry(column).or_default() += equations.chain.probability(entry);
                }
                row
            });
        }
        let columns = Vec::from_iter(entries.values().flat_map(BTreeMap::keys).sorted().dedup());
        let numbered = |row: &BTreeMap<Heading, f64>| {
            row.iter()
                .map(|(column, &p)| (columns.partition_point(|&other| other < column), p))
                .collect()
        };
        Some(Matrix {
            name: format!("{letter}{number}#"),
            meaning,
            rows: entries.keys().map(|(_, name)| name.clone()).collect(),
            entries: entries.values().map(numbered).collect(),
            columns: columns.into_iter().map(|(_, name)| name.clone()).collect(),
        })
    }

    /// The assignment to one slot at a node, found again among those of its state variable.
    fn assignment(&self, node: usize, slot: usize) -> String {
        let (terms, vars) = (&self.system.slice.context.terms, &self.system.slice.group.vars);
        let Step::Assign(transfers) = &self.system.slice.nodes[node].step else {
            unreachable!("the node assigns")
        };
        let is_made = |&term: &Term| {
            transfers.iter().any(|transfer| {
                let inputs: Vec<_> = transfer.inputs.iter().map(|&input| vars[input]).collect();
                let reads = &terms[term].vars;
                reads.iter().all(|var| inputs.contains(var))
                    && transfer.assignments.contains(&(slot, terms.formula(term, &inputs)))
            })
        };
        let term = terms[vars[slot]].assigned().find(is_made).expect("one of them is made here");
        format!("{} := {}", self.naming.slot(slot), self.naming.expression(term))
    }
}
