//! Learns a model from a profile: the fewest lines that mend the costliest of the analysis's errors.
//!
//! | Step | Module |
//! |---|---|
//! | bring each module, and its counts, to where the plugin sees it | `unit` |
//! | set what LLVM would believe beside the counts; again after each step | `beliefs` |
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
use values::Proposal;

/// A claim must take this share of all executions of tests from the loss.
const LEAST_GAIN: f64 = 2e-5;

/// Of all lines, in hundredths, the most that go to each kind of claim but those on tests.
const CALLS: usize = 30;
const TARGETS: usize = 5;
const VALUES: usize = 20;

/// What the claims on tests can expect to be left with.
const TESTS: usize = 75;

/// Analyses every module under the model with some learnt claims.
type Analyser<'a> = &'a dyn Fn(&[Entry]) -> Result<Vec<ModuleBeliefs>, String>;

pub struct Learner<'a> {
    /// The most lines that the learnt tables may have.
    pub lines: usize,
    pub beliefs: Analyser<'a>,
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
        let unaided = self.believed(&[])?;
        let (tests, loss) = (Vec::from_iter(beliefs::tests(&unaided)), beliefs::loss(&unaided));
        let least_gain = LEAST_GAIN * tests.iter().map(|(_, test)| test.executions()).sum::<f64>();

        // A wrong guess that gets no line sends about as many executions astray as its claim would
        // gain. Code that is reached no more often than that must not pass for hot.
        let offered = branches::rank(&unaided, least_gain);
        let left_out = offered.get(branches::fitting(&offered, room * TESTS / 100));
        let resolution = left_out.map_or(least_gain, |claim| claim.gain);
        let hot = calls::hot_count(&unaided, resolution);

        let mut targets = calls::targets(&unaided, hot);
        targets.truncate(room * TARGETS / 100);
        let mut proposals = values::propose(&tests, resolution);
        proposals.truncate(room * VALUES / 100);
        let mut modules = unaided;
        if let Some(tried) = self.keep_true(&mut proposals)? {
            beliefs::adopt(&mut modules, &tried, |_| true);
        }
        let room = room - targets.len() - proposals.len();
        let values = proposals.into_iter().map(|proposal| proposal.entry);
        let mut entries = Vec::from_iter(targets.into_iter().flatten().chain(values));

        // A claim moves the other tests of its values, so those are judged once more beside it.
        let most_calls = room * CALLS / 100;
        let try_claims = |modules: &[ModuleBeliefs]| {
            let offered = branches::rank(modules, least_gain);
            let best = |lines: usize| &offered[..branches::fitting(&offered, lines)];
            let (counts, _) = calls::counts(modules, hot, &with_loops(best(room), hot));
            let claims = best(room - counts.len().min(most_calls));

            // The counts of functions with loops change those loops' weights, and so their calls.
            let needed = with_loops(claims, hot);
            let (mut counts, needed_count) = calls::counts(modules, hot, &needed);
            counts.truncate(needed_count);
            let tried =
                self.believed(&[entries.clone(), self.entries_for(claims), counts].concat())?;
            let (mut counts, _) = calls::counts(&tried, hot, &needed);
            counts.truncate(most_calls);
            Ok::<_, String>(([self.entries_for(best(room - counts.len())), counts].concat(), tried))
        };
        let (_, tried) = try_claims(&modules)?;
        beliefs::adopt(&mut modules, &tried, |test| test.is_open);
        let (chosen, tried) = try_claims(&modules)?;
        entries.extend(chosen);

        let explained = (loss > least_gain).then(|| (1.0 - beliefs::loss(&tried) / loss).max(0.0));
        Ok(Learnt { model: Model { entries, hot: Some(hot) }, explained })
    }

    /// Keeps the proposals that get their tests right, and returns the beliefs under those, if any.
    fn keep_true(
        &self,
        proposals: &mut Vec<Proposal>,
    ) -> Result<Option<Vec<ModuleBeliefs>>, String> {
        let believed = |proposals: &[Proposal]| {
            let entries = Vec::from_iter(proposals.iter().map(|proposal| proposal.entry.clone()));
            (!entries.is_empty()).then(|| self.believed(&entries)).transpose()
        };
        let Some(tried) = believed(proposals)? else { return Ok(None) };
        let (tests, before) = (Vec::from_iter(beliefs::tests(&tried)), proposals.len());
        proposals.retain(|proposal| proposal.holds(&tests));
        // A proposal that fails may have helped another, so the rest are tried once more.
        if proposals.len() == before { Ok(Some(tried)) } else { believed(proposals) }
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
