//! The claims about how a program runs: how its tests go, what its indirect calls reach, and how
//! often its functions are called.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::expression::ShortNames;
use super::rewording;
use super::test_names::{self, NamedTest};
use crate::ir::{Basis, Counted, Given, INIT};
use crate::llvm::names;
use crate::llvm::value::{Function, Instruction, Opcode};
use crate::model::outcome::{Case, Edges, Outcome};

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
    /// The functions that never ran.
    pub cold: Vec<Function<'ir>>,
    /// The calls that functions had in the workloads of their libraries, as multiples of what is
    /// hot. They tell hot code where no model counts the program's own calls.
    pub presumed_calls: Vec<(Vec<Function<'ir>>, f64)>,
}

pub struct DeclaredTest {
    pub probabilities: Vec<f64>,
    /// The position of its claim in the model.
    pub claim: usize,
    /// Where that is written.
    pub place: String,
    /// Of all the tests that take that claim.
    executions: Option<f64>,
    /// The claim is a library's, so its count is not that of this program.
    pub is_of_library: bool,
    /// The calls of its function in the library's workloads.
    library_calls: Option<f64>,
    rank: Rank,
}

/// Of two claims on one test, the greater wins.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Rank {
    is_by_hand: bool,
    is_in_source_words: bool,
    is_in_same_words: bool,
    is_for_instance: bool,
    /// How specific the name is.
    level: usize,
}

/// A claim on the tests or calls of some name.
pub struct Site<'c> {
    pub name: &'c str,
    /// The claim's position in the model.
    pub number: usize,
    pub place: &'c str,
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
    /// The row of P# that a claim gives to a test.
    pub fn given(&self, site: Instruction<'ir>) -> Option<Given> {
        let test = self.tests.get(&site)?;
        let calls = self.calls.get(&site.block().function());
        let calls = calls.filter(|(sharing, calls)| sharing.len() == 1 && *calls > 0.0);
        let calls =
            if test.is_of_library { test.library_calls } else { calls.map(|&(_, calls)| calls) };
        let counted = test.executions.map(|executions| Counted {
            claim: test.claim,
            executions,
            calls,
            entry: INIT,
            is_of_program: !test.is_of_library,
        });
        Some(Given { probabilities: test.probabilities.clone(), basis: Basis::Declared, counted })
    }

    /// Takes the claims of a library on what this says nothing of. They are numbered from `first`.
    pub fn add_library(&mut self, library: Self, first: usize, presumes_calls: bool) {
        let counted = library.calls.into_values().filter(|&(_, calls)| calls > 0.0).collect_vec();
        let each = counted.iter().flat_map(|(bodies, calls)| bodies.iter().map(|&b| (b, *calls)));
        let calls = FxHashMap::from_iter(each);
        for (site, test) in library.tests {
            self.tests.entry(site).or_insert(DeclaredTest {
                claim: first + test.claim,
                is_of_library: true,
                library_calls: calls.get(&site.block().function()).copied(),
                ..test
            });
        }
        for (call, targets) in library.targets {
            self.targets.entry(call).or_insert(targets);
        }
        if presumes_calls {
            let presumed = counted.into_iter().map(|(bodies, calls)| (bodies, calls / library.hot));
            self.presumed_calls.extend(presumed);
        }
    }

    /// Leaves only the probabilities of tests.
    pub fn forget_heat(&mut self) {
        self.hot = 1.0;
        self.calls.clear();
        self.cold.clear();
        self.presumed_calls.clear();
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
            let rank =
                Rank { is_by_hand: !site.is_learnt, is_in_same_words, level, ..Rank::default() };
            fits |= self.add_to_test(test.instruction, test.edges.as_ref(), site, outcome, rank);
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

    /// `None` if the claim does not fit the test, and else what the test lacks, if anything. The name
    /// is specific by being that of one instance, and then by its level.
    pub fn add_in_source_words(
        &mut self,
        test: &NamedTest<'ir>,
        site: &Site,
        outcome: &Outcome,
        (is_for_instance, level): (bool, usize),
    ) -> Option<Option<String>> {
        let rank = Rank {
            is_by_hand: !site.is_learnt,
            is_in_source_words: true,
            is_in_same_words: true,
            is_for_instance,
            level,
        };
        let edges = test.edges.as_ref().filter(|edges| outcome.has_its_cases(edges));
        if self.add_to_test(test.instruction, edges, site, outcome, rank) {
            return Some(
                missing_cases(outcome, [test].into_iter(), site.name).filter(|_| !site.is_learnt),
            );
        }
        // By hand, a case that has a label may be given by its number.
        let is_switch = test.instruction.opcode() == Opcode::LLVMSwitch && !site.is_learnt;
        let numbers = is_switch.then(|| {
            Edges::Cases(
                test_names::case_values(test.instruction).into_iter().map(Case::from).collect(),
            )
        });
        self.add_to_test(test.instruction, numbers.as_ref(), site, outcome, rank).then_some(None)
    }

    fn add_to_test(
        &mut self,
        test: Instruction<'ir>,
        edges: Option<&Edges>,
        site: &Site,
        outcome: &Outcome,
        rank: Rank,
    ) -> bool {
        let Some(probabilities) = edges.and_then(|edges| outcome.probabilities(edges, site.count))
        else {
            return false;
        };
        if self.tests.get(&test).is_none_or(|earlier| earlier.rank <= rank) {
            let declared = DeclaredTest {
                probabilities,
                claim: site.number,
                place: site.place.into(),
                executions: site.count,
                is_of_library: false,
                library_calls: None,
                rank,
            };
            self.tests.insert(test, declared);
        }
        true
    }

    /// Of targets that share a name, the first that fits the call's type takes the share.
    pub fn add_to_call(
        &mut self,
        call: Instruction<'ir>,
        targets: &[Function<'ir>],
        share: f64,
    ) -> bool {
        let fits = |target: &&Function| {
            call.is_indirect_call() && target.type_identity() == call.called_type()
        };
        let Some(&target) = targets.iter().find(fits) else { return false };
        self.targets.entry(call).or_default().insert(target, share);
        true
    }

    /// The bodies share the calls.
    pub fn add_calls(&mut self, bodies: Vec<Function<'ir>>, calls: f64) {
        self.calls.insert(bodies[0], (bodies, calls));
    }

    pub fn speaks_of(&self, site: Instruction<'ir>) -> bool {
        self.tests.contains_key(&site) || self.targets.contains_key(&site)
    }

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
        let fits =
            calls.into_iter().filter(|&call| self.add_to_call(call, targets, share)).count() > 0;
        if fits { Ok(()) } else { Err(format!("no call '{}' of this target's type", site.name)) }
    }
}

/// Names the cases that a claim lists and none of its switches has, if there are any.
pub fn missing_cases<'t, 'ir: 't>(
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
    let keys = BTreeSet::from_iter(cases.iter().copied().map(Case::key));
    let missing =
        listed.iter().map(|(case, _)| case).filter(|case| !keys.contains(&case.key())).join(" or ");
    if missing.is_empty() || cases.is_empty() {
        return None;
    }
    let shown = cases.iter().take(MAX_SHOWN_CASES).join(", ");
    let more = if cases.len() > MAX_SHOWN_CASES { " and more" } else { "" };
    Some(format!("no case {missing} at '{name}'; its cases are {shown}{more}"))
}
