//! The claims about how a program runs: how its tests go, what its indirect calls reach, and how
//! often its functions are called.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::expression::ShortNames;
use super::rewording;
use super::test_names::{self, NamedTest};
use crate::ir::{Basis, Counted, Given};
use crate::llvm::names;
use crate::llvm::value::{Function, Instruction};
use crate::model::outcome::{Edges, Outcome, case_text};

/// A message names so many of the cases of a switch.
const MAX_SHOWN_CASES: usize = 12;

type Ordered<Key, Value> = IndexMap<Key, Value, FxBuildHasher>;

#[derive(Default)]
pub struct RunClaims<'ir> {
    pub tests: Ordered<Instruction<'ir>, DeclaredTest>,
    /// The targets of each indirect call, with their shares.
    pub targets: Ordered<Instruction<'ir>, Ordered<Function<'ir>, f64>>,
    /// The calls of all the functions that share a name, by the first of them.
    pub calls: Ordered<Function<'ir>, (Vec<Function<'ir>>, f64)>,
    /// Code that runs so often is hot.
    pub hot: f64,
}

pub struct DeclaredTest {
    probabilities: Vec<f64>,
    /// The number of its claim, and the executions of all the tests that take that claim.
    executions: Option<(usize, f64)>,
    rank: Rank,
}

/// Of two claims on one test, the greater wins.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Rank {
    is_by_hand: bool,
    is_in_same_words: bool,
    /// How specific the name is.
    level: usize,
}

/// A claim on the tests or calls of some name.
pub struct Site<'c> {
    pub name: &'c str,
    /// The claim's position in the model.
    pub number: usize,
    pub count: Option<f64>,
    pub is_learnt: bool,
}

/// The named tests of the functions that have been asked for.
#[derive(Default)]
pub struct TestDirectory<'ir> {
    symbols: ShortNames,
    tests: FxHashMap<Function<'ir>, Vec<NamedTest<'ir>>>,
}

impl<'ir> TestDirectory<'ir> {
    /// The tests and calls that go by a name, each with how specific that is.
    fn named(&mut self, bodies: &[Function<'ir>], name: &str) -> Vec<(&NamedTest<'ir>, usize)> {
        for &body in bodies {
            self.tests.entry(body).or_insert_with(|| test_names::of(body, &mut self.symbols));
        }
        let all = bodies.iter().flat_map(|body| &self.tests[body]);
        all.filter_map(|test| Some((test, test.names.iter().position(|n| n == name)?))).collect()
    }

    /// The tests that ask the same as a name that none has, each with the level and the outcome
    /// that fit its own words.
    fn reworded(
        &self,
        bodies: &[Function<'ir>],
        name: &str,
        outcome: &Outcome,
    ) -> Vec<(&NamedTest<'ir>, usize, Outcome)> {
        let in_body = |body| {
            let tests =
                self.tests[body].iter().filter_map(|test| Some((test, test.edges.as_ref()?)));
            let same = Vec::from_iter(tests.clone().filter_map(|(test, edges)| {
                test.names.iter().enumerate().find_map(|(level, own_name)| {
                    Some((test, level, rewording::outcome_for(own_name, edges, name, outcome)?))
                })
            }));
            // A switch keeps its cases when the way to its value changes.
            let alike = tests.filter(|(_, edges)| rewording::has_telling_cases(edges, outcome));
            match alike.exactly_one() {
                Ok((test, _)) if same.is_empty() => vec![(test, 0, outcome.clone())],
                _ => same,
            }
        };
        bodies.iter().flat_map(in_body).collect()
    }

    fn nearest(&self, bodies: &[Function<'ir>], site: &Site) -> String {
        let all = bodies.iter().flat_map(|body| &self.tests[body]);
        let names = all.flat_map(|test| &test.names).map(String::as_str);
        if site.is_learnt { String::new() } else { names::nearest(site.name, names) }
    }
}

impl<'ir> RunClaims<'ir> {
    /// The row of P# that a claim gives to the test at the end of a block.
    pub fn given(&self, terminator: Instruction<'ir>) -> Option<Given> {
        let test = self.tests.get(&terminator)?;
        let calls = self.calls.get(&terminator.block().function());
        let calls = calls.filter(|(sharing, calls)| sharing.len() == 1 && *calls > 0.0);
        let calls = calls.map(|&(_, calls)| calls);
        let counted =
            test.executions.map(|(claim, executions)| Counted { claim, executions, calls });
        Some(Given { probabilities: test.probabilities.clone(), basis: Basis::Declared, counted })
    }

    /// Leaves only the probabilities of tests.
    pub fn forget_heat(&mut self) {
        self.hot = 1.0;
        self.calls.clear();
        self.targets.clear();
        self.tests.values_mut().for_each(|test| test.executions = None);
    }

    pub fn calls_with_targets(&self, function: Function<'ir>) -> Vec<Instruction<'ir>> {
        self.targets.keys().copied().filter(|call| call.block().function() == function).collect()
    }

    /// The targets of a call with their shares. Rounded shares may have added up to more than one.
    pub fn shares_of(&self, call: Instruction<'ir>) -> Vec<(Function<'ir>, f64)> {
        let sum = self.targets[&call].values().sum::<f64>().max(1.0);
        self.targets[&call].iter().map(|(&target, share)| (target, share / sum)).collect()
    }

    /// An error says what the functions lack. So does a result, if the rest of the claim applies.
    pub fn add_test(
        &mut self,
        directory: &mut TestDirectory<'ir>,
        bodies: &[Function<'ir>],
        site: &Site,
        outcome: &Outcome,
    ) -> Result<Option<String>, String> {
        let opposite = test_names::opposite(site.name);
        let name = opposite.as_deref().unwrap_or(site.name);
        let outcome = if opposite.is_some() { &outcome.opposite() } else { outcome };
        let exact = directory.named(bodies, name);
        let is_in_same_words = !exact.is_empty() || !site.is_learnt;
        let named = if is_in_same_words {
            exact.into_iter().map(|(test, level)| (test, level, outcome.clone())).collect()
        } else {
            directory.reworded(bodies, name, outcome)
        };
        let mut fits = false;
        for &(test, level, ref outcome) in &named {
            let edges = test.edges.as_ref();
            let Some(probabilities) = edges.and_then(|e| outcome.probabilities(e, site.count))
            else {
                continue;
            };
            fits = true;
            let rank = Rank { is_by_hand: !site.is_learnt, is_in_same_words, level };
            if self.tests.get(&test.instruction).is_none_or(|earlier| earlier.rank <= rank) {
                let executions = site.count.map(|count| (site.number, count));
                self.tests
                    .insert(test.instruction, DeclaredTest { probabilities, executions, rank });
            }
        }
        let missing = missing_cases(outcome, named.iter().map(|&(test, ..)| test), site.name);
        match (fits, named.is_empty()) {
            (true, _) => Ok(missing),
            (false, false) => {
                Err(missing.unwrap_or_else(|| format!("none of these outcomes at '{}'", site.name)))
            }
            _ => Err(format!("no test '{}'{}", site.name, directory.nearest(bodies, site))),
        }
    }

    /// Of targets that share a name, the first that fits the call's type takes the share.
    pub fn add_target(
        &mut self,
        directory: &mut TestDirectory<'ir>,
        bodies: &[Function<'ir>],
        site: &Site,
        (targets, share): (&[Function<'ir>], f64),
    ) -> Result<(), String> {
        let named =
            directory.named(bodies, site.name).into_iter().map(|(site, _)| site.instruction);
        let calls = Vec::from_iter(named.filter(|site| site.is_indirect_call()));
        if calls.is_empty() {
            let nearest = directory.nearest(bodies, site);
            return Err(format!("no indirect call '{}'{nearest}", site.name));
        }
        let mut fits = false;
        for call in calls {
            if let Some(&target) = targets.iter().find(|f| f.type_identity() == call.called_type())
            {
                self.targets.entry(call).or_default().insert(target, share);
                fits = true;
            }
        }
        if fits { Ok(()) } else { Err(format!("no call '{}' of this target's type", site.name)) }
    }
}

/// Names the cases that a claim lists and none of its switches has, if there are any.
fn missing_cases<'t, 'ir: 't>(
    outcome: &Outcome,
    tests: impl Iterator<Item = &'t NamedTest<'ir>>,
    name: &str,
) -> Option<String> {
    let Outcome::Cases { listed, .. } = outcome else { return None };
    let switches = tests.filter_map(|test| match &test.edges {
        Some(Edges::Cases(cases)) => Some(cases),
        _ => None,
    });
    let cases = BTreeSet::from_iter(switches.flatten());
    let missing = listed.iter().map(|(case, _)| case).filter(|case| !cases.contains(case));
    let missing = missing.map(case_text).join(" or ");
    if missing.is_empty() || cases.is_empty() {
        return None;
    }
    let shown = cases.iter().copied().take(MAX_SHOWN_CASES).map(case_text).join(", ");
    let more = if cases.len() > MAX_SHOWN_CASES { " and more" } else { "" };
    Some(format!("no case {missing} at '{name}'; its cases are {shown}{more}"))
}
