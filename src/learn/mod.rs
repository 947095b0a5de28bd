//! Learns a model from a profile: the fewest lines that mend the costliest of the analysis's errors.
//!
//! | Step | Module |
//! |---|---|
//! | bring each module, and its counts, to where the plugin sees it | `unit` |
//! | set what LLVM would believe beside the counts; again after each step | `beliefs` |
//! | propose distributions of values, and keep those that explain their tests | `values` |
//! | claim the tests that are still wrong | `branches` |
//! | for a library, keep only those that all workloads bear out | `agreement` |
//! | claim the calls that still do not follow from the rest | `calls` |
//! | keep the lines of the earlier model that still say the same | `earlier` |
//! | on request, list the functions that never ran | `cold` |
//! | without learning, say which lines a run contradicts | `audit` |
//!
//! What is given up: a profile counts edges, so it shows the distribution of few values.

mod agreement;
mod audit;
mod beliefs;
mod branches;
mod calls;
pub mod cold;
mod earlier;
mod rounding;
mod unit;
mod values;

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::model::learnt::FIXED_LINES;
use crate::model::outcome::{self, count_text};
use crate::model::{Claim, Entry, Model, test_name};
pub use audit::audit;
pub use beliefs::ModuleBeliefs;
use beliefs::{FunctionBeliefs, Kind, Owner, Test};
use branches::{Lines, TestClaim};
use calls::Apart;
use earlier::Earlier;
pub use unit::{FileNames, Unit, as_the_plugin_sees};
use values::Proposal;

/// A claim must take this share of all executions of tests from the loss. A model that may have more
/// than the usual lines is of a program whose time is spread thinner, and asks as much less.
const LEAST_GAIN: f64 = 2e-5;
pub const USUAL_LINES: u32 = 1000;

/// Of all lines, in hundredths, the most that go to each kind of claim but those on tests.
const CALLS: usize = 30;
const TARGETS: usize = 5;
const VALUES: usize = 20;

/// What the claims on tests can expect to be left with.
const TESTS: usize = 75;

/// Counts are those of a run that executes so many tests, however long the real one was.
const USUAL_RUN: f64 = 1e9;

/// Analyses every module under the model with some learnt claims.
type Analyser<'a> = &'a dyn Fn(&[Entry]) -> Result<Vec<ModuleBeliefs>, String>;

pub struct Learner<'a> {
    /// The most lines that the learnt tables may have.
    pub lines: usize,
    pub beliefs: Analyser<'a>,
    /// The file as it is, with what was learnt before.
    pub model: &'a Model,
}

pub struct Learnt {
    pub model: Model,
    /// The share of the loss that the model takes away; `None` if there was next to none.
    pub explained: Option<f64>,
}

impl Learner<'_> {
    pub fn learn(&self) -> Result<Learnt, String> {
        let room = self.lines.saturating_sub(FIXED_LINES);
        let mut unaided = (self.beliefs)(&[])?;
        beliefs::mark_copies(&mut unaided);
        let per = self.model.per.unwrap_or_else(|| self.first_unit(beliefs::executions(&unaided)));
        beliefs::scale(&mut unaided, per);
        let (tests, loss) = (Vec::from_iter(beliefs::tests(&unaided)), beliefs::loss(&unaided));
        let spread = (self.lines as f64 / f64::from(USUAL_LINES)).max(1.0);
        let (least_gain, earlier) = (LEAST_GAIN * per / spread, &Earlier::of(self.model, &unaided));

        // A wrong guess that gets no line sends about as many executions astray as its claim would
        // gain. Code that is reached no more often than that must not pass for hot.
        let offered = branches::rank(&unaided, least_gain, &Earlier::default());
        let left_out = offered.get(branches::fitting(&offered, &[], room * TESTS / 100));
        let resolution = left_out.map_or(least_gain, |claim| claim.gain);
        let hot = calls::hot_count(&unaided, resolution);
        let hot = earlier.hot.filter(|&old| earlier::is_near(old, hot)).unwrap_or(hot);

        let mut proposals = values::propose(&tests, resolution / earlier.reluctance());
        proposals.retain(|one| {
            earlier.has_entry(&one.entry) || one.loss >= resolution * earlier.reluctance()
        });
        // The values that a library gets, and the functions that it is given, are up to its users.
        let is_library = self.model.library.is_some();
        proposals.truncate(if is_library { 0 } else { room * VALUES / 100 });
        let mut modules = unaided;
        if let Some(tried) = self.keep_true(&mut proposals, per)? {
            beliefs::adopt(&mut modules, &tried, |_| true);
        }
        let room = room - proposals.len();
        let values = Vec::from_iter(proposals.into_iter().map(|proposal| proposal.entry));

        // A claim moves the other tests of its values, so those are judged once more beside it.
        // The equations may get an echo right by then.
        let (apart, most_calls) = (&Apart::of(&modules, earlier), room * CALLS / 100);
        let try_claims = |modules: &[ModuleBeliefs], may_claim_echoes: bool| {
            let mut targets = calls::targets(modules, hot, earlier);
            targets.truncate(if is_library { 0 } else { room * TARGETS / 100 });
            let mut offered = branches::rank(modules, least_gain, earlier);
            offered.retain(|claim| {
                let is_worth = !earlier.is_current || claim.gain >= earlier::INERTIA * resolution;
                let is_due = may_claim_echoes || claim.tests.iter().any(|(_, test)| !test.is_echo);
                // A size is specialised for only where it is hot.
                let is_used = claim.tests[0].1.kind != Kind::Size || claim.executions >= hot;
                claim.is_kept || is_worth && is_due && is_used
            });
            let best = |counts: &[(&Owner, f64)]| {
                let others =
                    targets.iter().map(|target| target.0).chain(counts.iter().map(|count| count.0));
                &offered[..branches::fitting(&offered, &Vec::from_iter(others), room)]
            };
            let counts_for = |modules, claims| {
                let with_loops = with_loops(claims, hot, apart);
                let (mut counts, needed) = match is_library {
                    true => (calls::of_library(modules, hot), usize::MAX),
                    false => calls::counts(modules, hot, &with_loops, (apart, earlier)),
                };
                // A standard library's counts make nothing hot, and only say how long its loops run.
                counts.retain(|(owner, _)| !self.model.is_standard() || with_loops.contains(owner));
                let mut lines = Lines::default();
                counts.retain(|(owner, _)| lines.add(owner) <= most_calls);
                (counts, needed)
            };
            let claims = best(&counts_for(modules, best(&[])).0);

            // The counts of functions with loops change those loops' weights, and so their calls.
            let (mut counts, needed) = counts_for(modules, claims);
            counts.truncate(needed);
            let tried = self
                .believed(&[values.clone(), in_order(&counts, claims, &targets)].concat(), per)?;
            let (mut counts, _) = counts_for(&tried, claims);
            // Where the lines run out, no new count that is lukewarm takes the line of an earlier test.
            if offered[best(&counts).len()..].iter().any(|claim| claim.is_kept) {
                counts
                    .retain(|&(owner, calls)| calls >= hot || earlier.has(owner, test_name::CALLS));
            }
            let entries = in_order(&counts, best(&counts), &targets);
            Ok::<_, String>((entries, tried))
        };
        let (_, tried) = try_claims(&modules, false)?;
        beliefs::adopt(&mut modules, &tried, |test| test.is_open);
        let (chosen, tried) = try_claims(&modules, true)?;

        let explained = (loss > least_gain).then(|| (1.0 - beliefs::loss(&tried) / loss).max(0.0));
        let entries = earlier.settle(values.into_iter().chain(chosen), hot, least_gain);
        let needs_source = beliefs::functions(&modules).any(|function| function.has_names);
        let model = Model {
            entries,
            learnt_hot: Some(hot),
            per: Some(per),
            needs_source,
            library: self.model.library.clone(),
            ..Model::default()
        };
        Ok(Learnt { model, explained })
    }

    /// Counts that were written by hand are those of a real run, so the learnt ones must be too.
    fn first_unit(&self, executions: f64) -> f64 {
        let has_count =
            |entry: &Entry| !entry.is_learnt && entry.count.is_some_and(|count| count > 0.0);
        let is_bound = self.model.hot.is_some() || self.model.entries.iter().any(has_count);
        if is_bound {
            outcome::count(&count_text(executions)).unwrap_or(executions).max(1.0)
        } else {
            USUAL_RUN
        }
    }

    /// Keeps the proposals that get their tests right, and returns the beliefs under those, if any.
    fn keep_true(
        &self,
        proposals: &mut Vec<Proposal>,
        per: f64,
    ) -> Result<Option<Vec<ModuleBeliefs>>, String> {
        let believed = |proposals: &[Proposal]| {
            let entries = Vec::from_iter(proposals.iter().map(|proposal| proposal.entry.clone()));
            (!entries.is_empty()).then(|| self.believed(&entries, per)).transpose()
        };
        let Some(tried) = believed(proposals)? else { return Ok(None) };
        let (tests, before) = (Vec::from_iter(beliefs::tests(&tried)), proposals.len());
        proposals.retain(|proposal| proposal.holds(&tests));
        // A proposal that fails may have helped another, so the rest are tried once more.
        if proposals.len() == before { Ok(Some(tried)) } else { believed(proposals) }
    }

    fn believed(&self, entries: &[Entry], per: f64) -> Result<Vec<ModuleBeliefs>, String> {
        let mut modules = (self.beliefs)(entries)?;
        beliefs::mark_copies(&mut modules);
        beliefs::scale(&mut modules, per);
        Ok(modules)
    }
}

/// In each function the count comes first, and then the tests and calls as they are in the source.
fn in_order(
    counts: &[(&Owner, f64)],
    tests: &[TestClaim],
    targets: &[(&Owner, usize, Vec<Entry>)],
) -> Vec<Entry> {
    let counts = counts.iter().map(|&(owner, calls)| {
        (None, owner.entry(|function| Claim::Calls { function, calls }, Some(calls)))
    });
    let tests = tests.iter().map(|chosen| {
        let claim = |function| Claim::Test {
            function,
            name: chosen.name.into(),
            outcome: chosen.outcome.clone(),
        };
        (
            Some((chosen.tests[0].1.number, chosen.name)),
            chosen.owner.entry(claim, Some(rounding::count(chosen.executions))),
        )
    });
    let targets = targets.iter().flat_map(|(_, number, entries)| {
        entries.iter().map(|entry| (Some((*number, "")), entry.clone()))
    });
    counts
        .chain(tests)
        .chain(targets)
        .sorted_by_key(|(place, _)| *place)
        .map(|(_, entry)| entry)
        .collect()
}

/// The functions that have a hot claimed test in a loop. Its count says how long the loop runs only
/// beside the function's own.
fn with_loops<'a>(claims: &[TestClaim<'a>], hot: f64, apart: &Apart) -> BTreeSet<&'a Owner> {
    let is_telling =
        |(_, test): &&(&FunctionBeliefs, &Test)| test.is_in_loop && test.executions() >= hot;
    claims
        .iter()
        .flat_map(|claim| &claim.tests)
        .filter(is_telling)
        .map(|(function, _)| apart.owner(function))
        .collect()
}
