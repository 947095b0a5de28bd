//! Which variables are computed from which.

use index_vec::{IndexVec, index_vec};

use super::{Basis, Definition, Flow, Op, Program, Variable, reachable};
use crate::linalg::Components;

pub type VariableSet = IndexVec<Variable, bool>;

/// Pairs of variables, sorted by the first.
type Links = Vec<(Variable, Variable)>;

pub struct Dependence {
    variables: usize,
    inputs: Links,
    users: Links,
}

impl Dependence {
    pub fn of(program: &Program, flow: &Flow) -> Self {
        Self::with_inputs(program, flow, |statement, inputs| inputs.extend(statement.inputs()))
    }

    /// `add_inputs` lists the variables that a statement's value is computed from.
    pub fn with_inputs(
        program: &Program,
        flow: &Flow,
        add_inputs: impl Fn(&Definition, &mut Vec<Variable>),
    ) -> Self {
        let (mut inputs, mut read) = (Links::new(), Vec::new());
        for block in flow.order().iter().map(|&label| &program.blocks[label]) {
            for &variable in &block.statements {
                add_inputs(&program[variable], &mut read);
                inputs.extend(read.drain(..).map(|input| (variable, input)));
            }
            inputs.extend(block.assignments());
        }
        let mut users: Links = inputs.iter().map(|&(user, input)| (input, user)).collect();
        inputs.sort_unstable();
        users.sort_unstable();
        Self { variables: program.definitions.len(), inputs, users }
    }

    /// The backward slice of some variables, themselves included.
    pub fn inputs_of(&self, variables: impl IntoIterator<Item = Variable>) -> VariableSet {
        self.reachable(variables, &self.inputs)
    }

    /// The variables that depend on a prior, leaving aside statements that `is_exempt`.
    pub fn unknown(&self, program: &Program, is_exempt: impl Fn(Variable) -> bool) -> VariableSet {
        let sources = program.statements().filter(|&(variable, statement)| match &statement.op {
            Op::Apply(operation) => operation.orders_addresses(program[statement.operands[0]].sort),
            _ => {
                statement.is_random()
                    && statement.rho.basis() == Basis::Prior
                    && !is_exempt(variable)
            }
        });
        self.reachable(sources.map(|(variable, _)| variable), &self.users)
    }

    /// The variables that depend on something that the user declared.
    pub fn declared(&self, program: &Program) -> VariableSet {
        let sources = drawn(program, Basis::Declared).chain(program.classifiers.keys().copied());
        self.reachable(sources, &self.users)
    }

    /// The variables that depend on an approximate distribution, which may lack some values.
    pub fn coarse(&self, program: &Program) -> VariableSet {
        self.reachable(drawn(program, Basis::Coarse), &self.users)
    }

    /// The variables that are computed from themselves by way of others.
    pub fn cyclic(&self) -> VariableSet {
        let inputs = |variable: usize| linked(&self.inputs, variable.into()).map(Variable::index);
        let mut is_cyclic = index_vec![false; self.variables];
        for members in Components::find(self.variables, 0..self.variables, inputs).iter() {
            members.iter().for_each(|&variable| is_cyclic[variable] = members.len() > 1);
        }
        is_cyclic
    }

    fn reachable(&self, starts: impl IntoIterator<Item = Variable>, links: &Links) -> VariableSet {
        reachable(self.variables, starts, |variable| linked(links, variable))
    }
}

fn drawn(program: &Program, basis: Basis) -> impl Iterator<Item = Variable> {
    let statements = program.statements();
    statements.filter_map(move |(drawn, random)| (random.rho.basis() == basis).then_some(drawn))
}

pub(super) fn linked(links: &Links, variable: Variable) -> impl Iterator<Item = Variable> {
    let onward = &links[links.partition_point(|&(from, _)| from < variable)..];
    onward.iter().take_while(move |&&(from, _)| from == variable).map(|&(_, to)| to)
}
