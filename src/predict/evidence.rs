//! Which features weighed most in a prior.
//!
//! A subject weighs as much as the log-odds of the likeliest edge would fall if its entries had
//! their commonest levels, and its tokens were not there.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::features::{EdgeFeatures, Entry, FeatureVector, FunctionInfo, Kind};
use super::module_summary::ModuleSummary;
use super::scorer::{self, log_odds};
use crate::guard::guarded;
use crate::ir::{FunctionId, Module};

/// The features of all the tests of a module.
#[derive(Default)]
pub struct Evidence {
    /// By function and position among its branches.
    tests: FxHashMap<(FunctionId, usize), (Kind, Vec<EdgeFeatures>)>,
    /// By kind.
    legends: [Vec<Entry>; 3],
}

pub struct Weighing {
    /// An edge to the likeliest target, and that target's probability by the fitted models.
    pub edge: usize,
    pub fitted: f64,
    /// What each subject adds to its log-odds; the greatest in size first.
    pub subjects: Vec<(String, f64)>,
    /// The rule that bounds the prior more tightly: its name, its edge and its ceiling.
    pub rule: Option<(&'static str, usize, f64)>,
}

impl Evidence {
    /// The module must not be legalized yet. After a panic, some tests have no evidence.
    pub fn of(module: &Module) -> Self {
        let mut evidence = Self::default();
        guarded(|| {
            let summary = ModuleSummary::of(module);
            module.functions.indices().for_each(|function| evidence.add(&summary, function));
        })
        .ok();
        evidence
    }

    fn add(&mut self, summary: &ModuleSummary, function: FunctionId) {
        let (own, mut info) =
            (&summary.ir.functions[function], FunctionInfo::of(summary, function));
        for (position, &site) in own.branches.iter().enumerate() {
            let (kind, legend) = (info.kind(site), &mut self.legends[info.kind(site) as usize]);
            info.with_legend = legend.is_empty();
            let mut targets = info.features(site);
            if let Some(first) = targets.first_mut() {
                legend.extend(first.vector.legend.take().into_iter().flatten());
                self.tests.insert((function, position), (kind, targets));
            }
        }
    }

    pub fn weigh(&self, function: FunctionId, position: usize) -> Option<Weighing> {
        let (kind, targets) = self.tests.get(&(function, position))?;
        let (scorer, legend) = (scorer::of(*kind), &self.legends[*kind as usize]);
        let shares = |vectors: &[FeatureVector]| {
            scorer.shares(targets, &scorer.scores(&Vec::from_iter(vectors)))
        };
        let vectors = Vec::from_iter(targets.iter().map(|own| own.vector.clone()));
        let whole = shares(&vectors);
        let likeliest = whole.iter().position_max_by(|a, b| a.total_cmp(b))?;

        // The words of a large switch's other targets say little, and are many.
        let with_words = if targets.len() > 2 { &vectors[likeliest..=likeliest] } else { &vectors };
        let of_tokens = with_words.iter().flat_map(|own| &own.tokens).map(|token| token.subject());
        let subjects =
            legend.iter().map(|entry| entry.subject).unique().map(String::from).chain(of_tokens);
        let weigh = |subject: String| {
            let mut without = vectors.clone();
            for vector in &mut without {
                vector.tokens.retain(|token| token.subject() != subject);
                for entry in legend.iter().positions(|entry| entry.subject == subject) {
                    vector.entries[entry] = scorer.network.commonest_level(entry);
                }
            }
            (subject, log_odds(whole[likeliest]) - log_odds(shares(&without)[likeliest]))
        };
        let mut subjects =
            Vec::from_iter(subjects.unique().map(weigh).filter(|(_, weight)| *weight != 0.0));
        subjects.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let rule = targets.iter().zip(&whole).find_map(|(own, &share)| {
            own.idiom
                .filter(|idiom| idiom.ceiling < share)
                .map(|idiom| (idiom.name, own.edges[0], idiom.ceiling))
        });
        Some(Weighing {
            edge: targets[likeliest].edges[0],
            fitted: whole[likeliest],
            subjects,
            rule,
        })
    }
}
