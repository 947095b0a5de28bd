//! Chooses the claims on calls: the counts that do not follow from the callers', and the likely
//! targets of hot indirect calls.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::beliefs::{self, FunctionBeliefs, IndirectCall, ModuleBeliefs, Owner};
use super::earlier::{self, Earlier};
use super::rounding;
use crate::ir::ClaimedCalls;
use crate::model::test_name::CALLS;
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
    let total = visits.iter().sum::<f64>();
    let mut left = HOT_SHARE * total;
    let last = visits.iter().copied().find(|visits| {
        left -= visits;
        left <= 0.0
    });
    let hot = rounding::rounded(last.unwrap_or(1.0).max(least));
    // Where one loop has nearly all visits, rounding up would leave nothing hot.
    let reached: f64 = visits.iter().take_while(|&&visits| visits >= hot).sum();
    let is_too_high = reached < total / 2.0 && last >= Some(least);
    rounding::rounded(if is_too_high { hot / 1.5 } else { hot }).round().max(2.0)
}

/// The totals of all the functions that share a name.
#[derive(Default)]
struct Namesakes {
    calls: f64,
    heat: f64,
    is_hot: bool,
    /// The visits of the busiest block.
    busiest: f64,
    /// The most calls in one module, which is what a claim must say.
    claim: f64,
}

/// The generics whose instances each have their own count, since those differ.
pub struct Apart(BTreeSet<Owner>);

impl Apart {
    pub fn of(modules: &[ModuleBeliefs], earlier: &Earlier) -> Self {
        let functions = modules.iter().flat_map(|module| &module.functions).filter(|f| !f.is_copy);
        let differ = |(owner, instances): &(&Owner, Vec<&FunctionBeliefs>)| {
            let by_name =
                instances.iter().map(|f| (&f.instance, f.calls())).into_grouping_map().sum();
            let (least, most) = by_name
                .values()
                .fold((f64::MAX, 0.0), |(a, b), &calls| (calls.min(a), calls.max(b)));
            let was_apart =
                by_name.keys().copied().flatten().any(|instance| earlier.has(instance, CALLS));
            was_apart || !earlier.has(owner, CALLS) && !earlier::is_near(least, most)
        };
        Self(
            functions
                .into_group_map_by(|f| &f.owner)
                .into_iter()
                .filter(differ)
                .map(|(owner, _)| owner.clone())
                .collect(),
        )
    }

    /// The table in which a function's count stands.
    pub fn owner<'f>(&self, function: &'f FunctionBeliefs) -> &'f Owner {
        function
            .instance
            .as_ref()
            .filter(|_| self.0.contains(&function.owner))
            .unwrap_or(&function.owner)
    }
}

/// The calls of each hot function that is `needed`, and then of each other whose count matters and
/// would be wrong, the hottest first. Also returns how many are needed.
pub fn counts<'m>(
    modules: &'m [ModuleBeliefs],
    hot: f64,
    needed: &BTreeSet<&Owner>,
    (apart, earlier): (&Apart, &Earlier),
) -> (Vec<(&'m Owner, f64)>, usize) {
    let mut all: BTreeMap<&Owner, Namesakes> = BTreeMap::new();
    for function in modules.iter().flat_map(|module| &module.functions).filter(|f| !f.is_copy) {
        let namesakes = all.entry(apart.owner(function)).or_default();
        namesakes.calls += function.calls();
        namesakes.heat += function.heat;
        namesakes.busiest = function.visits.iter().copied().fold(namesakes.busiest, f64::max);
        namesakes.is_hot |= function.is_hot(hot);
    }
    for module in modules {
        let calls = module.functions.iter().map(|f| (apart.owner(f), f.calls()));
        for (name, calls) in calls.into_grouping_map().sum() {
            all.entry(name).and_modify(|namesakes| namesakes.claim = namesakes.claim.max(calls));
        }
    }

    let (tolerance, least_new) = if !earlier.is_current {
        (TOLERANCE, 0.0)
    } else {
        (earlier::COUNT_TOLERANCE, earlier::COUNT_TOLERANCE * hot)
    };
    let wrong = |believed: &dyn Fn(&ModuleBeliefs) -> Vec<f64>| {
        let mut totals: BTreeMap<&Owner, (f64, bool)> = BTreeMap::new();
        for module in modules {
            for (function, calls) in module.functions.iter().zip(believed(module)) {
                let total = totals.entry(apart.owner(function)).or_default();
                total.0 += calls;
                total.1 |= !function.is_trivial && calls >= hot;
            }
        }
        let is_wrong = |(name, truth): &(&&Owner, &Namesakes)| {
            let (calls, seems_hot) = totals[**name];
            let matters = truth.busiest.max(if seems_hot { calls } else { 0.0 }) >= least_new;
            (truth.is_hot || seems_hot)
                && matters
                && (calls / truth.calls).ln().abs() > tolerance.ln()
        };
        Vec::from_iter(all.iter().filter(is_wrong).map(|(&name, _)| name))
    };
    // First as if each hot caller had its true count, so that one error does not cost many lines.
    let is_needed = |(name, truth): &(&&Owner, &Namesakes)| match earlier.has(name, CALLS) {
        true => truth.busiest > 0.0 || earlier.has_uncalled(name),
        false => needed.contains(**name) && truth.is_hot && truth.busiest >= least_new,
    };
    let needed = &BTreeSet::from_iter(all.iter().filter(is_needed).map(|(&name, _)| name));
    let mut chosen = needed.clone();
    chosen.extend(wrong(&|module| {
        let truth = module.functions.iter().map(|f| if f.is_hot(hot) { f.calls() } else { 0.0 });
        let received = module.call_graph.received(&Vec::from_iter(truth));
        received.into_iter().map(|calls| if calls >= hot { calls } else { 0.0 }).collect()
    }));
    for _ in 0..ROUNDS {
        chosen.extend(wrong(&|module| {
            let names = module.functions.iter().map(|function| apart.owner(function)).zip(0..);
            let groups = names.filter(|(name, _)| chosen.contains(name)).into_group_map();
            let claim = |(name, sharing)| ClaimedCalls { sharing, calls: all[name].claim };
            let claims = Vec::from_iter(groups.into_iter().sorted().map(claim));
            module.call_graph.hot_counts(&claims, hot)
        }));
    }
    let ranked = chosen.into_iter().sorted_by(|a, b| {
        needed.contains(b).cmp(&needed.contains(a)).then(all[b].heat.total_cmp(&all[a].heat))
    });
    (ranked.map(|name| (name, rounding::count(all[name].claim))).collect(), needed.len())
}

/// The calls of each hot function of a library, the hottest first. Another program has other
/// callers and other modules, so none is left to follow from the rest.
pub fn of_library(modules: &[ModuleBeliefs], hot: f64) -> Vec<(&Owner, f64)> {
    let by_owner = BTreeMap::from_iter(beliefs::functions(modules).into_group_map_by(|f| &f.owner));
    let sum = |all: &[&FunctionBeliefs], part: fn(&FunctionBeliefs) -> f64| {
        all.iter().copied().map(part).sum::<f64>()
    };
    let hot =
        by_owner.into_iter().filter(|(_, all)| all.iter().any(|function| function.is_hot(hot)));
    let ranked = hot.sorted_by(|a, b| sum(&b.1, |f| f.heat).total_cmp(&sum(&a.1, |f| f.heat)));
    ranked.map(|(owner, all)| (owner, rounding::count(sum(&all, FunctionBeliefs::calls)))).collect()
}

/// For each hot indirect call with likely targets, the hottest first, the claims on those. They
/// come with their table and the call's number.
pub fn targets<'m>(
    modules: &'m [ModuleBeliefs],
    hot: f64,
    earlier: &Earlier,
) -> Vec<(&'m Owner, usize, Vec<Entry>)> {
    let mut by_name: BTreeMap<(&Owner, &str), Vec<&IndirectCall>> = BTreeMap::new();
    for function in beliefs::functions(modules) {
        let names = function.indirect_calls.iter().flat_map(|call| &call.names).counts();
        for call in &function.indirect_calls {
            let name =
                call.names.iter().find(|name| names[name] == 1).expect("the last has its number");
            by_name.entry((&function.owner, name)).or_default().push(call);
        }
    }
    let claims = |((owner, name), calls): ((&'m Owner, &str), Vec<&IndirectCall>)| {
        let executions: f64 = calls.iter().map(|call| call.executions).sum();
        let seen = calls.iter().flat_map(|call| call.targets.iter().cloned());
        let ranked = seen.into_grouping_map().sum().into_iter();
        let ranked = ranked.sorted_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        let mut left = executions;
        let entry = |(target, count): (String, f64)| {
            let share = rounding::share((count / executions).min(1.0));
            let claim = |function| Claim::Target { function, call: name.into(), target, share };
            let entry = owner.entry(claim, Some(rounding::count(executions)));
            let least = match earlier.has_entry(&entry) {
                true => (LEAST_TARGET * left).max(hot) / earlier::COUNT_TOLERANCE,
                false => (LEAST_TARGET * left)
                    .max(hot * earlier.reluctance().min(earlier::COUNT_TOLERANCE)),
            };
            left -= count;
            (count >= least).then_some(entry)
        };
        let entries = Vec::from_iter(ranked.map_while(entry));
        (!entries.is_empty()).then_some((executions, (owner, calls[0].number, entries)))
    };
    let ranked = by_name.into_iter().filter_map(claims).sorted_by(|a, b| b.0.total_cmp(&a.0));
    ranked.map(|(_, entries)| entries).collect()
}
