//! Learns a model from a profile: the fewest lines that mend the costliest of the analysis's errors.
//!
//! | Step | Module |
//! |---|---|
//! | bring each module, and its counts, to where the plugin sees it | `unit` |
//! | set what LLVM would believe beside the counts; again after each of the next two steps | `beliefs` |
//! | propose distributions of values, and keep those that explain their tests | `values` |
//! | claim the tests that are still wrong | `tests` |
//! | claim the calls that still do not follow from the rest | `calls` |
//!
//! What is given up: a profile counts edges, so it shows the distribution of few values.

mod beliefs;
mod calls;
mod rounding;
mod tests;
mod unit;
mod values;

use std::collections::BTreeSet;
use std::path::Path;

use itertools::Itertools;

use crate::assume::learnt::{FIXED_LINES, HandWritten, Line, string};
pub use beliefs::ModuleBeliefs;
use beliefs::Test;
pub use unit::{Unit, as_the_plugin_sees};

/// A claim must take this share of all executions of tests from the loss.
const LEAST_GAIN: f64 = 2e-5;

/// Of all lines, in hundredths, the most that go to each kind of claim but those on tests.
const CALLS: usize = 30;
const TARGETS: usize = 5;
const VALUES: usize = 20;

/// What the claims on tests can expect to be left with.
const TESTS: usize = 75;

/// Hot code runs this many times as often as the model may be wrong by.
const MARGIN: f64 = 3.0;

pub struct Learner<'a> {
    pub by_hand: &'a HandWritten,
    /// The most lines that the learnt tables may have.
    pub lines: usize,
    /// Analyses every module under the model with this text.
    pub beliefs: &'a dyn Fn(&str) -> Result<Vec<ModuleBeliefs>, String>,
    /// The text of a line of source, to show beside a claim.
    pub source: &'a dyn Fn(&Path, u32) -> Option<String>,
}

pub struct Learnt {
    /// The whole file.
    pub text: String,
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
        let is_open = Vec::from_iter(all.iter().map(|(_, own)| !own.is_hinted && !own.is_declared));
        let ranked = |modules| {
            let open = beliefs::tests(modules).zip(&is_open).filter(|&(_, &is_open)| is_open);
            tests::rank(open.map(|(test, _)| test), least_gain)
        };

        // A wrong guess that gets no line sends about as many executions astray as its claim would
        // gain. Code that is reached no more often than that must not pass for hot.
        let offered = ranked(&first);
        let left_out = offered.get(tests::fitting(&offered, room * TESTS / 100));
        let resolution = left_out.map_or(least_gain, |claim| claim.gain);
        let hot = calls::hot_count(&first, MARGIN * resolution);

        let mut lines = calls::targets(&first, hot);
        lines.truncate(room * TARGETS / 100);
        let mut proposals = values::propose(&all, resolution);
        proposals.truncate(room * VALUES / 100);
        let mut second = None;
        // A proposal that fails may have helped another, so the rest are tried once more.
        for is_last in [false, true] {
            if proposals.is_empty() {
                second = None;
                break;
            }
            let own = Vec::from_iter(proposals.iter().map(|proposal| proposal.line.clone()));
            let (tried, before) = (second.insert(self.believed(&own)?), proposals.len());
            let tests = Vec::from_iter(beliefs::tests(tried));
            proposals.retain(|proposal| is_last || proposal.holds(&tests));
            if proposals.len() == before {
                break;
            }
        }
        lines.extend(proposals.into_iter().map(|proposal| proposal.line));

        let second = second.as_ref().unwrap_or(&first);
        let mut claims = ranked(second);
        claims.truncate(tests::fitting(&claims, room - lines.len()));
        let for_calls = calls::counts(second, hot, &with_loops(&claims)).len().min(room * CALLS / 100);
        claims.truncate(tests::fitting(&claims, room - lines.len() - for_calls));
        for (claim, text) in claims.iter().zip(tests::texts(&claims)) {
            let Some(text) = text else { continue };
            let line = Line::new(&["tests", claim.function], &[claim.name], string(&text));
            lines.push(Line { comment: self.comment(&claim.tests), ..line });
        }

        // The counts of functions with loops change those loops' weights, and so their calls.
        let needed = with_loops(&claims);
        let own = calls::counts(second, hot, &needed).into_iter().take(needed.len().min(for_calls));
        let last = self.believed(&Vec::from_iter(lines.iter().cloned().chain(own)))?;
        let headings = claims.iter().map(|claim| claim.function).unique().count();
        let left = room - lines.len() - headings;
        lines.extend(calls::counts(&last, hot, &needed).into_iter().take(left));

        let [before, after] = [&first, &last].map(|modules| {
            beliefs::tests(modules).map(|(_, test)| test.loss(&test.believed)).sum::<f64>()
        });
        let explained = (before > least_gain).then(|| (1.0 - after / before).max(0.0));
        Ok(Learnt { text: self.by_hand.with(&lines, Some(hot)), explained })
    }

    fn believed(&self, lines: &[Line]) -> Result<Vec<ModuleBeliefs>, String> {
        let mut modules = (self.beliefs)(&self.by_hand.with(lines, None))?;
        beliefs::mark_copies(&mut modules);
        Ok(modules)
    }

    /// The source of the busiest test.
    fn comment(&self, tests: &[&Test]) -> Option<String> {
        const WIDTH: usize = 60;
        let busiest = tests.iter().max_by(|a, b| a.executions().total_cmp(&b.executions()))?;
        let (file, line) = busiest.line.as_ref()?;
        let text = (self.source)(file, *line)?.split_whitespace().join(" ");
        let shown = String::from_iter(text.chars().filter(|own| !own.is_control()).take(WIDTH));
        Some(shown.trim_end().to_owned()).filter(|shown| !shown.is_empty())
    }
}

/// The functions that have a claimed test in a loop. Its count says how long the loop runs only
/// beside the function's own.
fn with_loops<'a>(claims: &[tests::TestClaim<'a>]) -> BTreeSet<&'a str> {
    let own = claims.iter().filter(|claim| claim.tests.iter().any(|test| test.is_in_loop));
    own.map(|claim| claim.function).collect()
}
