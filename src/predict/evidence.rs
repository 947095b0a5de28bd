//! Which features weighed most in a prior.
//!
//! A subject weighs as much as the log-odds of the likeliest edge would fall if its entries had
//! their commonest levels, and its tokens were not there.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::features::{EdgeFeatures, Entry, FeatureVector, Kind};
use super::scorer::{self, log_odds};
use crate::ir::{Block, Function, FunctionId, Label, Module, Site};

/// The features are the reason for an estimate only if they give nearly its probability.
const MAX_GAP: f64 = 0.05;

/// The features of all the tests of a module. A test goes by its position among the branches of
/// its function, until legalization has given each select a label.
#[derive(Default)]
pub struct Evidence<Test = usize> {
    tests: FxHashMap<(FunctionId, Test), (Kind, Vec<EdgeFeatures>)>,
    /// The entries of a feature vector, for each kind of test.
    legends: [Vec<Entry>; 3],
}

#[derive(Serialize)]
pub struct Weighing {
    /// An edge to the likeliest target, and that target's probability by the fitted models.
    pub edge: usize,
    pub probability: f64,
    /// The greatest in size comes first.
    pub evidence: Vec<Subject>,
    /// The rule that bounds the prior more tightly.
    pub rule: Option<Rule>,
}

#[derive(Serialize)]
pub struct Subject {
    pub about: String,
    pub log_odds: f64,
}

#[derive(Serialize)]
pub struct Rule {
    pub name: &'static str,
    pub edge: usize,
    pub ceiling: f64,
}

impl Evidence {
    /// Whether the next features of a kind must come with their legend.
    pub fn needs_legend(&self, function: &Function, kind: Kind) -> bool {
        !function.program.names.is_empty() && self.legends[kind as usize].is_empty()
    }

    /// Keeps the features that some sites were scored by, if their function is to be explained.
    /// The sites are in the order of its branches.
    pub fn keep(
        &mut self,
        (id, function): (FunctionId, &Function),
        kind: Kind,
        scored: impl Iterator<Item = (Site, Vec<EdgeFeatures>)>,
    ) {
        let mut branches = function.branches.iter().enumerate();
        for (site, mut targets) in scored.take_while(|_| !function.program.names.is_empty()) {
            if let Some(legend) = targets.iter_mut().filter_map(|t| t.vector.legend.take()).next() {
                self.legends[kind as usize] = legend;
            }
            let (position, _) = branches.find(|(_, it)| **it == site).expect("it is a branch");
            self.tests.insert((id, position), (kind, targets));
        }
    }

    /// The module must be legalized by now.
    pub fn by_label(self, module: &Module) -> Evidence<Label> {
        let labels = Vec::from_iter(module.functions.iter().map(|f| f.tests().collect_vec()));
        let tests = self.tests.into_iter().filter_map(|((function, position), features)| {
            Some(((function, *labels[function.index()].get(position)?), features))
        });
        Evidence { tests: tests.collect(), legends: self.legends }
    }
}

impl Evidence<Label> {
    /// Returns `None` unless the features or a rule account for the `estimate` of the block's test.
    pub fn weigh(
        &self,
        test: (FunctionId, Label),
        block: &Block,
        estimate: &[f64],
    ) -> Option<Weighing> {
        let holds = |rule: &Rule| estimate[rule.edge] <= rule.ceiling + MAX_GAP;
        let rare = block.edges.iter().position(|edge| edge.ceiling < 1.0).map(|edge| Rule {
            name: "cold code, a NaN or an overflow is rare",
            edge,
            ceiling: block.edges[edge].ceiling,
        });
        let Some((kind, targets)) = self.tests.get(&test) else {
            // A check is never scored, since its ceiling is its prior.
            let (rule, edge) = (
                Some(rare.filter(holds)?),
                estimate.iter().position_max_by(|a, b| a.total_cmp(b))?,
            );
            return Some(Weighing {
                edge,
                probability: estimate[edge],
                evidence: Vec::new(),
                rule,
            });
        };
        let (scorer, legend) = (scorer::of(*kind), &self.legends[*kind as usize]);
        let shares = |vectors: &[FeatureVector]| {
            scorer.shares(targets, &scorer.scores(&Vec::from_iter(vectors)))
        };
        let vectors = Vec::from_iter(targets.iter().map(|target| target.vector.clone()));
        let whole = shares(&vectors);
        let likeliest = whole.iter().position_max_by(|a, b| a.total_cmp(b))?;

        // The words of a large switch's other targets say little, and are many.
        let with_words = if targets.len() > 2 { &vectors[likeliest..=likeliest] } else { &vectors };
        let of_tokens =
            with_words.iter().flat_map(|vector| &vector.tokens).map(|token| token.subject());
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
            let log_odds = log_odds(whole[likeliest]) - log_odds(shares(&without)[likeliest]);
            Subject { about: subject, log_odds }
        };
        let (edges, probability) = (&targets[likeliest].edges, whole[likeliest]);
        let estimated: f64 = edges.iter().map(|&edge| estimate[edge]).sum();
        let is_close = (estimated - probability).abs() <= MAX_GAP;
        let mut evidence = Vec::from_iter(subjects.unique().filter(|_| is_close).map(weigh));
        evidence.retain(|subject| subject.log_odds != 0.0);
        evidence.sort_by(|a, b| b.log_odds.abs().total_cmp(&a.log_odds.abs()));

        let idioms = targets.iter().zip(&whole).filter_map(|(target, &share)| {
            let idiom = target.idiom.filter(|idiom| idiom.ceiling < share)?;
            Some(Rule { name: idiom.name, edge: target.edges[0], ceiling: idiom.ceiling })
        });
        let rule = rare.into_iter().chain(idioms).find(holds);
        (is_close || rule.is_some()).then_some(Weighing {
            edge: edges[0],
            probability,
            evidence,
            rule,
        })
    }
}
