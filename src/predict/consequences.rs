//! What follows the tests of one member, or of one function's result, throughout a module.
//!
//! If most callers give up when a function returns null, then it seldom does.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::body::{Body, End};
use super::op_counts::{OpCounts, OpKind};
use super::predicate::{Predicate, holds};
use crate::ir::{AbstractLocation, CfgInfo, Label, NameId, Relations, Variable};

/// Further kinds of test of one source are left out.
const MAX_QUESTIONS: usize = 12;
/// An edge is followed through this many jumps.
const MAX_JUMPS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ValueOrigin {
    Location(AbstractLocation),
    Result(NameId),
}

impl ValueOrigin {
    pub fn of(body: &Body, value: Variable) -> Option<Self> {
        match body.call_behind(value) {
            Some((call, _)) => body.callee_name(call).map(Self::Result),
            None => body.place(value).map(Self::Location),
        }
    }
}

/// How many of some edges there are of each kind.
#[derive(Clone, Copy, Default)]
pub struct Edges {
    pub all: u32,
    pub failing: u32,
    pub returning: u32,
    pub leaving_loops: u32,
    /// The edges that lead straight to where all the edges of their test meet.
    pub skipping: u32,
}

impl std::ops::AddAssign for Edges {
    fn add_assign(&mut self, more: Self) {
        self.all += more.all;
        self.failing += more.failing;
        self.returning += more.returning;
        self.leaving_loops += more.leaving_loops;
        self.skipping += more.skipping;
    }
}

/// A comparison with a constant or, without one, with anything. Its relation accepts equality.
#[derive(Clone, Copy, PartialEq)]
struct Question {
    relation: Relations,
    constant: Option<i64>,
    is_unsigned: bool,
}

impl Question {
    /// The question that a test asks, and the edge on which it holds.
    fn of(body: &Body, predicate: &Predicate) -> (Self, usize) {
        let edge = usize::from(!predicate.accepts_equality(0));
        let (relation, constant) = (predicate.relation_on(edge), predicate.constant(body));
        (Self { relation, constant, is_unsigned: predicate.is_unsigned() }, edge)
    }
}

/// Each question has the edges on which it holds, and then the others.
type Questions = SmallVec<[(Question, [Edges; 2]); 1]>;

#[derive(Default)]
pub struct Consequences(FxHashMap<ValueOrigin, Questions>);

impl Consequences {
    pub fn add(&mut self, body: &Body, cfg: &CfgInfo, in_block: impl Fn(Label) -> OpCounts) {
        for &label in cfg.flow.order() {
            let End::Branch(condition) = body.ends[label] else { continue };
            let predicate = Predicate::of(body, condition);
            let Some(source) = ValueOrigin::of(body, predicate.left) else { continue };
            let (question, holding) = Question::of(body, &predicate);
            let questions = self.0.entry(source).or_default();
            let is_same = |(asked, _): &(Question, _)| *asked == question;
            if questions.len() < MAX_QUESTIONS && !questions.iter().any(is_same) {
                questions.push((question, Default::default()));
            }
            let Some((_, sides)) = questions.iter_mut().find(|at| is_same(at)) else { continue };
            for (edge, target) in body.blocks[label].successors().enumerate() {
                let onward = |&from: &Label| {
                    let next = body.blocks[from].successors().next()?;
                    (matches!(body.ends[from], End::Jump) && !cfg.goes_back(from, next))
                        .then_some(next)
                };
                let mut path = std::iter::successors(Some(target), onward).take(MAX_JUMPS);
                let first = in_block(target);
                let complains = first.has(OpKind::ErrorCall) || first.has(OpKind::NamedFailure);
                sides[usize::from(edge != holding)] += Edges {
                    all: 1,
                    failing: (cfg.is_cold[target] || complains).into(),
                    returning: path.any(|at| matches!(body.ends[at], End::Return(_))).into(),
                    leaving_loops: (cfg.levels_left(label, target) > 0).into(),
                    skipping: cfg.post_dominators.is_ancestor(target, label).into(),
                };
            }
        }
    }

    fn questions(&self, source: Option<ValueOrigin>) -> &[(Question, [Edges; 2])] {
        source.and_then(|source| self.0.get(&source)).map_or(&[], |questions| questions)
    }

    /// Over all tests that ask the same: the edges like this one, and the others.
    pub fn of_edge(&self, body: &Body, predicate: &Predicate, edge: usize) -> [Edges; 2] {
        let (question, holding) = Question::of(body, predicate);
        let mut questions = self.questions(ValueOrigin::of(body, predicate.left)).iter();
        let found = questions.find(|(asked, _)| *asked == question);
        let [yes, no] = found.map(|&(_, sides)| sides).unwrap_or_default();
        if edge == holding { [yes, no] } else { [no, yes] }
    }

    /// Over all tests of a source: the edges that a value would take, and the others.
    pub fn of_value(&self, source: Option<ValueOrigin>, value: i64) -> [Edges; 2] {
        let mut sums = [Edges::default(); 2];
        for (question, sides) in self.questions(source) {
            let Some(constant) = question.constant else { continue };
            let taken =
                usize::from(!holds(question.relation, value, constant, question.is_unsigned));
            sums[0] += sides[taken];
            sums[1] += sides[1 - taken];
        }
        sums
    }
}
