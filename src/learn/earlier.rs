//! The model that is being learnt again. Its lines stay as they are unless the new run really
//! differs, so that a reviewer sees only what matters.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::beliefs::{self, FunctionBeliefs, ModuleBeliefs, Owner, Test};
use crate::model::learnt::written;
use crate::model::outcome::{Case, Edges, Outcome};
use crate::model::test_name::CALLS;
use crate::model::{Claim, DistributionSpec, Entry, Model, test_name};

/// A claim that is there ranks as if it gained so many times as much, and a new one must gain that.
pub const INERTIA: f64 = 8.0;

/// A count stays if it is off by less than this factor.
pub const COUNT_TOLERANCE: f64 = 4.0;

/// A share stays if it loses less for each execution: 50% for 65%, 10% for 22%, 1% for 6%.
pub const SHARE_TOLERANCE: f64 = 0.06;

/// A function with less than this share of a hot count is hot only by its loops, which have their own.
const RARE_CALLS: f64 = 0.01;

#[derive(Default)]
pub struct Earlier<'m> {
    pub hot: Option<f64>,
    entries: BTreeMap<Vec<String>, &'m Entry>,
    /// Most of its tests are still there and still run.
    pub is_current: bool,
}

/// What makes two entries the same line.
fn identity(entry: &Entry) -> Vec<String> {
    let mut keys = Vec::from_iter(written(entry).0.into_iter().map(String::from));
    keys.get_mut(3).into_iter().for_each(|name| *name = test_name::key(name));
    keys.extend(if let Claim::Target { target, .. } = &entry.claim {
        Some(target.clone())
    } else {
        None
    });
    keys
}

fn line(owner: &Owner, key: &str) -> Vec<String> {
    ["files", &owner.file, &owner.function, key].map(String::from).into()
}

pub fn is_near(first: f64, second: f64) -> bool {
    first.max(second) <= COUNT_TOLERANCE * first.min(second)
}

impl<'m> Earlier<'m> {
    /// A model of an older format has other names and other counts, so it counts as none.
    pub fn of(model: &'m Model, modules: &[ModuleBeliefs]) -> Self {
        let is_learnable = |entry: &&Entry| {
            !matches!(entry.claim, Claim::Member { .. } | Claim::Classification { .. })
        };
        let learnt = model
            .entries
            .iter()
            .filter(|entry| entry.is_learnt && model.per.is_some())
            .filter(is_learnable);
        let hot = model.learnt_hot.filter(|_| model.per.is_some());
        let earlier = Self {
            hot,
            entries: learnt.map(|entry| (identity(entry), entry)).collect(),
            is_current: false,
        };
        let is_claimed = |(function, test): &(&FunctionBeliefs, &Test)| {
            let mut owners = function.instance.iter().chain([&function.owner]);
            test.executions() > 0.0
                && owners.any(|owner| test.keys.iter().any(|key| earlier.has(owner, key)))
        };
        let claims = earlier
            .entries
            .values()
            .filter(|entry| matches!(entry.claim, Claim::Test { .. }))
            .count();
        Self {
            is_current: 2 * beliefs::tests(modules).filter(is_claimed).count() > claims,
            ..earlier
        }
    }

    /// Whether a function has a claim with a name of this key.
    pub fn has(&self, owner: &Owner, key: &str) -> bool {
        self.entries.contains_key(&line(owner, key))
    }

    /// Whether it says that a function is not called.
    pub fn has_uncalled(&self, owner: &Owner) -> bool {
        self.entries.get(&line(owner, CALLS)).is_some_and(|entry| entry.count == Some(0.0))
    }

    pub fn has_entry(&self, entry: &Entry) -> bool {
        self.entries.contains_key(&identity(entry))
    }

    /// How many times as much a new claim must gain as it would in a new model.
    pub fn reluctance(&self) -> f64 {
        if self.is_current { INERTIA } else { 1.0 }
    }

    /// The entries, with each earlier line in place of one that says the same. If all those lines stay,
    /// what is not hot is no reason for a change.
    pub fn settle(
        &self,
        entries: impl Iterator<Item = Entry>,
        hot: f64,
        least_gain: f64,
    ) -> Vec<Entry> {
        let entries = Vec::from_iter(entries.map(|entry| self.older_or(entry, hot, least_gain)));
        let is_old = |entry: &Entry| {
            self.entries.get(&identity(entry)).is_some_and(|old| written(old) == written(entry))
        };
        let claims = self.entries.values().filter(|old| old.count.is_some()).count();
        let is_same = self.is_current
            && entries.iter().filter(|entry| is_old(entry)).count() == claims
            && entries.iter().all(|entry| is_old(entry) || entry.count < Some(hot));
        entries.into_iter().filter(|entry| !is_same || is_old(entry)).collect()
    }

    /// The earlier line in place of an entry, if that still says the same. Below `hot` no count matters.
    fn older_or(&self, entry: Entry, hot: f64, least_gain: f64) -> Entry {
        let Some(&old) = self.entries.get(&identity(&entry)) else { return entry };
        let (count, old_count) = (entry.count.unwrap_or(0.0), old.count.unwrap_or(0.0));
        let divergence = match (&entry.claim, &old.claim) {
            (Claim::Test { name, .. }, Claim::Test { name: old, .. })
                if test_name::is_for_each(name) != test_name::is_for_each(old) =>
            {
                None
            }
            (Claim::Test { outcome, .. }, Claim::Test { outcome: old, .. }) => {
                divergence(outcome, old, old_count)
            }
            (&Claim::Target { share, .. }, &Claim::Target { share: old, .. }) => {
                divergence(&Outcome::True(share), &Outcome::True(old), old_count)
            }
            (
                Claim::Result { spec, .. }
                | Claim::Global { spec, .. }
                | Claim::Argument { spec, .. },
                Claim::Result { spec: old, .. }
                | Claim::Global { spec: old, .. }
                | Claim::Argument { spec: old, .. },
            ) => as_outcome(spec)
                .zip(as_outcome(old))
                .and_then(|(new, old)| divergence(&new, &old, old_count)),
            _ => Some(0.0),
        };
        let is_same_share = divergence
            .is_some_and(|each| each <= SHARE_TOLERANCE || each * count <= INERTIA * least_gain);
        let least = if entry.claim.calls().is_some() { RARE_CALLS * hot } else { hot };
        let is_lukewarm = count.max(old_count) < least;
        if is_same_share && (is_near(count, old_count) || is_lukewarm) {
            old.clone()
        } else {
            entry
        }
    }
}

/// A learnt distribution as the outcome of a test that asks for all of it.
fn as_outcome(spec: &DistributionSpec) -> Option<Outcome> {
    match spec {
        &DistributionSpec::Null(share) => Some(Outcome::True(share)),
        DistributionSpec::Values(values) => {
            let listed = values.iter().map(|(value, _, weight)| {
                Some((Case::Value(value.as_integer()?.clone()), weight / 100.0))
            });
            Some(Outcome::Cases { listed: listed.collect::<Option<_>>()?, other: None })
        }
        _ => None,
    }
}

/// What it loses for each execution to believe `old`, which was seen so often, if `new` is true.
pub fn divergence(new: &Outcome, old: &Outcome, executions: f64) -> Option<f64> {
    let [new, old] = side_by_side(new, old, executions)?;
    Some(new.iter().zip(old).map(|(new, old)| new * (new / old).ln()).sum())
}

/// The probabilities that two outcomes give to the same edges.
pub fn side_by_side(new: &Outcome, old: &Outcome, executions: f64) -> Option<[Vec<f64>; 2]> {
    let edges = match (new, old) {
        (Outcome::Cases { listed, .. }, Outcome::Cases { listed: old, .. }) => {
            let unlisted = Case::Label(String::new());
            Edges::Cases(
                listed
                    .iter()
                    .chain(old)
                    .map(|(case, _)| case.key())
                    .chain([unlisted])
                    .unique()
                    .collect(),
            )
        }
        _ => Edges::TrueFirst,
    };
    let [new, old] = [new, old].map(|outcome| outcome.probabilities(&edges, Some(executions)));
    Some([new?, old?])
}
