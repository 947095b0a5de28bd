//! Gives the claims of a table to the tests of one body: by their names, and else by likeness.

use std::ops::Range;
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::body::{Body, Wanted};
use super::edited::Edited;
use crate::llvm::claims::run_claims::RunClaims;
use crate::llvm::claims::source_names::Namer;
use crate::model::likeness::{Question, is_edit, pairs};
use crate::model::test_name::{TestName, is_for_each};

/// Beyond so many pairs of a claim and a test, a function has been rewritten rather than edited.
const MAX_PAIRS: usize = 200_000;

/// A claim with one of its tests.
pub struct Placed<'ir> {
    pub claim: usize,
    pub body: Rc<Body<'ir>>,
    pub test: usize,
    pub level: usize,
    /// The test asks the opposite of the claim's name.
    pub is_opposite: bool,
    /// Present if the claim got there by likeness.
    pub new_name: Option<String>,
}

/// The claims or the tests that ask the same.
struct Group {
    question: Question,
    members: Vec<usize>,
}

fn groups<'n>(names: impl Iterator<Item = (usize, &'n str)>) -> Vec<Group> {
    let mut all = IndexMap::<_, Vec<_>>::new();
    names.for_each(|(member, name)| {
        all.entry(TestName::of(name).question).or_default().push(member)
    });
    all.into_iter()
        .map(|(question, members)| Group { question: Question::of(&question), members })
        .collect()
}

fn tests_of(body: &Body, is_free: impl Fn(usize) -> bool) -> Vec<Group> {
    groups(
        (0..body.tests.len())
            .filter(|&test| is_free(test))
            .map(|test| (test, &*body.tests[test].names[0])),
    )
}

fn unplaced(wanted: &[Wanted]) -> Vec<Group> {
    groups(
        wanted
            .iter()
            .enumerate()
            .filter(|(_, claim)| !claim.is_placed)
            .map(|(at, claim)| (at, claim.name)),
    )
}

pub fn by_name<'ir>(wanted: &[Wanted], body: &Rc<Body<'ir>>) -> Vec<Placed<'ir>> {
    let named = |(claim, wanted): (usize, &Wanted)| {
        let tests = body.named(wanted.name);
        let is_clear = !wanted.is_for_one() || body.are_one(tests.iter().map(|&(test, _)| test));
        let placed = move |&(test, level)| Placed {
            claim,
            body: body.clone(),
            test,
            level,
            is_opposite: false,
            new_name: None,
        };
        tests.iter().filter(move |_| is_clear).map(placed)
    };
    wanted.iter().enumerate().flat_map(named).collect()
}

/// Places the claims that no test has the name of. Unless it `follows_edits`, it only allows for
/// another spelling of the same question.
pub fn by_likeness<'ir>(
    wanted: &[Wanted],
    body: &Rc<Body<'ir>>,
    namer: &Namer<'ir>,
    run: &RunClaims<'ir>,
    follows_edits: bool,
) -> Vec<Placed<'ir>> {
    let anchors = by_name(wanted, body);
    let taken = FxHashSet::from_iter(anchors.iter().map(|placed| placed.test));
    let is_free = |test| {
        !follows_edits || !taken.contains(&test) && !run.speaks_of(body.tests[test].instruction)
    };
    let (old, new) = (unplaced(wanted), tests_of(body, is_free));
    if old.len() * new.len() > MAX_PAIRS {
        return Vec::new();
    }
    let code = follows_edits.then(|| Edited::of(body, wanted, namer)).flatten();
    let question = |name| TestName::of(name).question;
    let (claimed, asked): (FxHashSet<_>, FxHashSet<_>) = (
        wanted.iter().map(|claim| question(claim.name)).collect(),
        body.tests.iter().map(|test| question(&test.names[0])).collect(),
    );
    let candidates = |old: &Group| {
        let (written, gap) =
            (question(wanted[old.members[0]].name), gap(&anchors, wanted, old.members[0], body));
        let text = |new: &Group| question(&body.tests[new.members[0]].names[0]);
        let matching =
            |is_alike: &dyn Fn(&Group) -> bool| Vec::from_iter(new.iter().positions(is_alike));
        if asked.contains(&written) {
            return matching(&|new| text(new) == written);
        }
        let is_new = |new: &Group| !follows_edits || !claimed.contains(&text(new));
        let is_near =
            |new: &Group| is_new(new) && new.members.iter().any(|test| gap.contains(test));
        let same = matching(&|new| {
            old.question.asks_as(&new.question) && if follows_edits { is_near(new) } else { true }
        });
        match &code {
            Some(code) if same.is_empty() && !code.has_phrase(&written) => {
                matching(&|new| is_near(new) && old.question.becomes(&new.question, code, true))
            }
            _ => same,
        }
    };
    let candidates = Vec::from_iter(old.iter().map(candidates));
    let paired = match follows_edits {
        true => pairs(&candidates),
        false => candidates
            .iter()
            .enumerate()
            .flat_map(|(old, new)| new.iter().map(move |&new| (old, new)))
            .collect(),
    };
    let place = |(from, to): (usize, usize)| {
        by_context(wanted, &old[from], &new[to], body, code.as_ref(), &anchors)
    };
    paired.into_iter().flat_map(place).collect()
}

/// The tests between those of a claim's nearest neighbours. Claims are in the order of their tests.
fn gap(anchors: &[Placed], wanted: &[Wanted], claim: usize, body: &Body) -> Range<usize> {
    let single = || anchors.iter().filter(|placed| wanted[placed.claim].is_for_one());
    let start = single().rfind(|placed| placed.claim < claim).map_or(0, |placed| placed.test);
    let end =
        single().find(|placed| placed.claim > claim).map_or(body.tests.len(), |placed| placed.test);
    if start < end { start..end } else { 0..body.tests.len() }
}

/// Divides the tests that ask something among the claims on that.
fn by_context<'ir>(
    wanted: &[Wanted],
    old: &Group,
    new: &Group,
    body: &Rc<Body<'ir>>,
    code: Option<&Edited>,
    anchors: &[Placed],
) -> Vec<Placed<'ir>> {
    let meant = |claim: usize, fits: &dyn Fn(&[&str], &[&str]) -> bool| {
        let context = TestName::of(wanted[claim].name).context;
        let level = |test: usize| {
            body.tests[test]
                .names
                .iter()
                .position(|name| fits(&context, &TestName::of(name).context))
        };
        let mut tests =
            Vec::from_iter(new.members.iter().filter_map(|&test| Some((test, level(test)?))));
        let is_doubtful = |tests: &[(usize, usize)]| {
            wanted[claim].is_for_one() && !body.are_one(tests.iter().map(|named| named.0))
        };
        if is_doubtful(&tests) {
            let gap = gap(anchors, wanted, claim, body);
            tests.retain(|(test, _)| gap.contains(test));
        }
        if is_doubtful(&tests) { Vec::new() } else { tests }
    };
    let mut found =
        Vec::from_iter(old.members.iter().map(|&claim| meant(claim, &|old, new| old == new)));
    let is_edited =
        |old: &[&str], new: &[&str]| code.is_some_and(|code| is_edit(old, new, code, false));
    let edited = Vec::from_iter(old.members.iter().zip(&found).map(|(&claim, found)| {
        if found.is_empty() { meant(claim, &is_edited) } else { Vec::new() }
    }));
    // The targets of one call are several claims of one name.
    let name = |member: usize| wanted[old.members[member]].name;
    for (member, tests) in edited.iter().enumerate().filter(|(_, tests)| !tests.is_empty()) {
        let mut rivals =
            found.iter().zip(&edited).enumerate().filter(|&(rival, _)| name(rival) != name(member));
        if rivals.all(|(_, (a, b))| {
            a.iter().chain(b).all(|named| tests.iter().all(|own| own.0 != named.0))
        }) {
            found[member] = tests.clone();
        }
    }
    let is_opposite = old.question.is_negated != new.question.is_negated;
    let placed = |(&claim, tests): (&usize, Vec<(usize, usize)>)| {
        tests.into_iter().map(move |(test, level)| {
            let mut names = body.tests[test].names[level..].iter();
            let new_name =
                names.find(|name| !is_for_each(name) || !wanted[claim].is_for_one()).cloned();
            Placed { claim, body: body.clone(), test, level, is_opposite, new_name }
        })
    };
    old.members.iter().zip(found).flat_map(placed).collect()
}

/// Places the claims whose tests have left a function for one of its callees, which has no claims.
pub fn in_helpers<'ir>(
    wanted: &[Wanted],
    caller: &Body<'ir>,
    helpers: &[Rc<Body<'ir>>],
    namer: &Namer<'ir>,
) -> Vec<Placed<'ir>> {
    let Some(left) = Edited::of(caller, wanted, namer) else { return Vec::new() };
    let mut old = unplaced(wanted);
    old.retain(|group| {
        let name = wanted[group.members[0]].name;
        let written = TestName::of(name).question;
        // A lone word is still there as an argument.
        caller.named(&written.join(" ")).is_empty()
            && (written.len() < 3 || !left.has_phrase(&written))
    });
    let codes = Vec::from_iter(helpers.iter().map(|helper| Edited::of(helper, &[], namer)));
    let of_helper = |(helper, body): (usize, &Rc<Body<'ir>>)| {
        tests_of(body, |_| true).into_iter().map(move |group| (helper, group))
    };
    let new = Vec::from_iter(helpers.iter().enumerate().flat_map(of_helper));
    if old.len() * new.len() > MAX_PAIRS {
        return Vec::new();
    }
    let candidates = |old: &Group| {
        let same =
            Vec::from_iter(new.iter().positions(|(_, new)| old.question.asks_as(&new.question)));
        let is_edited = |(helper, new): &(usize, Group)| {
            let code = codes[*helper].as_ref().filter(|_| old.question.is_telling());
            code.is_some_and(|code| old.question.becomes(&new.question, code, false))
        };
        if same.is_empty() { new.iter().positions(is_edited).collect() } else { same }
    };
    let paired = pairs(&Vec::from_iter(old.iter().map(candidates)));
    // Many functions ask `i < n`, so that moves only in company.
    let company = paired.iter().map(|&(_, to)| new[to].0).counts();
    let sure = paired
        .into_iter()
        .filter(|&(from, to)| old[from].question.is_telling() || company[&new[to].0] > 1);
    let place = |(from, to): (usize, usize)| {
        let (helper, group) = &new[to];
        by_context(wanted, &old[from], group, &helpers[*helper], codes[*helper].as_ref(), &[])
    };
    sure.flat_map(place).collect()
}
