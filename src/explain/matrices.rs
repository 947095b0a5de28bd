//! The analysis Prob written out as the paper prints it: a matrix over all abstract states for
//! each label. The last variable varies fastest, as in a Kronecker product.

use indexmap::IndexSet;

use super::algebra::{Algebra, Factor, Matrix, StateShare, Unknown, abstraction, state_name};
use crate::dataflow::probabilities::max_unknowns;
use crate::dataflow::semantics::Effect;
use crate::dataflow::{Analysis, BranchProbabilities, Graph, Label, TooLarge, Vector};
use crate::ir::Sort;
use crate::pai::Class;

/// The most abstract states, and the most rows in all matrices together.
pub const MAX_STATES: usize = 4096;
const MAX_ROWS: usize = 200_000;

struct Writer<'a> {
    graph: &'a Graph,
    analysis: BranchProbabilities,
    states: Vec<Vec<Class>>,
}

pub fn of(graph: &Graph) -> Result<Algebra, TooLarge> {
    let semantics = graph.semantics.as_ref().expect("only pWhile is written out so");
    let analysis = BranchProbabilities::of(graph)?;
    let solution = graph.solve(&analysis, max_unknowns(graph, MAX_ROWS))?;

    let (mut states, mut variables, mut operators) = (vec![Vec::new()], Vec::new(), Vec::new());
    for (name, classification) in graph.variables.iter().zip(&*analysis.classifications.borrow()) {
        let classes = classification.in_order();
        let count = states.len() * classes.len();
        if count > MAX_STATES || count * graph.blocks.len() > max_unknowns(graph, MAX_ROWS) {
            return Err(TooLarge);
        }
        let extended = |state: &Vec<Class>| {
            Vec::from_iter(classes.iter().map(|&class| [&state[..], &[class]].concat()))
        };
        states = states.iter().flat_map(extended).collect();
        variables.push(Factor::of(name.clone(), classification, Sort::Integer(64)));
        operators.extend(abstraction(name, classification, Sort::Integer(64)));
    }
    let size = |(low, high): (i64, i64)| high.abs_diff(low) as f64 + 1.0;
    let concrete_states = semantics.domains.iter().map(|domain| domain.range.map(size)).product();

    let writer = Writer { graph, analysis, states };
    for (label, effect) in semantics.effects.iter().enumerate() {
        match effect {
            Effect::Test(_) => operators.extend([writer.test(label, 0)?, writer.test(label, 1)?]),
            _ => operators.push(writer.transfer(label)?),
        }
    }
    let unknowns = graph.blocks.iter().enumerate().map(|(label, block)| Unknown {
        name: format!("entry({})", block.label),
        equation: writer.equation(label),
        visits: solution.visits[label],
        distribution: writer.named(solution.entry[label].clone()),
    });
    let unknowns = unknowns.collect();
    Ok(Algebra {
        variables,
        states: Some(writer.states.len()),
        concrete_states,
        operators,
        unknowns,
    })
}

impl Writer<'_> {
    fn name(&self, state: &[Class]) -> String {
        let classifications = self.analysis.classifications.borrow();
        let kept = (0..state.len()).filter(|&variable| !classifications[variable].is_forgetful());
        state_name(kept.map(|variable| {
            (&*self.graph.variables[variable], self.analysis.class_name(variable, state[variable]))
        }))
    }

    fn named(&self, mut vector: Vector<Vec<Class>>) -> Vec<StateShare> {
        vector.sort_by_cached_key(|(state, _)| self.states.iter().position(|other| other == state));
        let share = |(state, probability): (Vec<_>, _)| StateShare {
            state: self.name(&state),
            probability,
        };
        vector.into_iter().map(share).collect()
    }

    fn operator_name(&self, label: Label, edge: usize) -> String {
        let block = &self.graph.blocks[label];
        match (block.edges.len(), edge) {
            (1, _) => format!("F{}#", block.label),
            (_, 0) => format!("P{}#", block.label),
            _ => format!("(I - P{}#)", block.label),
        }
    }

    fn transfer(&self, label: Label) -> Result<Matrix, TooLarge> {
        let (name, text) = (self.operator_name(label, 0), self.graph.blocks[label].text.clone());
        self.matrix(name, text, |state| self.analysis.transfer(self.graph, label, state))
    }

    fn test(&self, label: Label, edge: usize) -> Result<Matrix, TooLarge> {
        let text = &self.graph.blocks[label].text;
        let text = if edge == 0 { text.clone() } else { format!("not ({text})") };
        self.matrix(self.operator_name(label, edge), text, |state| {
            let diagonal = self.analysis.branch(self.graph, label, state)?.expect("it is a test");
            Ok(vec![(state.clone(), diagonal[edge])])
        })
    }

    /// A variable without a domain may be given a value that no run gives it: one more column.
    fn matrix(
        &self,
        name: String,
        meaning: String,
        row: impl Fn(&Vec<Class>) -> Result<Vector<Vec<Class>>, TooLarge>,
    ) -> Result<Matrix, TooLarge> {
        let mut columns: IndexSet<Vec<Class>> = self.states.iter().cloned().collect();
        let mut entries = Vec::new();
        for state in &self.states {
            let possible = row(state)?.into_iter().filter(|(_, probability)| *probability > 0.0);
            entries.push(possible.map(|(to, p)| (columns.insert_full(to).0, p)).collect());
        }
        let columns: Vec<String> = columns.iter().map(|state| self.name(state)).collect();
        Ok(Matrix { name, meaning, rows: columns[..self.states.len()].to_vec(), columns, entries })
    }

    fn equation(&self, label: Label) -> String {
        let mut terms = Vec::from_iter((label == 0).then(|| "ρ".to_owned()));
        for (source, block) in self.graph.blocks.iter().enumerate() {
            for edge in (0..block.edges.len()).filter(|&e| block.edges[e].target == Some(label)) {
                terms.push(format!("entry({})·{}", block.label, self.operator_name(source, edge)));
            }
        }
        terms.join(" + ")
    }
}
