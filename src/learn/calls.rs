//! Chooses the claims on calls: the counts that do not follow from the callers', and the likely
//! targets of hot indirect calls.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::beliefs::{self, IndirectCall, ModuleBeliefs};
use super::rounding;
use crate::ir::ClaimedCalls;
use crate::model::{Claim, Entry};

/// The hot blocks have this share of all visits, as in LLVM's summary of a profile.
const HOT_SHARE: f64 = 0.99;

/// A count that is off by less than this factor needs no claim.
const TOLERANCE: f64 = 2.0;

/// How often the counts are passed on and checked. Each round mends what the one before has moved.
const ROUNDS: usize = 2;

/// LLVM promotes no target that has less of the calls which the likelier ones leave.
const LEAST_TARGET: f64 = 0.3;

/// The visits from which a block is hot, and at least so many.
pub fn hot_count(modules: &[ModuleBeliefs], least: f64) -> f64 {
    let visits = beliefs::functions(modules).flat_map(|function| function.visits.iter().copied());
    let visits = Vec::from_iter(visits.sorted_by(|a, b| b.total_cmp(a)));
    let mut left = HOT_SHARE * visits.iter().sum::<f64>();
    let last = visits.into_iter().find(|visits| {
        left -= visits;
        left <= 0.0
    });
    rounding::rounded(last.unwrap_or(1.0).max(least)).round().max(2.0)
}

/// The totals of all the functions that share a name.
#[derive(Default)]
struct Namesakes {
    calls: f64,
    heat: f64,
    is_hot: bool,
    /// The most calls in one module, which is what a claim must say.
    claim: f64,
}

/// A claim for each hot function that is `needed`, and then for each other whose count matters and
/// would be wrong, the hottest first. Also returns how many are needed.
pub fn counts(modules: &[ModuleBeliefs], hot: f64, needed: &BTreeSet<&str>) -> (Vec<Entry>, usize) {
    let mut all: BTreeMap<&str, Namesakes> = BTreeMap::new();
    for function in modules.iter().flat_map(|module| &module.functions).filter(|f| !f.is_copy) {
        let namesakes = all.entry(&function.name).or_default();
        namesakes.calls += function.calls();
        namesakes.heat += function.heat;
        namesakes.is_hot |= function.is_hot(hot);
    }
    for module in modules {
        let calls = module.functions.iter().map(|f| (f.name.as_str(), f.calls()));
        for (name, calls) in calls.into_grouping_map().sum() {
            all.entry(name).and_modify(|namesakes| namesakes.claim = namesakes.claim.max(calls));
        }
    }

    let wrong = |believed: &dyn Fn(&ModuleBeliefs) -> Vec<f64>| {
        let mut totals: BTreeMap<&str, (f64, bool)> = BTreeMap::new();
        for module in modules {
            for (function, calls) in module.functions.iter().zip(believed(module)) {
                let total = totals.entry(&function.name).or_default();
                total.0 += calls;
                total.1 |= !function.is_trivial && calls >= hot;
            }
        }
        let is_wrong = |(name, truth): &(&&str, &Namesakes)| {
            let (calls, seems_hot) = totals[**name];
            (truth.is_hot || seems_hot) && (calls / truth.calls).ln().abs() > TOLERANCE.ln()
        };
        Vec::from_iter(all.iter().filter(is_wrong).map(|(&name, _)| name))
    };
    // First as if each hot caller had its true count, so that one error does not cost many lines.
    let needed = &BTreeSet::from_iter(needed.iter().copied().filter(|name| all[name].is_hot));
    let mut chosen = needed.clone();
    chosen.extend(wrong(&|module| {
        let truth = module.functions.iter().map(|f| if f.is_hot(hot) { f.calls() } else { 0.0 });
        let received = module.call_graph.received(&Vec::from_iter(truth));
        received.into_iter().map(|calls| if calls >= hot { calls } else { 0.0 }).collect()
    }));
    for _ in 0..ROUNDS {
        chosen.extend(wrong(&|module| {
            let names = module.functions.iter().map(|function| function.name.as_str()).zip(0..);
            let groups = names.filter(|(name, _)| chosen.contains(name)).into_group_map();
            let claim = |(name, sharing)| ClaimedCalls { sharing, calls: all[name].claim };
            let claims = Vec::from_iter(groups.into_iter().sorted().map(claim));
            module.call_graph.hot_counts(&claims, hot)
        }));
    }
    let ranked = chosen.into_iter().sorted_by(|a, b| {
        needed.contains(b).cmp(&needed.contains(a)).then(all[b].heat.total_cmp(&all[a].heat))
    });
    let entry = |name: &str| {
        let calls = rounding::count(all[name].claim);
        Entry::learnt(Claim::Calls { function: name.into(), calls }, calls)
    };
    (ranked.map(entry).collect(), needed.len())
}

/// For each hot indirect call with likely targets, the hottest first, the claims on those.
pub fn targets(modules: &[ModuleBeliefs], hot: f64) -> Vec<Vec<Entry>> {
    let mut by_name: BTreeMap<(&str, &str), Vec<&IndirectCall>> = BTreeMap::new();
    for function in beliefs::functions(modules) {
        let names = function.indirect_calls.iter().flat_map(|call| &call.names).counts();
        for call in function.indirect_calls.iter().filter(|call| call.executions >= hot) {
            let name = call.names.iter().find(|name| names[name] == 1).unwrap_or(&call.names[2]);
            by_name.entry((&function.name, name)).or_default().push(call);
        }
    }
    let claims = |((function, name), calls): ((&str, &str), Vec<&IndirectCall>)| {
        let executions: f64 = calls.iter().map(|call| call.executions).sum();
        let seen = calls.iter().flat_map(|call| call.targets.iter().cloned());
        let ranked = seen.into_grouping_map().sum().into_iter();
        let ranked = ranked.sorted_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        let mut left = executions;
        let likely = ranked.take_while(|(_, count)| {
            let before = left;
            left -= count;
            *count >= LEAST_TARGET * before && *count >= hot
        });
        let entries = Vec::from_iter(likely.map(|(target, count)| {
            let share = rounding::share((count / executions).min(1.0));
            let claim =
                Claim::Target { function: function.into(), call: name.into(), target, share };
            Entry::learnt(claim, rounding::count(executions))
        }));
        (!entries.is_empty()).then_some((executions, entries))
    };
    let ranked = by_name.into_iter().filter_map(claims).sorted_by(|a, b| b.0.total_cmp(&a.0));
    ranked.map(|(_, entries)| entries).collect()
}
