//! Two facts about each variable that must be settled before terms are built around loops:
//! whether any test needs it, and whether it depends on something unknown.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use crate::model::{Distribution, Expression, Flow, Operand, Operation, Program, Sort, Variable};

pub struct Dependence {
    /// In the backward slice of some test.
    pub is_needed: IndexVec<Variable, bool>,
    pub is_unknown: IndexVec<Variable, bool>,
}

type Links = IndexVec<Variable, SmallVec<[Variable; 2]>>;

impl Dependence {
    pub fn of(program: &Program, flow: &Flow) -> Self {
        let mut inputs: Links = index_vec![SmallVec::new(); program.sorts.len()];
        let mut users = inputs.clone();
        let mut link = |user: Variable, operand: &Operand| {
            if let Some(input) = operand.variable() {
                inputs[user].push(input);
                users[input].push(user);
            }
        };
        let (mut tested, mut unknown) = (Vec::new(), Vec::new());
        for block in flow.order().iter().map(|&label| &program.blocks[label]) {
            for statement in &block.statements {
                let operands = statement.expression.operands();
                operands.iter().for_each(|operand| link(statement.variable, operand));
                let is_unknown = match &statement.expression {
                    Expression::Copy(_) | Expression::Random(Distribution::Uniform { .. }) => false,
                    Expression::Random(_) => true,
                    Expression::Apply(operation, operands) => {
                        orders_addresses(*operation, program.sort_of(&operands[0]))
                    }
                };
                unknown.extend(is_unknown.then_some(statement.variable));
            }
            for (variable, operand) in block.edges.iter().flat_map(|edge| &edge.assignments) {
                link(*variable, operand);
            }
            let subject = block.test.as_ref().and_then(|test| test.subject.as_ref());
            tested.extend(subject.and_then(|(operand, _)| operand.variable()));
        }
        Self { is_needed: reachable(tested, &inputs), is_unknown: reachable(unknown, &users) }
    }
}

/// The model's addresses are only names, so their order is unknown even when they are constants.
pub fn orders_addresses(operation: Operation, operand: Sort) -> bool {
    operand == Sort::Pointer
        && matches!(operation, Operation::Compare(comparison) if !comparison.accepted.is_symmetric())
}

fn reachable(mut pending: Vec<Variable>, links: &Links) -> IndexVec<Variable, bool> {
    let mut reached = index_vec![false; links.len()];
    while let Some(variable) = pending.pop() {
        if !std::mem::replace(&mut reached[variable], true) {
            pending.extend(&links[variable]);
        }
    }
    reached
}
