//! Evidence from what happens on one side of a test.

use super::question::Question;
use super::row::Row;
use super::setting::{Ahead, FAR, Setting};
use super::trail::{Outcome, Trail};
use crate::model::Label;
use crate::priors::activity::{Activity, Deed};
use crate::priors::knowledge::count_step;
use crate::priors::library::Service;
use crate::priors::sketch::{Callee, End, NodeId, Op};

/// How many instructions at the start of a block are searched for merges and calls.
const MAX_SEARCHED: usize = 24;

pub struct Arm<'s> {
    setting: &'s Setting<'s>,
    source: Label,
    pub target: Label,
    /// Nothing else leads to its target.
    is_own: bool,
    pub trail: Trail,
    /// Of the code that only this edge leads to.
    pub region: Activity,
    ahead: Ahead,
}

impl<'s> Arm<'s> {
    pub fn of(setting: &'s Setting, source: Label, target: Label) -> Self {
        let is_own = setting.shape.is_owned_by(target, source);
        let repeats = Ahead { to_return: FAR, to_repeat: 0, longest: 0, loops: 0 };
        Self {
            setting,
            source,
            target,
            is_own,
            trail: Trail::follow(setting, source, target),
            region: if is_own { setting.dominated[target] } else { Activity::default() },
            ahead: if setting.shape.goes_back(source, target) {
                repeats
            } else {
                setting.ahead[target]
            },
        }
    }

    fn holds(&self, node: NodeId) -> bool {
        let Setting { shape, sketch, .. } = self.setting;
        self.is_own && shape.dominators.is_ancestor(self.target, sketch[node].block)
    }

    pub fn describe(&self, question: &Question) -> Row {
        let mut row = Row::new(self.setting.with_names);
        self.describe_flow(&mut row);
        self.describe_deeds(&mut row);
        self.describe_result(question, &mut row);
        self.describe_next_test(question, &mut row);
        self.describe_uses(question, &mut row);
        self.describe_updates(question, &mut row);
        row
    }

    pub fn contrast(&self, other: &Arm, row: &mut Row) {
        let (own, others) = (self.ahead, other.ahead);
        row.contrast("more_size", self.region[Deed::Instruction], other.region[Deed::Instruction]);
        row.contrast("more_delegated", self.region[Deed::Delegated], other.region[Deed::Delegated]);
        row.contrast(
            "more_certain",
            self.trail.activity[Deed::Instruction],
            other.trail.activity[Deed::Instruction],
        );
        row.contrast("more_to_return", own.to_return, others.to_return);
        row.contrast("more_to_repeat", own.to_repeat, others.to_repeat);
        row.contrast("more_ahead", own.longest, others.longest);
        row.contrast("more_loops_ahead", own.loops, others.loops);
        row.flag("is_written_first", self.target < other.target);
        row.level("#meeting", self.meeting(other) + 4 * other.meeting(self));
    }

    /// Whether it runs into the other's target, or its next test may.
    fn meeting(&self, other: &Arm) -> u8 {
        let next = &self.setting.sketch.blocks[self.trail.end()].successors;
        if self.trail.labels[1..].contains(&other.target) {
            1
        } else if next
            .iter()
            .take(MAX_SEARCHED)
            .any(|target| other.trail.labels[1..].contains(target))
        {
            2
        } else {
            3 * u8::from(self.trail.end() == other.trail.end())
        }
    }

    fn describe_flow(&self, row: &mut Row) {
        let Self { setting: Setting { shape, .. }, source, target, trail, ahead, .. } = self;
        let (source, target) = (*source, *target);
        row.level("#outcome", trail.outcome as u8);
        row.level("decides", trail.decided);
        row.flag("is_doomed", shape.is_doomed[target]);
        row.flag("goes_back", shape.goes_back(source, target));
        row.level("leaves_loops", shape.levels_left(source, target));
        row.level("soon_leaves_loops", shape.levels_left(source, trail.end()));
        row.flag("rejoins", shape.rejoins.is_ancestor(target, source));
        row.flag(
            "soon_rejoins",
            trail.labels[1..].iter().any(|&label| shape.rejoins.is_ancestor(label, source)),
        );
        row.count("sharers", shape.flow.predecessors(target).len());
        row.count(
            "later_sharers",
            trail.labels[1..].iter().map(|&l| shape.flow.predecessors(l).len()).max().unwrap_or(0),
        );
        row.count("distance", target.index().saturating_sub(source.index()));
        row.count("to_return", ahead.to_return);
        row.count("to_repeat", ahead.to_repeat);
        row.share("ahead", ahead.longest, self.setting.ahead[source].longest);
        let entered = shape.loop_at[trail.end()].kind as u8 + 1;
        row.level("#enters", if trail.outcome == Outcome::EnterLoop { entered } else { 0 });
    }

    fn describe_deeds(&self, row: &mut Row) {
        let Setting { sketch, unit, summary, .. } = self.setting;
        row.share(
            "size_share",
            self.region[Deed::Instruction],
            summary.activity[Deed::Instruction],
        );
        for (name, deed) in [
            ("size", Deed::Instruction),
            ("tests", Deed::Test),
            ("loops", Deed::Loop),
            ("loads", Deed::Load),
            ("stores", Deed::Store),
            ("constant_stores", Deed::StoreConstant),
            ("counts", Deed::Count),
            ("arithmetic", Deed::Arithmetic),
            ("floats", Deed::Float),
            ("calls", Deed::Call),
            ("heavy_calls", Deed::HeavyCall),
            ("indirect_calls", Deed::IndirectCall),
            ("recursions", Deed::Recursion),
            ("allocates", Deed::Allocate),
            ("reallocates", Deed::Reallocate),
            ("frees", Deed::Free),
            ("copies", Deed::Copy),
            ("delegated", Deed::Delegated),
        ] {
            row.count(name, self.region[deed]);
        }
        let certain = &self.trail.activity;
        row.count("certain_size", certain[Deed::Instruction]);
        row.count("certain_calls", certain[Deed::Call]);
        row.count("certain_stores", certain[Deed::Store]);
        row.flag("certain_text", certain.has(Deed::Text));
        row.flag("certain_print", certain.has(Deed::Print));
        row.flag("certain_complaint", certain.has(Deed::Complain));

        let mut nodes = sketch.nodes_of(self.target).take(MAX_SEARCHED);
        let callee = nodes.find_map(|node| match sketch[node].op {
            Op::Call(Callee::Own(callee)) if self.is_own => Some(callee),
            _ => None,
        });
        let called = callee.map(|callee| &unit.summaries[callee]);
        row.count("callee_calls", called.map_or(0, |called| called.calls));
        row.count("callee_size", called.map_or(0, |called| called.activity[Deed::Instruction]));
        let (failing, all) =
            called.map_or((0, 0), |called| (called.calls_before_failure, called.calls));
        row.share("callee_failures", failing, all);
        let manner = callee.map(|callee| &unit.sketches[callee]).map_or(0, |callee| {
            1 + u8::from(callee.is_inline)
                + 2 * u8::from(callee.is_never_inlined)
                + 4 * u8::from(callee.is_variadic)
        });
        row.level("#callee_manner", manner);
    }

    fn describe_result(&self, question: &Question, row: &mut Row) {
        let setting @ Setting { sketch, summary, .. } = self.setting;
        let result = self.trail.result(setting);
        let constant = result.and_then(|result| sketch.integer(result));
        row.level("#result", setting.origin(result) as u8);
        row.number("result_constant", constant);
        let (same, all) =
            (summary.results.count(|value| Some(value) == constant), summary.results.total());
        row.share("result_share", same, if constant.is_some() { all } else { 0 });
        row.flag(
            "returns_subject",
            result.is_some_and(|result| sketch.is_same(result, question.left)),
        );
    }

    fn describe_next_test(&self, question: &Question, row: &mut Row) {
        let setting @ Setting { sketch, .. } = self.setting;
        let next = match sketch.blocks[self.trail.end()].end {
            _ if self.trail.outcome == Outcome::Repeat => None,
            End::Branch(condition) => Some(Question::of(sketch, condition)),
            End::Switch(subject, _) => Some(Question::plain(subject)),
            _ => None,
        };
        let enters = self.trail.outcome == Outcome::EnterLoop;
        row.level("#guards", if enters { setting.guarding(question, self.trail.end()) } else { 0 });
        row.level("#next_subject", setting.origin(next.map(|next| next.left)) as u8);
        row.level("#next_kinship", next.map_or(0, |next| setting.kinship(question, &next)));
    }

    /// What it does with the value that was tested.
    fn describe_uses(&self, question: &Question, row: &mut Row) {
        let setting @ Setting { sketch, .. } = self.setting;
        let subject = sketch.uncast(question.left);
        let users = || setting.users(subject).iter().copied().filter(|&user| self.holds(user));
        let any = |is_use: fn(Op) -> bool| users().any(|user| is_use(sketch[user].op));
        row.count("uses", users().count());
        row.flag("follows_it", any(|op| matches!(op, Op::Load(_) | Op::Member | Op::Element)));
        row.flag("passes_it", any(|op| matches!(op, Op::Call(_))));
        row.flag("needs_it_valid", self.needs_valid(question));
    }

    /// Whether it goes on to divide by the value that was tested, or to take its root or logarithm.
    pub fn needs_valid(&self, question: &Question) -> bool {
        let setting @ Setting { sketch, shape, .. } = self.setting;
        let subject = sketch.uncast(question.left);
        let is_choosy = |user: NodeId| match sketch[user].op {
            Op::Div | Op::Rem => sketch.uncast(sketch.operands(user)[1]) == subject,
            op => op == Op::Call(Callee::External(Service::Mathematics)),
        };
        let follows = |user: NodeId| shape.dominators.is_ancestor(self.target, sketch[user].block);
        !shape.goes_back(self.source, self.target)
            && setting.users(subject).iter().any(|&user| is_choosy(user) && follows(user))
    }

    /// Whether it puts one value in the place of another that is held in a register.
    pub fn replaces(&self, old: NodeId, new: NodeId) -> bool {
        let setting @ Setting { sketch, .. } = self.setting;
        let merges = setting.users(old).iter().filter(|&&user| {
            sketch[user].op == Op::Phi && self.trail.labels[1..].contains(&sketch[user].block)
        });
        merges.into_iter().any(|&phi| sketch.is_same(self.trail.resolve(setting, phi), new))
    }

    /// Whether it changes a side of the comparison, as caches, extremes and buffers do.
    fn describe_updates(&self, question: &Question, row: &mut Row) {
        let sides = [Some(question.left), question.right];
        for (name, [side, other]) in [("#sets_left", sides), ("#sets_right", [sides[1], sides[0]])]
        {
            row.level(name, side.map_or(0, |side| self.update(side, other)));
        }
        let Setting { sketch, shape, .. } = self.setting;
        let mut steps = self.trail.labels.windows(2);
        let step = steps
            .find(|step| shape.flow.predecessors(step[1]).len() > 1)
            .unwrap_or(&[self.source; 2])
            .to_vec();
        let phis =
            sketch.nodes_of(step[1]).take(MAX_SEARCHED).filter(|&node| sketch[node].op == Op::Phi);
        let (mut constants, mut fresh, mut all) = (0, 0, 0);
        for value in phis.filter_map(|phi| sketch.incoming_from(phi, step[0])) {
            constants += u32::from(sketch.is_constant(value));
            fresh += u32::from(self.holds(value));
            all += 1;
        }
        row.share("merges_constants", constants, all);
        row.share("merges_fresh", fresh, all);
    }

    /// What a side becomes: 1 the other side, 2 a constant, 3 a call's result, 4 more, 5 less,
    /// 6 anything else. 7 is added if that is in a register.
    fn update(&self, side: NodeId, other: Option<NodeId>) -> u8 {
        let setting @ Setting { sketch, .. } = self.setting;
        let kind = |value: NodeId, step: Option<i64>| match step {
            _ if other.is_some_and(|other| sketch.is_same(value, other)) => 1,
            _ if sketch.is_constant(value) => 2,
            _ if matches!(sketch[sketch.uncast(value)].op, Op::Call(_)) => 3,
            Some(0..) => 4,
            Some(_) => 5,
            None => 6,
        };
        if let Some(&store) = setting.stores_behind(side).iter().find(|&&store| self.holds(store)) {
            return kind(sketch.operands(store)[0], count_step(sketch, store));
        }
        let is_ahead = |phi: NodeId| {
            sketch[phi].op == Op::Phi && self.trail.labels[1..].contains(&sketch[phi].block)
        };
        let merges = setting.users(side).iter().filter(|&&user| is_ahead(user));
        let mut values = merges.map(|&phi| self.trail.resolve(setting, phi));
        values.find(|&value| value != sketch.uncast(side)).map_or(0, |value| {
            let step = match sketch[value].op {
                Op::Add | Op::Member => Some(
                    sketch.operands(value).last().and_then(|&by| sketch.integer(by)).unwrap_or(1),
                ),
                Op::Sub => Some(-1),
                _ => None,
            };
            7 + kind(value, step)
        })
    }
}

impl Setting<'_> {
    /// 1 if two tests are unrelated, 2 if they read members of one thing, 3 if they have a subject
    /// in common, and 4 if they have both sides in common.
    pub fn kinship(&self, first: &Question, second: &Question) -> u8 {
        let sketch = self.sketch;
        let owner = |question: &Question| {
            let inputs = sketch.operands(sketch.uncast(question.left));
            inputs.first().map(|&input| sketch.base(input))
        };
        let has_same_right = match (first.right, second.right) {
            (Some(one), Some(other)) => sketch.is_same(one, other),
            (one, other) => one == other,
        };
        if sketch.is_same(first.left, second.left) {
            3 + u8::from(has_same_right)
        } else {
            1 + u8::from(owner(first).is_some() && owner(first) == owner(second))
        }
    }
}
