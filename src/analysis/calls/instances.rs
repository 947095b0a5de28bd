//! Finds and solves the instances of a unit, each after those whose results it needs.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use log::debug;
use rustc_hash::FxBuildHasher;

use super::expand::{Argument, Expanded, Instance, Origin, sites};
use super::summary::Summaries;
use crate::analysis::dependence::Dependence;
use crate::analysis::frequency::{Frequencies, frequencies};
use crate::analysis::function::{Estimates, Outcome, Probe};
use crate::budget::Budget;
use crate::guard::guarded;
use crate::model::{
    Basis, Call, Constants, Distribution, Expression, Flow, FunctionId, Int, Label, Operand,
    Program, Sort, Unit, Variable, Visibility,
};

/// The work for one function, shared by its instances: enough for some hundred thousand unknowns.
const WORK_PER_FUNCTION: u64 = 1_000_000;

/// What each instance gets on top, so that a function's cost is linear in its size.
const WORK_PER_EDGE: u64 = 1000;

/// A function has as many instances with known arguments as come to this many labels, if those
/// arguments could make it exact; if not, few are worth their time.
const LABELS_IF_CLOSED: usize = 20_000;
const LABELS_IF_OPEN: usize = 100;

/// The analysis of one program; a parameter so that a test can make it panic.
pub type Solver =
    fn(&mut Program, &Flow, &[Probe], &mut Budget) -> (Estimates, Vec<Option<Outcome>>);

/// The instances that the calls at one label go to.
pub struct CallSite {
    pub label: Label,
    pub callees: Vec<(usize, f64)>,
    pub basis: Basis,
}

pub struct Solved {
    pub origins: IndexVec<Label, Origin>,
    pub estimates: Estimates,
    pub frequencies: Frequencies,
    /// The frequencies again, with the estimates of each doubtful basis that occurs disturbed.
    pub disturbed: Vec<(Basis, Frequencies)>,
    pub calls: Vec<CallSite>,
    result: Option<Distribution>,
}

pub struct Instances {
    pub keys: IndexSet<Instance, FxBuildHasher>,
    pub solutions: Vec<Result<Solved, String>>,
}

enum Progress {
    Found,
    /// Its solution waits for those of others.
    Waiting,
    Done(Result<Solved, String>),
}

struct Search<'a> {
    unit: &'a Unit,
    summaries: &'a Summaries,
    solver: Solver,
    keys: IndexSet<Instance, FxBuildHasher>,
    progress: Vec<Progress>,
    /// By function: how many more instances it may have, and the work that is left for them.
    allowances: IndexVec<FunctionId, (usize, u64)>,
}

pub fn solve_all(unit: &Unit, summaries: &Summaries, solver: Solver) -> Instances {
    let allowance = |function: FunctionId| {
        let labels = if summaries[function].is_closed { LABELS_IF_CLOSED } else { LABELS_IF_OPEN };
        ((labels / unit.functions[function].program.blocks.len()).max(1), WORK_PER_FUNCTION)
    };
    let allowances = unit.functions.indices().map(allowance).collect();
    let mut search = Search {
        unit,
        summaries,
        solver,
        keys: IndexSet::default(),
        progress: Vec::new(),
        allowances,
    };

    // First what is called from outside, then whatever that has left without an estimate.
    let (private, public): (Vec<FunctionId>, _) = unit
        .functions
        .indices()
        .partition(|&function| unit.functions[function].visibility == Visibility::Private);
    let mut is_covered = index_vec![false; unit.functions.len()];
    let mut next = 0;
    for function in public.into_iter().chain(private) {
        if unit.functions[function].visibility != Visibility::Private || !is_covered[function] {
            search.number(function, Vec::new());
        }
        while next < search.keys.len() {
            search.solve_with_callees(next);
            is_covered[search.keys[next].function] = true;
            if let Progress::Done(Ok(solved)) = &search.progress[next] {
                solved.origins.iter().for_each(|origin| is_covered[origin.function] = true);
            }
            next += 1;
        }
    }
    let solution = |progress| match progress {
        Progress::Done(solution) => solution,
        Progress::Found | Progress::Waiting => unreachable!("every instance has been solved"),
    };
    Instances { keys: search.keys, solutions: search.progress.into_iter().map(solution).collect() }
}

impl Search<'_> {
    /// The number of an instance. Past its function's allowance it is the one with no arguments.
    fn number(&mut self, function: FunctionId, arguments: Vec<Argument>) -> usize {
        let mut instance = Instance { function, arguments };
        let left = &mut self.allowances[function].0;
        if !instance.arguments.is_empty() && !self.keys.contains(&instance) {
            match left.checked_sub(1) {
                Some(fewer) => *left = fewer,
                None => instance.arguments.clear(),
            }
        }
        let (number, is_new) = self.keys.insert_full(instance);
        self.progress.extend(is_new.then_some(Progress::Found));
        number
    }

    /// Depth first, on a stack of its own: a chain of calls may be very long.
    fn solve_with_callees(&mut self, first: usize) {
        let mut stack = vec![first];
        while let Some(&number) = stack.last() {
            if matches!(self.progress[number], Progress::Done(_)) {
                stack.pop();
                continue;
            }
            self.progress[number] = Progress::Waiting;
            match guarded(|| self.try_to_solve(number)) {
                Ok(Err(needed)) => stack.extend(needed),
                Ok(Ok(solved)) => self.progress[number] = Progress::Done(Ok(solved)),
                Err(panic) => self.progress[number] = Progress::Done(Err(panic)),
            }
        }
    }

    /// Fails with the instances whose results it needs first.
    fn try_to_solve(&mut self, number: usize) -> Result<Solved, Vec<usize>> {
        let instance = self.keys[number].clone();
        let Expanded { mut program, origins } = Expanded::of(&instance, self.unit, self.summaries);
        let flow = Flow::of(&program);
        let wants_result = self.summaries[instance.function].returns_known;
        self.draw_results(&mut program, &flow, wants_result)?;

        let (requests, mut probes) = self.probe_arguments(&program, &flow);
        let exit = program.exit.filter(|&exit| wants_result && flow.is_reachable(exit));
        let returned = exit
            .zip(program.result.clone())
            .map(|(label, result)| Probe { label, operands: vec![result] });
        let result_probe = returned.is_some().then_some(probes.len());
        probes.extend(returned);

        let edges: usize = program.blocks.iter().map(|block| block.edges.len()).sum();
        let shared = &mut self.allowances[instance.function].1;
        let mut budget = Budget::new(*shared + WORK_PER_EDGE * edges as u64);
        let granted = budget.left();
        let (estimates, observed) = (self.solver)(&mut program, &flow, &probes, &mut budget);
        debug!(
            "spent {} units of work on {} labels",
            granted - budget.left(),
            program.blocks.len()
        );
        *shared = budget.left().min(*shared);

        let visits = frequencies(&program, &estimates, None);
        let requests = requests.into_iter().filter(|request| visits[request.label] > 0.0);
        let calls: Vec<CallSite> =
            requests.map(|request| self.call_site(request, &observed)).collect();
        let is_weighed = !calls.is_empty()
            || self.summaries[instance.function].is_called
            || origins.iter().any(|o| !o.is_first_part);
        let occurs =
            |basis: &Basis| is_weighed && estimates.iter().flatten().any(|e| e.basis == *basis);
        let doubtful = [Basis::Declared, Basis::Coarse, Basis::Prior].into_iter().filter(occurs);
        let disturbed =
            doubtful.map(|basis| (basis, frequencies(&program, &estimates, Some(basis)))).collect();
        let result = result_probe.and_then(|probe| observed[probe].as_ref()).map(|outcome| {
            let values = outcome.values.iter().map(|values| values[0].clone());
            Distribution::of_values(
                values.zip(outcome.probabilities.iter().copied()),
                outcome.basis,
            )
        });
        Ok(Solved { origins, estimates, frequencies: visits, disturbed, calls, result })
    }

    /// Gives each call whose result matters the distribution that its instance returns.
    fn draw_results(
        &mut self,
        program: &mut Program,
        flow: &Flow,
        wants_result: bool,
    ) -> Result<(), Vec<usize>> {
        let summaries = self.summaries;
        let mut known: Vec<_> = sites(program)
            .filter(|(.., call)| call.takes_result && summaries[call.callee].returns_known)
            .collect();
        if known.is_empty() {
            return Ok(());
        }
        let constants = Constants::of(program, flow);
        let passed_on = sites(program).flat_map(|(.., call)| summaries.relevant_variables(call));
        let result = program.result.as_ref().filter(|_| wants_result).and_then(Operand::variable);
        let matters = Dependence::of(program, flow)
            .inputs_of(program.tested().chain(passed_on).chain(result));
        known.retain(|&(label, position, _)| {
            constants.is_live[label] && matters[program.blocks[label].statements[position].variable]
        });

        let mut number =
            |call: &Call| self.number(call.callee, constant_arguments(call, &constants, summaries));
        let callees: Vec<_> = known
            .into_iter()
            .map(|(label, position, call)| (label, position, number(call)))
            .collect();
        let unsolved = callees
            .iter()
            .map(|site| site.2)
            .filter(|&callee| matches!(self.progress[callee], Progress::Found));
        let unsolved: Vec<usize> = unsolved.collect();
        if !unsolved.is_empty() {
            return Err(unsolved);
        }
        for (label, position, callee) in callees {
            let Progress::Done(Ok(Solved { result: Some(result), .. })) = &self.progress[callee]
            else {
                continue;
            };
            let statement = &mut program.blocks[label].statements[position];
            statement.expression = match result {
                Distribution::Given(spans, Basis::Derived) if let [only] = &spans[..] => {
                    Expression::Copy(Operand::Constant(
                        only.low.clone(),
                        program.sorts[statement.variable],
                    ))
                }
                _ => Expression::Random(result.clone()),
            };
        }
        Ok(())
    }

    /// Each call with its constant arguments, and probes for the others that could be known.
    fn probe_arguments(&self, program: &Program, flow: &Flow) -> (Vec<Request>, Vec<Probe>) {
        let summaries = self.summaries;
        let constants = std::cell::LazyCell::new(|| Constants::of(program, flow));
        let is_unknown =
            std::cell::LazyCell::new(|| Dependence::of(program, flow).unknown(program, |_| false));
        let mut probes = Vec::new();
        let reachable = sites(program).filter(|&(label, ..)| flow.is_reachable(label));
        let requests = reachable.map(|(label, _, call)| {
            let mut request = Request {
                label,
                callee: call.callee,
                constants: Vec::new(),
                probed: Vec::new(),
                probe: probes.len(),
            };
            if !summaries[call.callee].relevant.is_empty() {
                request.constants = constant_arguments(call, &constants, summaries);
            }
            let mut operands = Vec::new();
            for &position in &summaries[call.callee].relevant {
                let Some(operand) = &call.arguments[position] else { continue };
                let could_be_known = |variable: Variable| {
                    !is_unknown[variable] && program.sorts[variable] != Sort::Pointer
                };
                if constants.value(operand).is_none()
                    && operand.variable().is_some_and(could_be_known)
                {
                    request.probed.push(position);
                    operands.push(operand.clone());
                }
            }
            probes.extend((!operands.is_empty()).then_some(Probe { label, operands }));
            request
        });
        (requests.collect(), probes)
    }

    fn call_site(&mut self, request: Request, observed: &[Option<Outcome>]) -> CallSite {
        let Request { label, callee, constants, probed, probe } = request;
        let outcome = if probed.is_empty() { None } else { observed[probe].as_ref() };
        let Some(Outcome { probabilities, values, basis }) = outcome else {
            return CallSite {
                label,
                callees: vec![(self.number(callee, constants), 1.0)],
                basis: Basis::Derived,
            };
        };
        let instance = |values: &Vec<_>| {
            let argument = |(&position, value): (_, &Int)| Argument {
                position,
                value: value.clone(),
                is_declared: *basis == Basis::Declared,
            };
            let mut arguments: Vec<Argument> =
                probed.iter().zip(values).map(argument).chain(constants.clone()).collect();
            arguments.sort_by_key(|argument| argument.position);
            self.number(callee, arguments)
        };
        CallSite {
            label,
            callees: values.iter().map(instance).zip(probabilities.iter().copied()).collect(),
            basis: *basis,
        }
    }
}

/// A call whose instances are wanted.
struct Request {
    label: Label,
    callee: FunctionId,
    constants: Vec<Argument>,
    /// The positions of the arguments that the probe with the number `probe` observes.
    probed: Vec<usize>,
    probe: usize,
}

fn constant_arguments(call: &Call, constants: &Constants, summaries: &Summaries) -> Vec<Argument> {
    let argument = |&position: &usize| {
        let value = constants.value(call.arguments[position].as_ref()?)?.clone();
        Some(Argument { position, value, is_declared: false })
    };
    summaries[call.callee].relevant.iter().filter_map(argument).collect()
}
