//! Learns a model from a profile: the fewest lines that mend the costliest of the analysis's errors.
//!
//! | Step | Module |
//! |---|---|
//! | bring each module, and its counts, to where the plugin sees it | `unit` |
//! | set what LLVM would believe beside the counts; again after each of the next two steps | `beliefs` |
//! | propose distributions of values, and keep those that explain their tests | `values` |
//! | claim the tests that are still wrong | `branches` |
//! | claim the calls that still do not follow from the rest | `calls` |
//!
//! What is given up: a profile counts edges, so it shows the distribution of few values.

mod beliefs;
mod branches;
mod calls;
mod rounding;
mod unit;
mod values;

use std::collections::BTreeSet;
use std::path::Path;

use itertools::Itertools;

use crate::model::learnt::FIXED_LINES;
use crate::model::{Claim, Entry, Model};
pub use beliefs::ModuleBeliefs;
use beliefs::Test;
use branches::TestClaim;
pub use unit::{Unit, as_the_plugin_sees};

/// A claim must take this share of all executions of tests from the loss.
const LEAST_GAIN: f64 = 2e-5;

/// Of all lines, in hundredths, the most that go to each kind of claim but those on tests.
const CALLS: usize = 30;
const TARGETS: usize = 5;
const VALUES: usize = 20;

/// What the claims on tests can expect to be left with.
const TESTS: usize = 75;

pub struct Learner<'a> {
    /// The most lines that the learnt tables may have.
    pub lines: usize,
    /// Analyses every module under the model with these learnt claims.
    pub beliefs: &'a dyn Fn(&[Entry]) -> Result<Vec<ModuleBeliefs>, String>,
    /// The text of a line of source, to show beside a claim.
    pub source: &'a dyn Fn(&Path, u32) -> Option<String>,
}

pub struct Learnt {
    pub model: Model,
    /// The share of the loss that the model takes away; `None` if there was next to none.
    pub explained: Option<f64>,
}

impl Learner<'_> {
    pub fn learn(&self) -> Result<Learnt, String> {
        let room = self.lines.saturating_sub(FIXED_LINES);
        let first = self.believed(&[])?;
        let all = Vec::from_iter(beliefs::tests(&first));
        let least_gain = LEAST_GAIN * all.iter().map(|(_, test)| test.executions()).sum::<f64>();
        // What a hint or a line by hand decides is not ours to overrule.
        let is_open = Vec::from_iter(all.iter().map(|(_, test)| test.is_open));
        let ranked = |modules| {
            let open = beliefs::tests(modules).zip(&is_open).filter(|&(_, &is_open)| is_open);
            branches::rank(open.map(|(test, _)| test), least_gain)
        };

        // A wrong guess that gets no line sends about as many executions astray as its claim would
        // gain. Code that is reached no more often than that must not pass for hot.
        let offered = ranked(&first);
        let left_out = offered.get(branches::fitting(&offered, room * TESTS / 100));
        let resolution = left_out.map_or(least_gain, |claim| claim.gain);
        let hot = calls::hot_count(&first, resolution);

        let mut targets = calls::targets(&first, hot);
        targets.truncate(room * TARGETS / 100);
        let mut proposals = values::propose(&all, resolution);
        proposals.truncate(room * VALUES / 100);
        let mut second = None;
        // A proposal that fails may have helped another, so the rest are tried once more.
        for is_last in [false, true] {
            if proposals.is_empty() {
                second = None;
                break;
            }
            let entries = Vec::from_iter(proposals.iter().map(|proposal| proposal.entry.clone()));
            let (tried, before) = (second.insert(self.believed(&entries)?), proposals.len());
            let tests = Vec::from_iter(beliefs::tests(tried));
            proposals.retain(|proposal| is_last || proposal.holds(&tests));
            if proposals.len() == before {
                break;
            }
        }
        let room = room - targets.len() - proposals.len();
        let values = proposals.into_iter().map(|proposal| proposal.entry);
        let mut entries = Vec::from_iter(targets.into_iter().flatten().chain(values));

        let second = second.as_ref().unwrap_or(&first);
        let offered = ranked(second);
        let best = |lines: usize| &offered[..branches::fitting(&offered, lines)];
        let most_calls = room * CALLS / 100;
        let (counts, _) = calls::counts(second, hot, &with_loops(best(room), hot));
        let for_calls = counts.len().min(most_calls);
        let claims = best(room - for_calls);

        // The counts of functions with loops change those loops' weights, and so their calls.
        let needed = with_loops(claims, hot);
        let (mut counts, needed_count) = calls::counts(second, hot, &needed);
        counts.truncate(needed_count);
        let last = self.believed(&[entries.clone(), self.entries_for(claims), counts].concat())?;
        let (mut counts, _) = calls::counts(&last, hot, &needed);
        counts.truncate(most_calls);
        entries.extend(self.entries_for(best(room - counts.len())));
        entries.extend(counts);

        let [before, after] = [&first, &last].map(|modules| {
            beliefs::tests(modules).map(|(_, test)| test.loss(&test.believed)).sum::<f64>()
        });
        let explained = (before > least_gain).then(|| (1.0 - after / before).max(0.0));
        Ok(Learnt { model: Model { entries, hot: Some(hot) }, explained })
    }

    fn believed(&self, entries: &[Entry]) -> Result<Vec<ModuleBeliefs>, String> {
        let mut modules = (self.beliefs)(entries)?;
        beliefs::mark_copies(&mut modules);
        Ok(modules)
    }

    fn entries_for(&self, claims: &[TestClaim]) -> Vec<Entry> {
        let entry = |(chosen, outcome): (&TestClaim, Option<_>)| {
            let (outcome, executions) = outcome?;
            let (function, name) = (chosen.function.into(), chosen.name.into());
            let entry =
                Entry::learnt(Claim::Test { function, name, outcome }, rounding::count(executions));
            Some(Entry { comment: self.comment(&chosen.tests), ..entry })
        };
        claims.iter().zip(branches::outcomes(claims)).filter_map(entry).collect()
    }

    /// The source of the busiest test.
    fn comment(&self, tests: &[&Test]) -> Option<String> {
        const WIDTH: usize = 60;
        let busiest = tests.iter().max_by(|a, b| a.executions().total_cmp(&b.executions()))?;
        let (file, line) = busiest.line.as_ref()?;
        let text = (self.source)(file, *line)?.split_whitespace().join(" ");
        let shown =
            String::from_iter(text.chars().filter(|letter| !letter.is_control()).take(WIDTH));
        Some(shown.trim_end().to_owned()).filter(|shown| !shown.is_empty())
    }
}

/// The functions that have a hot claimed test in a loop. Its count says how long the loop runs only
/// beside the function's own.
fn with_loops<'a>(claims: &[TestClaim<'a>], hot: f64) -> BTreeSet<&'a str> {
    let is_telling = |test: &&Test| test.is_in_loop && test.executions() >= hot;
    claims
        .iter()
        .filter(|claim| claim.tests.iter().any(is_telling))
        .map(|claim| claim.function)
        .collect()
}
