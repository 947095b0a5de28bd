//! How much of a model still matches the code. A claim's heat is its share of all that the model
//! has counted.

use std::fmt;

use itertools::Itertools;

use super::{Claim, Entry, Model};
use crate::format::counted;
use crate::text::percent;

/// Its fields are the keys of `flowodds check --json`.
#[derive(serde::Serialize)]
pub struct Score {
    pub claims: usize,
    pub stale_heat: f64,
    /// The hottest first.
    pub stale: Vec<StaleClaim>,
    /// The claims that apply by likeness, the hottest first.
    pub followed: Vec<FollowedClaim>,
}

#[derive(serde::Serialize)]
pub struct StaleClaim {
    pub place: String,
    pub problem: String,
    pub heat: f64,
    #[serde(rename = "learnt")]
    pub is_learnt: bool,
}

#[derive(serde::Serialize)]
pub struct FollowedClaim {
    pub place: String,
    pub change: String,
    pub heat: f64,
}

impl Score {
    /// `problems` has the position of each stale claim, and what is wrong with it. `changes` has the
    /// same of each that was followed.
    pub fn of(
        model: &Model,
        problems: Vec<(usize, String)>,
        changes: Vec<(usize, String)>,
    ) -> Self {
        let count = |entry: &Entry| {
            let part = if let Claim::Target { share, .. } = entry.claim { share } else { 1.0 };
            part * entry.count.unwrap_or(0.0)
        };
        let total = model.entries.iter().map(count).sum::<f64>().max(f64::MIN_POSITIVE);
        let mut stale = Vec::from_iter(problems.into_iter().map(|(number, problem)| {
            let entry: &Entry = &model.entries[number];
            let (place, is_learnt) = (entry.place.clone(), entry.is_learnt);
            StaleClaim { place, problem, heat: count(entry) / total, is_learnt }
        }));
        stale.sort_by(|a, b| b.heat.total_cmp(&a.heat));
        // An empty `sum` would be -0.
        let stale_heat = stale.iter().fold(0.0, |sum, claim| sum + claim.heat).min(1.0);
        let mut followed = Vec::from_iter(changes.into_iter().map(|(number, change)| {
            let entry: &Entry = &model.entries[number];
            FollowedClaim { place: entry.place.clone(), change, heat: count(entry) / total }
        }));
        followed.sort_by(|a, b| b.heat.total_cmp(&a.heat));
        Self { claims: model.entries.len(), stale_heat, stale, followed }
    }
}

impl fmt::Display for Score {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // All the claims of a renamed function have one change.
        for FollowedClaim { place, change, .. } in
            self.followed.iter().unique_by(|claim| &claim.change)
        {
            writeln!(formatter, "{place}: followed: {change}")?;
        }
        for StaleClaim { place, problem, heat, .. } in &self.stale {
            let held = (*heat > 0.0).then(|| format!(" ({} of the heat)", percent(*heat)));
            writeln!(formatter, "{place}: stale: {problem}{}", held.unwrap_or_default())?;
        }
        let (claims, heat) = (counted(self.claims, "claim"), percent(self.stale_heat));
        write!(formatter, "{} of {claims} are stale, with {heat} of the heat", self.stale.len())?;
        if self.followed.is_empty() {
            Ok(())
        } else {
            write!(formatter, "; {} followed by likeness", self.followed.len())
        }
    }
}
