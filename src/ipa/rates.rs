//! How often each context runs: the call graph of a module's contexts, and its solution.
//!
//! The graph has a node for each context, and then one for the copies of each function inside its
//! callers, and one for each set of targets, which passes its calls on in equal shares.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::call_graph::CallGraph;
use super::contexts::{Contexts, Solved};
use super::expand::CallContext;
use crate::branch::perturbation;
use crate::ir::{Basis, ClaimedCalls, Counted, FunctionId, INIT, Module, Visibility};
use crate::linalg::normalise;

pub type PerFunction = IndexVec<FunctionId, f64>;

/// The calls of each function when all that others can call are called once, and the calls from
/// outside that would match those with known arguments.
pub fn calls(module: &Module, contexts: &Contexts) -> (PerFunction, PerFunction) {
    let count = module.functions.len();
    let rates = rates(module, contexts, &index_vec![1.0; count], None);
    let of_copies = PerFunction::from(rates[contexts.keys.len()..][..count].to_vec());
    let (mut all, mut known) = (of_copies.clone(), of_copies);
    for (context, rate) in contexts.keys.iter().zip(rates) {
        all[context.function] += rate;
        known[context.function] += if context.arguments.is_empty() { 0.0 } else { rate };
    }
    (all, known.into_iter().map(|calls| calls.max(1.0)).collect())
}

/// The calls of each node, if each public function is called so often from `outside`. What rests on
/// the basis `perturbed` is changed arbitrarily first.
pub fn rates(
    module: &Module,
    contexts: &Contexts,
    outside: &PerFunction,
    perturbed: Option<Basis>,
) -> Vec<f64> {
    let nodes = Nodes { module, contexts, perturbed };
    let solutions = contexts.solutions.iter();
    let mut rows = Vec::from_iter(solutions.map(|s| s.iter().flat_map(|s| nodes.row(s)).collect()));
    rows.resize(nodes.first_set(), Vec::new());
    rows.extend(contexts.targets.sets.iter().map(|set| {
        let share = |&function: &FunctionId| {
            Some((nodes.without_arguments(function)?, nodes.prior(function, 1) / set.len() as f64))
        };
        set.iter().filter_map(share).collect()
    }));

    let mut entering = vec![0.0; rows.len()];
    let mut of_functions = vec![Vec::new(); module.functions.len()];
    for (node, CallContext { function, arguments }) in contexts.keys.iter().enumerate() {
        of_functions[function.index()].push(node);
        entering[node] = match module.functions[*function].visibility {
            _ if !arguments.is_empty() => 0.0,
            Visibility::Private => 0.0,
            Visibility::Public => outside[*function] * nodes.prior(*function, 0),
            Visibility::Reachable => nodes.prior(*function, 0),
            Visibility::Main => 1.0,
        };
    }
    let of_copies = contexts.keys.len()..nodes.first_set();
    let called = rows.iter().flatten().map(|&(node, _)| node);
    for node in called.filter(|node| of_copies.contains(node)).unique() {
        of_functions[node - of_copies.start].push(node);
    }
    let over_nodes = |claim: &ClaimedCalls| {
        let sharing = claim.sharing.iter().flat_map(|&function| &of_functions[function]);
        ClaimedCalls { sharing: sharing.copied().collect(), ..*claim }
    };
    let implied = implied_calls(module, &contexts.solutions);
    let claims = module.claimed_calls.iter().chain(&implied).map(over_nodes);
    CallGraph(rows).solve(&entering, &Vec::from_iter(claims))
}

/// The calls that follow from the counts of tests, for the functions whose calls are not claimed.
/// Each goes by its test that runs nearest to once in a call, since that rests on the fewest guesses.
fn implied_calls(module: &Module, solutions: &[Result<Solved, String>]) -> Vec<ClaimedCalls> {
    let mut entries: PerFunction = index_vec![0.0; module.functions.len()];
    let mut tests: BTreeMap<(FunctionId, usize), (f64, f64)> = BTreeMap::new();
    let labels = solutions.iter().flatten().flat_map(|s| s.origins.iter().zip(&s.frequencies));
    for (origin, visits) in labels.filter(|(origin, _)| origin.is_first_part) {
        entries[origin.function] += if origin.label == INIT { *visits } else { 0.0 };
        let given = module.functions[origin.function].program.blocks[origin.label].given();
        if let Some(Counted { claim, executions, is_of_program: true, .. }) =
            given.and_then(|given| given.counted)
        {
            tests.entry((origin.function, claim)).or_insert((executions, 0.0)).1 += visits;
        }
    }
    let claimed = FxHashSet::from_iter(module.claimed_calls.iter().flat_map(|c| &c.sharing));
    tests.retain(|(function, _), test| !claimed.contains(&function.index()) && test.1 > 0.0);

    // The functions of one name share their claims, and so the calls that follow.
    let mut by_claim: BTreeMap<usize, ClaimedCalls> = BTreeMap::new();
    for (function, counted) in &tests.into_iter().chunk_by(|((function, _), _)| *function) {
        let per_call =
            counted.map(|((_, claim), (count, all))| (claim, count, all / entries[function]));
        let nearest = per_call.min_by(|a, b| a.2.ln().abs().total_cmp(&b.2.ln().abs()));
        let (claim, executions, visits) = nearest.expect("a chunk is not empty");
        let implied = ClaimedCalls { sharing: Vec::new(), calls: executions / visits };
        by_claim.entry(claim).or_insert(implied).sharing.push(function.index());
    }
    by_claim.into_values().collect()
}

struct Nodes<'a> {
    module: &'a Module,
    contexts: &'a Contexts,
    perturbed: Option<Basis>,
}

impl Nodes<'_> {
    fn first_set(&self) -> usize {
        self.contexts.keys.len() + self.module.functions.len()
    }

    fn without_arguments(&self, function: FunctionId) -> Option<usize> {
        self.contexts.keys.get_index_of(&CallContext { function, arguments: Vec::new() })
    }

    /// How often unseen callers call a function is a prior like any other, and may be perturbed.
    fn prior(&self, function: FunctionId, way: usize) -> f64 {
        if self.perturbed == Some(Basis::Prior) { perturbation(function.index(), way) } else { 1.0 }
    }

    fn row(&self, solved: &Solved) -> Vec<(usize, f64)> {
        let (visits, mut row) = (solved.visits(self.perturbed), Vec::new());
        for (number, site) in solved.calls.iter().enumerate() {
            let is_perturbed = Some(site.basis) == self.perturbed;
            let factor = |way| if is_perturbed { perturbation(number, way) } else { 1.0 };
            let ways = site.callees.iter().enumerate();
            let mut shares = Vec::from_iter(ways.map(|(way, (_, p))| p * factor(way)));
            if !site.is_count_in_doubt {
                normalise(&mut shares);
            }
            let callees = site.callees.iter().map(|&(callee, _)| callee);
            row.extend(callees.zip(shares.iter().map(|share| visits[site.label] * share)));
        }
        for (label, origin) in solved.origins.iter_enumerated() {
            if label != INIT && origin.is_first_part && origin.label == INIT {
                row.push((self.contexts.keys.len() + origin.function.index(), visits[label]));
            }
        }
        for &(label, call) in &solved.indirect_calls {
            let mut left = 1.0_f64;
            for &(target, share) in self.module.claimed_targets.get(&call).into_iter().flatten() {
                let node = target.and_then(|target| self.without_arguments(target));
                row.extend(node.map(|node| (node, visits[label] * share)));
                left -= share;
            }
            let set = self.first_set() + self.contexts.targets.of_calls[call];
            row.push((set, visits[label] * left.max(0.0)));
        }
        row
    }
}
