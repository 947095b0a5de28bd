//! How much of a model still matches the code. A claim's heat is its share of all that the model
//! has counted.

use std::collections::BTreeSet;
use std::fmt;

use itertools::Itertools;

use super::{Claim, Entry, Model};
use crate::format::{counted, cut_list};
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
    /// How many claims are on code that the modules lack although it is still there.
    pub unbuilt: usize,
    pub unbuilt_heat: f64,
    pub unbuilt_files: BTreeSet<String>,
    /// With a profile: the share of all executions of tests that stale and untrue claims send astray.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// The costliest first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub untrue: Option<Vec<UntrueClaim>>,
}

#[derive(serde::Serialize)]
pub struct UntrueClaim {
    pub place: String,
    pub problem: String,
    pub cost: f64,
    #[serde(rename = "learnt")]
    pub is_learnt: bool,
}

#[derive(serde::Serialize)]
pub struct StaleClaim {
    #[serde(skip)]
    pub number: usize,
    pub place: String,
    pub problem: String,
    pub heat: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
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
        unbuilt: &BTreeSet<usize>,
    ) -> Self {
        let count = |entry: &Entry| {
            let part = if let Claim::Target { share, .. } = entry.claim { share } else { 1.0 };
            part * entry.count.unwrap_or(0.0)
        };
        let total = model.entries.iter().map(count).sum::<f64>().max(f64::MIN_POSITIVE);
        let mut stale = Vec::from_iter(problems.into_iter().map(|(number, problem)| {
            let entry: &Entry = &model.entries[number];
            let (place, is_learnt) = (entry.place.clone(), entry.is_learnt);
            StaleClaim { number, place, problem, heat: count(entry) / total, cost: None, is_learnt }
        }));
        stale.sort_by(|a, b| b.heat.total_cmp(&a.heat));
        // An empty `sum` would be -0.
        let stale_heat = stale.iter().fold(0.0, |sum, claim| sum + claim.heat).min(1.0);
        let mut followed = Vec::from_iter(changes.into_iter().map(|(number, change)| {
            let entry: &Entry = &model.entries[number];
            FollowedClaim { place: entry.place.clone(), change, heat: count(entry) / total }
        }));
        followed.sort_by(|a, b| b.heat.total_cmp(&a.heat));
        let entries = || unbuilt.iter().map(|&number| &model.entries[number]);
        Self {
            claims: model.entries.len(),
            stale_heat,
            stale,
            followed,
            unbuilt: unbuilt.len(),
            unbuilt_heat: entries().fold(0.0, |sum, entry| sum + count(entry)) / total,
            unbuilt_files: entries().filter_map(|entry| entry.file.clone()).collect(),
            cost: None,
            untrue: None,
        }
    }

    /// Adds what a profile shows, and orders the claims by it. There is a cost for each stale claim.
    pub fn add_costs(&mut self, mut untrue: Vec<UntrueClaim>, costs: Vec<f64>) {
        self.cost = Some(
            untrue
                .iter()
                .map(|claim| &claim.cost)
                .chain(&costs)
                .fold(0.0, |sum, cost| sum + cost)
                .min(1.0),
        );
        self.stale.iter_mut().zip(costs).for_each(|(claim, cost)| claim.cost = Some(cost));
        self.stale.sort_by(|a, b| b.cost.unwrap_or(0.0).total_cmp(&a.cost.unwrap_or(0.0)));
        untrue.sort_by(|a, b| b.cost.total_cmp(&a.cost));
        self.untrue = Some(untrue);
    }

    /// A line for each stale or untrue claim, the costliest first.
    fn faults(&self) -> impl Iterator<Item = String> {
        let stale = self.stale.iter().map(|StaleClaim { place, problem, heat, cost, .. }| {
            let held = (*heat > 0.0).then(|| format!("{} of the heat", percent(*heat)));
            let figures = held
                .into_iter()
                .chain(cost.map(|cost| format!("costs {}", percent(cost))))
                .join(", ");
            let figures = if figures.is_empty() { figures } else { format!(" ({figures})") };
            (cost.unwrap_or(0.0), format!("{place}: stale: {problem}{figures}"))
        });
        let untrue =
            self.untrue.iter().flatten().map(|UntrueClaim { place, problem, cost, .. }| {
                (*cost, format!("{place}: untrue: {problem} (costs {})", percent(*cost)))
            });
        stale.merge_by(untrue, |a, b| a.0 >= b.0).map(|(_, line)| line)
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
        self.faults().try_for_each(|line| writeln!(formatter, "{line}"))?;
        let (claims, heat) = (counted(self.claims, "claim"), percent(self.stale_heat));
        write!(formatter, "{} of {claims} are stale, with {heat} of the heat", self.stale.len())?;
        if !self.followed.is_empty() {
            write!(formatter, "; {} followed by likeness", self.followed.len())?;
        }
        if let Some((cost, untrue)) = self.cost.zip(self.untrue.as_ref()) {
            let (untrue, cost) = (untrue.len(), percent(cost));
            write!(
                formatter,
                "\n{untrue} are untrue; with the stale ones they send {cost} of the executed tests astray"
            )?;
        }
        if self.unbuilt > 0 {
            let (claims, heat) = (counted(self.unbuilt, "claim"), percent(self.unbuilt_heat));
            write!(
                formatter,
                "\nwarning: {claims} with {heat} of the heat went unchecked, since the IR of their code is missing"
            )?;
            if !self.unbuilt_files.is_empty() {
                write!(formatter, ": {}", cut_list(&self.unbuilt_files, ", ", 3))?;
            }
            write!(
                formatter,
                "\nnote: cargo and make do not rebuild what is up to date, such as dependencies; clean first"
            )?;
        }
        Ok(())
    }
}
