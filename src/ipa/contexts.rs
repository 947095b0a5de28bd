//! Finds and solves the contexts of a module, each after those whose results it needs.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use log::debug;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::context_budget::ContextBudget;
use super::copies::{Copies, Origin};
use super::expand::{Argument, CallContext, cut_dead_edges, expand};
use super::memory::{Memory, ResolvedCall};
use super::mixes;
use super::requests::{CallSite, Request};
use super::returns::{Exits, after_early_exits};
use super::summary::Summaries;
use super::targets::Targets;
use super::{requests, results};
use crate::branch::frequency::{Frequencies, frequencies};
use crate::branch::{Estimates, Marginal, Measures, Probe};
use crate::budget::Budget;
use crate::guard::guarded;
use crate::ir::{
    Basis, Distribution, Flow, FunctionId, Label, Module, Program, Variable, Visibility,
};

/// A context is solved again when a result changes the arguments of later calls, up to this often.
const MAX_SOLUTIONS: usize = 5;

/// The result of a context that uses its own is unknown if it has not settled after this many.
const MAX_GUESSES: usize = 200;

/// What is stored to a class of memory may have been loaded from another, in a chain up to this long.
const MAX_MIXES: usize = 3;

/// The analysis of one program; a parameter so that a test can make it panic.
pub type Solver =
    fn(&mut Program, &Flow, &[Probe], &Measures, &mut Budget) -> (Estimates, Vec<Option<Marginal>>);

pub struct Solved {
    pub origins: IndexVec<Label, Origin>,
    pub estimates: Estimates,
    is_given: IndexVec<Label, bool>,
    pub frequencies: Frequencies,
    /// The frequencies again, with the estimates of each doubtful basis that occurs perturbed.
    pub perturbed: Vec<(Basis, Frequencies)>,
    pub calls: Vec<CallSite>,
    /// The indirect calls whose targets the equations know, and the others with their labels.
    pub resolved: Vec<ResolvedCall>,
    pub indirect_calls: Vec<(Label, usize)>,
    pub exits: Exits,
    result: Option<Distribution>,
    /// The program as it was solved and the work that it was granted, if it is to be explained.
    pub explained: Option<Box<(Program, u64)>>,
}

pub struct Contexts {
    pub keys: IndexSet<CallContext, FxBuildHasher>,
    pub solutions: Vec<Result<Solved, String>>,
    pub targets: Targets,
    /// How often each context runs, once they have been combined.
    pub rates: Vec<f64>,
}

enum Progress {
    Found,
    /// Its solution waits for those of others.
    Waiting,
    Done(Result<Box<Solved>, String>),
}

struct Search<'a> {
    module: &'a Module,
    summaries: &'a Summaries,
    solver: Solver,
    measures: Measures,
    keys: IndexSet<CallContext, FxBuildHasher>,
    progress: Vec<Progress>,
    /// By caller: how often it has been solved, and the arguments that it was last seen to pass.
    observed: FxHashMap<usize, (usize, FxHashMap<Variable, CallSite>)>,
    /// For a context that uses its own result: how often that has been guessed, and the last guess.
    guesses: FxHashMap<usize, (usize, Distribution)>,
    /// The programs of the contexts that wait for others, if following their memory took time.
    expanded: FxHashMap<usize, (Copies, Memory)>,
    /// How often a context has been solved for the ρ of its classes of memory, and the last of those.
    mixes: FxHashMap<usize, (usize, Vec<Distribution>)>,
    budgets: IndexVec<FunctionId, ContextBudget>,
}

pub fn solve_all(module: &Module, summaries: &Summaries, solver: Solver) -> Contexts {
    let context_budget = |function: FunctionId| {
        ContextBudget::of(&module.functions[function].program, summaries[function].is_closed)
    };
    let budgets = module.functions.indices().map(context_budget).collect();
    let mut search = Search {
        module,
        summaries,
        solver,
        measures: Measures::default(),
        guesses: FxHashMap::default(),
        keys: IndexSet::default(),
        progress: Vec::new(),
        observed: FxHashMap::default(),
        expanded: FxHashMap::default(),
        mixes: FxHashMap::default(),
        budgets,
    };

    // First what is called from outside, then whatever that has left without an estimate.
    let (private, public): (Vec<FunctionId>, _) = module
        .functions
        .indices()
        .partition(|&function| module.functions[function].visibility == Visibility::Private);
    let mut is_covered = index_vec![false; module.functions.len()];
    let mut next = 0;
    for function in public.into_iter().chain(private) {
        if module.functions[function].visibility != Visibility::Private || !is_covered[function] {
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
        Progress::Done(solution) => solution.map(|solved| *solved),
        Progress::Found | Progress::Waiting => unreachable!("every instance has been solved"),
    };
    let mut solutions: Vec<_> = search.progress.into_iter().map(solution).collect();
    doubt_after_early_exits(&mut solutions);
    Contexts { keys: search.keys, solutions, targets: Targets::of(module), rates: Vec::new() }
}

impl Search<'_> {
    /// The number of a context. Past its function's budget it is the one with no arguments.
    fn number(&mut self, function: FunctionId, arguments: Vec<Argument>) -> usize {
        let mut context = CallContext { function, arguments };
        if !context.arguments.is_empty()
            && !self.keys.contains(&context)
            && !self.budgets[function].take_context()
        {
            context.arguments.clear();
        }
        let (number, is_new) = self.keys.insert_full(context);
        self.progress.extend(is_new.then_some(Progress::Found));
        number
    }

    /// Depth first, on a stack of its own: a chain of calls may be very long.
    fn solve_with_callees(&mut self, first: usize) {
        let mut stack = vec![first];
        while let Some(&number) = stack.last() {
            if matches!(self.progress[number], Progress::Done(_)) {
                self.expanded.remove(&number);
                stack.pop();
                continue;
            }
            self.progress[number] = Progress::Waiting;
            match guarded(|| self.try_to_solve(number)) {
                Ok(Err(needed)) => stack.extend(needed),
                Ok(Ok(solved)) => self.progress[number] = Progress::Done(Ok(solved.into())),
                Err(panic) => self.progress[number] = Progress::Done(Err(panic)),
            }
        }
    }

    /// Fails with the contexts whose results it needs first; then it is tried again.
    fn try_to_solve(&mut self, number: usize) -> Result<Solved, Vec<usize>> {
        let context = self.keys[number].clone();
        let (mut expanded, memory) =
            match super::memory::size_limit(context.function, self.module, self.summaries) {
                Some(_) => self
                    .expanded
                    .entry(number)
                    .or_insert_with(|| expand(&context, self.module, self.summaries))
                    .clone(),
                None => expand(&context, self.module, self.summaries),
            };
        self.mixes
            .get(&number)
            .into_iter()
            .for_each(|(_, mixes)| mixes::assign(&mut expanded.program, mixes));
        let flow = Flow::of(&expanded.program);
        let wants_result = self.summaries[context.function].returns_known;
        let with_results = results::wanted(&expanded.program, &flow, wants_result, self.summaries);
        self.draw_results(number, &mut expanded.program, &flow, &with_results)?;
        let flow = cut_dead_edges(&mut expanded, flow);
        let Copies { mut program, origins, .. } = expanded;

        let (requests, mut probes) = requests::of(&program, &flow, self.summaries);
        let exit = program.exit.filter(|&exit| wants_result && flow.is_reachable(exit));
        let returned =
            exit.zip(program.result).map(|(label, result)| Probe { label, operands: vec![result] });
        let result_probe = returned.is_some().then_some(probes.len());
        probes.extend(returned);
        let (first_store, mut stores) = (probes.len(), Vec::new());
        for (class, probe) in mixes::probes(&program, &flow) {
            stores.push((class, probe.label));
            probes.push(probe);
        }

        let mut budget = self.budgets[context.function].budget_for(&program);
        let granted = budget.left();
        let (estimates, observed) =
            (self.solver)(&mut program, &flow, &probes, &self.measures, &mut budget);
        debug!(
            "spent {} units of work on {} labels",
            granted - budget.left(),
            program.blocks.len()
        );

        let visits = frequencies(&program, &estimates, None);
        if !memory.classes.is_empty() {
            let outcomes = stores.into_iter().zip(&observed[first_store..]);
            let stores = Vec::from_iter(
                outcomes.map(|((class, label), stored)| (class, visits[label], stored.as_ref())),
            );
            let found = mixes::of(&memory.classes, &stores, &visits);
            let (rounds, last) = self
                .mixes
                .entry(number)
                .or_insert_with(|| (0, vec![Distribution::Unknown; found.len()]));
            let is_new = |(old, new): (&Distribution, &Distribution)| {
                old != new && !results::has_settled(old, Some(new))
            };
            if *rounds < MAX_MIXES && last.iter().zip(&found).any(is_new) {
                (*rounds, *last) = (*rounds + 1, found);
                return Err(Vec::new());
            }
        }
        let requests = requests.into_iter().filter(|request| visits[request.label] > 0.0);
        let calls: Vec<CallSite> =
            requests.map(|request| self.call_site(request, &observed)).collect();
        if self.observe(
            number,
            calls.iter().filter(|site| site.is_probed && with_results.contains(&site.variable)),
        ) {
            return Err(Vec::new());
        }

        let mut result = result_probe.and_then(|probe| observed[probe].as_ref()).map(|outcome| {
            let values = outcome.values.iter().map(|values| values[0].clone());
            Distribution::of_values(
                values.zip(outcome.probabilities.iter().copied()),
                outcome.basis,
            )
        });
        self.budgets[context.function].take_back(&budget);
        if let Some((rounds, guess)) = self.guesses.get_mut(&number)
            && *rounds < MAX_GUESSES
            && !results::has_settled(guess, result.as_ref())
        {
            // Each round follows the recursion one level deeper.
            *rounds = if result.is_some() { *rounds + 1 } else { MAX_GUESSES };
            *guess =
                result.take().filter(|_| *rounds < MAX_GUESSES).unwrap_or(Distribution::Unknown);
            return Err(Vec::new());
        }

        let is_weighed = !calls.is_empty()
            || self.summaries[context.function].is_called
            || origins.iter().any(|o| !o.is_last_part && o.is_first_part);
        let occurs =
            |basis: &Basis| is_weighed && estimates.iter().flatten().any(|e| e.basis == *basis);
        let doubtful = [Basis::Declared, Basis::Coarse, Basis::Prior].into_iter().filter(occurs);
        let perturbed =
            doubtful.map(|basis| (basis, frequencies(&program, &estimates, Some(basis)))).collect();
        let indirect_calls =
            flow.order().iter().flat_map(|&label| program.indirect_calls(label)).collect();
        let exits = Exits::of(&program, &estimates, &origins);
        let is_given = program.blocks.iter().map(|block| block.given().is_some()).collect();
        let explained = (!program.names.is_empty()).then(|| Box::new((program, granted)));
        let mut solved = Solved {
            origins,
            estimates,
            is_given,
            frequencies: visits,
            perturbed,
            calls,
            resolved: memory.resolved,
            indirect_calls,
            exits,
            result,
            explained,
        };
        if self.module.functions[context.function].attributes.is_reentered {
            solved.result = None;
            solved.doubt(Basis::Prior, |_| true);
        }
        Ok(solved)
    }

    /// Gives the calls that assign some variables the distributions that their contexts return.
    fn draw_results(
        &mut self,
        caller: usize,
        program: &mut Program,
        flow: &Flow,
        variables: &FxHashSet<Variable>,
    ) -> Result<(), Vec<usize>> {
        if variables.is_empty() {
            return Ok(());
        }
        let (requests, _) = requests::of(program, flow, self.summaries);
        let is_last =
            self.observed.get(&caller).is_some_and(|(solutions, _)| solutions + 1 == MAX_SOLUTIONS);
        let mut sites = Vec::new();
        for request in requests.into_iter().filter(|request| variables.contains(&request.variable))
        {
            match self.observed.get(&caller).and_then(|(_, sites)| sites.get(&request.variable)) {
                Some(site) => sites.push(site.clone()),
                None if request.is_probed() && !is_last => {
                    results::assign_placeholder(program, request.label, request.variable)
                }
                None => sites.push(self.call_site(request, &[])),
            }
        }
        let callees = sites.iter().flat_map(|site| &site.callees).map(|&(callee, _)| callee);
        let unsolved: Vec<usize> =
            callees.filter(|&callee| matches!(self.progress[callee], Progress::Found)).collect();
        if !unsolved.is_empty() {
            return Err(unsolved);
        }
        let is_closed = self.summaries[self.keys[caller].function].is_closed;
        if is_closed
            && sites.iter().flat_map(|site| &site.callees).any(|&(callee, _)| callee == caller)
        {
            self.guesses.entry(caller).or_insert_with(|| (0, results::placeholder()));
        }
        for site in sites {
            let returned = |&(callee, probability): &(usize, f64)| match &self.progress[callee] {
                Progress::Done(Ok(solved)) if let Some(result) = &solved.result => {
                    Some((&self.keys[callee], result, probability))
                }
                _ if callee == caller => {
                    Some((&self.keys[callee], &self.guesses.get(&caller)?.1, probability))
                }
                _ => None,
            };
            if let Some(returned) = site.callees.iter().map(returned).collect::<Option<Vec<_>>>() {
                results::assign(program, &site, &returned);
            }
        }
        Ok(())
    }

    /// Notes where calls whose results matter were found to go. Returns whether that is news which
    /// calls for another solution.
    fn observe<'s>(&mut self, caller: usize, sites: impl Iterator<Item = &'s CallSite>) -> bool {
        let mut sites = sites.peekable();
        if sites.peek().is_none() {
            return false;
        }
        let (solutions, known) = self.observed.entry(caller).or_default();
        *solutions += 1;
        let mut is_news = false;
        for site in sites {
            let goes_to = |site: &CallSite| {
                site.callees.iter().map(|&(callee, _)| callee).collect::<Vec<_>>()
            };
            is_news |= known
                .insert(site.variable, site.clone())
                .is_none_or(|old| goes_to(&old) != goes_to(site));
        }
        is_news && *solutions < MAX_SOLUTIONS
    }

    fn call_site(&mut self, request: Request, observed: &[Option<Marginal>]) -> CallSite {
        let (tuples, basis) = request.arguments(observed);
        let is_probed = request.is_probed();
        let callees = tuples
            .into_iter()
            .map(|(arguments, p)| (self.number(request.callee, arguments), p))
            .collect();
        CallSite {
            label: request.label,
            variable: request.variable,
            callees,
            basis,
            is_probed,
            is_count_in_doubt: false,
        }
    }
}

fn doubt_after_early_exits(solutions: &mut [Result<Solved, String>]) {
    let calls = solutions.iter().map(|solved| {
        let solved = solved.as_ref().ok()?;
        let sites = solved
            .calls
            .iter()
            .flat_map(|site| site.callees.iter().map(|&(callee, _)| (site.label, callee)));
        Some((&solved.exits, sites.collect()))
    });
    let following = after_early_exits(&Vec::from_iter(calls));
    for (solved, follows) in solutions.iter_mut().zip(following) {
        if let (Ok(solved), Some(follows)) = (solved, follows) {
            solved.doubt(Basis::Coarse, |label| follows[label]);
        }
    }
}

impl Solved {
    /// The frequencies of the labels, with what rests on one basis perturbed.
    pub fn visits(&self, perturbed: Option<Basis>) -> &Frequencies {
        let found = self.perturbed.iter().find(|(basis, _)| Some(*basis) == perturbed);
        found.map_or(&self.frequencies, |(_, frequencies)| frequencies)
    }

    /// Gives the tests and calls at some labels no better basis than `floor`.
    fn doubt(&mut self, floor: Basis, is_in_doubt: impl Fn(Label) -> bool) {
        for (label, estimate) in self.estimates.iter_mut_enumerated() {
            let doubted = estimate.as_mut().filter(|_| is_in_doubt(label) && !self.is_given[label]);
            doubted.into_iter().for_each(|estimate| estimate.basis = estimate.basis.max(floor));
        }
        for site in self.calls.iter_mut().filter(|site| is_in_doubt(site.label)) {
            (site.basis, site.is_count_in_doubt) = (site.basis.max(floor), true);
        }
    }
}
