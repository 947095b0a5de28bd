//! The arguments of a program's calls: those that are constant, and probes for the rest.

use std::cell::LazyCell;

use super::expand::Argument;
use super::summary::{Summaries, calls};
use crate::branch::{Marginal, Probe};
use crate::ir::{
    Basis, Constants, Dependence, Flow, FunctionId, Int, Label, Program, Sort, Variable,
};

/// The contexts that one call goes to.
#[derive(Clone)]
pub struct CallSite {
    pub label: Label,
    /// The variable that the call defines.
    pub variable: Variable,
    /// Some argument that could be known is not a constant.
    pub is_probed: bool,
    pub callees: Vec<(usize, f64)>,
    pub basis: Basis,
    /// How often the call runs rests on `basis` too, and not only on the estimates.
    pub is_count_in_doubt: bool,
}

/// A call whose contexts are wanted.
pub struct Request {
    pub label: Label,
    pub variable: Variable,
    pub callee: FunctionId,
    constants: Vec<Argument>,
    /// The positions of the arguments that the probe with the number `probe` observes.
    probed: Vec<usize>,
    probe: usize,
}

/// Only arguments that matter to their callees, and that could be known, are asked about.
pub fn of(program: &Program, flow: &Flow, summaries: &Summaries) -> (Vec<Request>, Vec<Probe>) {
    let constants = LazyCell::new(|| Constants::of(program, flow));
    let is_unknown = LazyCell::new(|| Dependence::of(program, flow).unknown(program, |_| false));
    let could_be_known =
        |variable: Variable| program[variable].sort != Sort::Pointer && !is_unknown[variable];
    let (mut requests, mut probes) = (Vec::new(), Vec::new());
    for call in calls(program).filter(|call| flow.is_reachable(call.label)) {
        let (label, variable, callee, probe) =
            (call.label, call.variable, call.callee, probes.len());
        let mut request =
            Request { label, variable, callee, constants: Vec::new(), probed: Vec::new(), probe };
        let mut operands = Vec::new();
        for &position in &summaries[callee].relevant {
            let operand = program[variable].operands[position];
            if let Some(value) = constants.value(operand) {
                let (value, basis) = (value.clone(), Basis::Derived);
                request.constants.push(Argument { position, value, basis });
            } else if could_be_known(operand) {
                request.probed.push(position);
                operands.push(operand);
            }
        }
        probes.extend((!operands.is_empty()).then_some(Probe { label, operands }));
        requests.push(request);
    }
    (requests, probes)
}

impl Request {
    pub fn is_probed(&self) -> bool {
        !self.probed.is_empty()
    }

    /// The tuples of arguments with their probabilities, and what those rest on.
    pub fn arguments(&self, observed: &[Option<Marginal>]) -> (Vec<(Vec<Argument>, f64)>, Basis) {
        let outcome = observed.get(self.probe).filter(|_| self.is_probed());
        let Some(Some(Marginal { probabilities, values, basis })) = outcome else {
            return (vec![(self.constants.clone(), 1.0)], Basis::Derived);
        };
        // A prior only weighs the values, but these two may be wrong about which there are.
        let doubt =
            if matches!(basis, Basis::Declared | Basis::Coarse) { *basis } else { Basis::Derived };
        let tuple = |values: &Vec<Int>| {
            let probed = self.probed.iter().zip(values.clone());
            let probed =
                probed.map(|(&position, value)| Argument { position, value, basis: doubt });
            let mut arguments: Vec<Argument> = probed.chain(self.constants.clone()).collect();
            arguments.sort_by_key(|argument| argument.position);
            arguments
        };
        (values.iter().map(tuple).zip(probabilities.iter().copied()).collect(), *basis)
    }
}
