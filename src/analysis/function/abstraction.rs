//! Chooses the classification of each root of a group from the questions that its tests ask.
//!
//! A test asks features of its roots. An assignment passes the features of its target back to its
//! source, so that F# loses nothing outside loops. A value that is computed from itself would pass
//! them round for ever; it gets intervals if it is a counter, and otherwise the identity
//! abstraction for as long as its values are few.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::counter::Counter;
use super::groups::Group;
use super::questions::{Features, Questions};
use super::terms::{Root, Term, Terms};
use super::{Facts, intervals};
use crate::budget::{Budget, TooLarge};
use crate::model::{Basis, Classifier, Int, Label, Sort};
use crate::pai::{Classification, Feature, Measure, Partition};

/// The most classes that any one root has, apart from listed intervals and cases.
pub const MAX_CLASSES: usize = 4096;

/// Ranges for a random value whose exact value is asked for and has too many possibilities.
const RANDOM_RANGES: usize = 16;

/// How fine the classifications may be. Families go by their first roots.
#[derive(Clone, Debug, Default)]
pub struct Detail {
    /// The classes of one root, apart from the intervals and cases that the program names.
    pub max_classes: usize,
    /// Into how many parts each interval of a family is cut; one if it is not listed.
    pub slices: FxHashMap<Root, usize>,
    /// Cuts that the equations have shown a counter to need.
    pub cuts: FxHashMap<Root, BTreeSet<Int>>,
    /// Roots that have more than `max_classes` values.
    pub overflowed: FxHashSet<Root>,
}

/// What a root's classification is good for.
#[derive(Clone, Copy, Debug)]
pub struct Role {
    /// The basis of a row of F# or P# that divides one of its classes. It is `Derived` where the
    /// values that occur are known to be spread evenly over each class.
    pub spread: Basis,
    /// Its classes answer everything that was asked of it.
    pub is_complete: bool,
    /// Its family, if it is a counter with intervals.
    pub counter: Option<Root>,
}

/// The classifications of a group, by slot.
pub struct Abstraction {
    pub classifications: Vec<Classification>,
    pub roles: Vec<Role>,
    /// For each test, the counter that runs up to a bound which other roots set, if it is such.
    pub runners: Vec<Option<Root>>,
    /// The families that finer intervals could improve, each with the slices that would leave
    /// one value in each class.
    pub sliceable: Vec<(Root, usize)>,
}

struct Chooser<'a> {
    group: &'a Group,
    facts: &'a Facts<'a>,
    terms: &'a Terms,
    detail: &'a Detail,
    budget: &'a mut Budget,
    questions: Questions<'a>,
    chosen: FxHashMap<Root, (Classification, Role)>,
    sliceable: Vec<(Root, usize)>,
}

impl Detail {
    pub fn new(max_classes: usize) -> Self {
        Self { max_classes, ..Self::default() }
    }
}

impl Role {
    pub const EXACT: Self = Self { spread: Basis::Derived, is_complete: true, counter: None };

    fn coarse(is_complete: bool) -> Self {
        Self { spread: Basis::Coarse, is_complete, counter: None }
    }
}

impl Abstraction {
    pub fn choose(
        group: &Group,
        facts: &Facts,
        detail: &Detail,
        budget: &mut Budget,
    ) -> Result<Self, TooLarge> {
        let terms = &facts.terms;
        let together = |a: &Root, b: &Root| facts.families.together(a.index(), b.index());
        let families: Vec<_> = group
            .roots
            .chunk_by(together)
            .map(|family| (family, Counter::of(family, terms)))
            .collect();
        let moving =
            families.iter().filter(|(_, counter)| counter.as_ref().is_some_and(Counter::is_moving));
        let counters: FxHashSet<Root> =
            moving.flat_map(|(family, _)| family.iter().copied()).collect();

        let mut questions = Questions::new(terms, &counters);
        let ask = |&label: &Label| {
            let (subject, cases) = facts.question(label).expect("a group's tests have subjects");
            let runner = fastest_root(subject, facts).filter(|root| counters.contains(root));
            match runner {
                Some(_) => questions.ask_value_without(subject, runner),
                None => questions.ask_edge(subject, cases),
            }
            runner
        };
        let runners = group.tests.iter().map(ask).collect();

        let mut chooser = Chooser {
            group,
            facts,
            terms,
            detail,
            budget,
            questions,
            chosen: FxHashMap::default(),
            sliceable: Vec::new(),
        };
        let probed: FxHashSet<Root> =
            group.probes.iter().flat_map(|&probe| &terms.probes[probe]).copied().collect();
        for (family, counter) in families.into_iter().rev() {
            match counter {
                _ if family.iter().any(|&root| terms[root].classifier.is_some()) => {
                    chooser.as_declared(family)?
                }
                _ if terms[family[0]].is_random() => chooser.random(family[0])?,
                _ if probed.contains(&family[0]) && chooser.may_enumerate(family[0]) => {
                    chooser.enumerate(family[0])
                }
                Some(counter) if counter.is_moving() => chooser.counter(family, &counter)?,
                Some(copies) => chooser.copies(family, &copies.starts)?,
                None => chooser.recurrence(family)?,
            }
        }
        let chosen = group
            .roots
            .iter()
            .map(|root| chooser.chosen.remove(root).expect("every root is classified"));
        let (classifications, roles) = chosen.unzip();
        Ok(Self { classifications, roles, runners, sliceable: chooser.sliceable })
    }
}

/// In a comparison of sums and products of several roots, the one that changes most often.
fn fastest_root(subject: Term, facts: &Facts) -> Option<Root> {
    let terms = &facts.terms;
    let position = |&root: &Root| facts.flow.position(terms[root].label);
    let mut roots = terms[subject].roots.clone();
    roots.sort_by_key(position);
    let [.., slower, fastest] = roots[..] else { return None };
    let is_bounded = position(&slower) < position(&fastest)
        && terms.formula(subject, &roots).has_thresholds_in(roots.len() - 1);
    (is_bounded && terms[subject].sort == Sort::BOOLEAN).then_some(fastest)
}

impl Chooser<'_> {
    fn random(&mut self, root: Root) -> Result<(), TooLarge> {
        let asked = self.questions.take(&[root]);
        let (mut partition, is_complete) = self.partition(root, &asked)?;
        if !is_complete {
            // A value with too many possibilities is at least told apart by ranges.
            let parts = RANDOM_RANGES * self.slices(root);
            let missing =
                asked.iter().filter(|f| f.needs_values() && !partition.features().contains(f));
            let ranges: Features = missing
                .map(|f| {
                    intervals::ranges(&f.formula, &partition, self.terms[root].sort.width(), parts)
                })
                .collect();
            self.sliceable.extend((!ranges.is_empty()).then_some((root, usize::MAX)));
            partition = self.refine(partition, &ranges, self.detail.max_classes)?.0;
        }
        // Drawing from a class is exact once; only a second look at the same value would differ.
        let is_read_once = self.group.tests.len() == 1
            && self.group.roots.iter().all(|&r| self.terms[r].is_random());
        let spread = if is_complete || is_read_once { Basis::Derived } else { Basis::Coarse };
        self.settle(&[root], partition, Role { spread, is_complete, counter: None });
        Ok(())
    }

    /// Roots that only pass on values from outside the family.
    fn copies(&mut self, family: &[Root], starts: &[Term]) -> Result<(), TooLarge> {
        let asked = self.questions.take(family);
        let (mut partition, is_complete) = self.partition(family[0], &asked)?;
        if !is_complete && self.try_to_enumerate(family) {
            return Ok(());
        } else if !is_complete && !self.terms[family[0]].is_unknown {
            let features =
                intervals::by_magnitude(self.terms[family[0]].sort, self.slices(family[0]));
            partition = self.refine(partition, [&features], self.detail.max_classes)?.0;
            self.sliceable.push((family[0], usize::MAX));
        }
        self.pass_back(partition.features(), starts);
        self.settle(family, partition, Role::coarse(is_complete));
        Ok(())
    }

    fn counter(&mut self, family: &[Root], counter: &Counter) -> Result<(), TooLarge> {
        let (first, asked) = (family[0], self.questions.take(family));
        let found = self.detail.cuts.get(&first).into_iter().flatten().cloned().collect();
        let plan = counter.plan(&asked, found, self.slices(first));
        let (mut partition, is_complete) = self.partition(first, &plan.features)?;
        let is_few =
            plan.span.as_ref().is_none_or(|span| *span < Int::from(self.detail.max_classes));
        if !(is_complete && plan.is_even) && is_few && self.try_to_enumerate(family) {
            return Ok(());
        } else if !is_complete
            && (plan.span.is_none() || plan.is_read && !counter.is_bounded(family, self.facts))
        {
            let magnitudes = intervals::by_magnitude(self.terms[first].sort, self.slices(first));
            partition = self.refine(partition, [&magnitudes], self.detail.max_classes)?.0;
        }
        // Passing the intervals back would move the starts that they are fitted to.
        self.pass_back(&asked, &counter.starts);
        counter.starts.iter().for_each(|&start| self.questions.ask_value(start));
        if !is_complete || !counter.is_only_clock(family, self.group, self.facts) {
            self.sliceable.push((
                first,
                if plan.span.is_some() || is_complete { plan.longest } else { usize::MAX },
            ));
        }
        let spread = if plan.is_even { Basis::Derived } else { Basis::Coarse };
        self.settle(family, partition, Role { spread, is_complete, counter: Some(first) });
        Ok(())
    }

    /// Roots that are computed from each other in any other way than by counting.
    fn recurrence(&mut self, family: &[Root]) -> Result<(), TooLarge> {
        if self.try_to_enumerate(family) {
            return Ok(());
        }
        let (terms, slices) = (self.terms, self.slices(family[0]));
        let (flags, numbers): (Vec<Root>, Vec<Root>) =
            family.iter().partition(|&&root| terms[root].sort == Sort::BOOLEAN);
        flags.into_iter().for_each(|root| self.enumerate(root));
        let mut sorts: Vec<Sort> = Vec::new();
        numbers.iter().for_each(|&root| {
            sorts.extend((!sorts.contains(&terms[root].sort)).then_some(terms[root].sort))
        });
        for sort in sorts {
            let members: Vec<Root> =
                numbers.iter().copied().filter(|&root| terms[root].sort == sort).collect();
            let asked = self.questions.take(&members);
            let features = intervals::for_recurrence(&members, terms, &asked, slices, self.budget)?;
            let (partition, is_complete) = self.partition(members[0], &features)?;
            let assigned: Vec<Term> =
                members.iter().flat_map(|&root| terms[root].assigned()).collect();
            self.pass_back(partition.features(), &assigned);
            self.settle(&members, partition, Role::coarse(is_complete));
        }
        self.sliceable.push((family[0], usize::MAX));
        Ok(())
    }

    /// The user's classification, for the whole family of the variable that it names.
    fn as_declared(&mut self, family: &[Root]) -> Result<(), TooLarge> {
        let terms = self.terms;
        let fallback = family.iter().find_map(|&root| terms[root].classifier.as_ref());
        for &root in family {
            let classifier = terms[root].classifier.as_ref().or(fallback).expect("one is declared");
            let overflowed = self.detail.overflowed.contains(&root);
            if *classifier == Classifier::Identity && !terms[root].is_random() && !overflowed {
                terms[root].assigned().for_each(|term| self.questions.ask_value(term));
                self.chosen.insert(root, (Classification::identity(MAX_CLASSES), Role::EXACT));
                continue;
            }
            let forgetful = match classifier {
                Classifier::Within(_, low, high) if !terms[root].is_random() => {
                    Partition::forgetful(Measure::uniform(low.clone(), high.clone())).into()
                }
                _ => self.facts.measures.forgetful(&terms[root]),
            };
            let declared = intervals::declared(classifier, terms[root].sort.width());
            let (mut partition, fits) = self.refine(forgetful, &declared, MAX_CLASSES)?;
            if !fits {
                let asked = self.questions.take(&[root]);
                let asked = asked.iter().filter(|feature| !feature.needs_values());
                partition = self.refine(partition, asked, self.detail.max_classes)?.0;
            }
            self.pass_back(partition.features(), &terms[root].assigned().collect::<Vec<_>>());
            let spread = if fits { Basis::Declared } else { Basis::Coarse };
            self.settle(&[root], partition, Role { spread, ..Role::EXACT });
        }
        Ok(())
    }

    fn pass_back<'f>(&mut self, features: impl IntoIterator<Item = &'f Feature>, sources: &[Term]) {
        for feature in features {
            sources.iter().for_each(|&source| self.questions.ask(source, feature));
        }
    }

    fn settle(&mut self, roots: &[Root], partition: Rc<Partition>, role: Role) {
        let classification = Classification::Partition(partition);
        self.chosen.extend(roots.iter().map(|&root| (root, (classification.clone(), role))));
    }

    fn may_enumerate(&self, root: Root) -> bool {
        let info = &self.terms[root];
        info.sort == Sort::BOOLEAN || !info.is_unknown && !self.detail.overflowed.contains(&root)
    }

    fn try_to_enumerate(&mut self, family: &[Root]) -> bool {
        let may = family.iter().all(|&root| self.may_enumerate(root));
        family.iter().filter(|_| may).for_each(|&root| self.enumerate(root));
        may
    }

    fn enumerate(&mut self, root: Root) {
        self.terms[root].assigned().for_each(|term| self.questions.ask_value(term));
        self.chosen.insert(root, (Classification::identity(self.detail.max_classes), Role::EXACT));
    }

    fn slices(&self, root: Root) -> usize {
        self.detail.slices.get(&root).copied().unwrap_or(1)
    }

    fn partition<'f>(
        &mut self,
        root: Root,
        features: impl IntoIterator<Item = &'f Feature>,
    ) -> Result<(Rc<Partition>, bool), TooLarge> {
        let forgetful = self.facts.measures.forgetful(&self.terms[root]);
        self.refine(forgetful, features, self.detail.max_classes)
    }

    /// The product with as many of the features as fit, and whether all did.
    fn refine<'f>(
        &mut self,
        mut partition: Rc<Partition>,
        features: impl IntoIterator<Item = &'f Feature>,
        max_classes: usize,
    ) -> Result<(Rc<Partition>, bool), TooLarge> {
        let mut is_complete = true;
        for feature in features {
            match partition.refined(feature, max_classes, self.budget)? {
                Some(finer) => partition = finer,
                None => is_complete = false,
            }
        }
        Ok((partition, is_complete))
    }
}
