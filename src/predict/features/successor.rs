//! Features of what happens on one side of a test.

use super::forced_path::{ForcedPath, Outcome};
use super::function_info::{Ahead, FAR, FunctionInfo};
use super::predicate::Predicate;
use super::vector::FeatureVector;
use crate::ir::{Callee, Label, LibFuncKind, Variable};
use crate::predict::body::Opcode;
use crate::predict::module_summary::count_step;
use crate::predict::op_counts::{OpCounts, OpKind};

/// How many instructions at the start of a block are searched for merges and calls.
const MAX_SEARCHED: usize = 24;

pub struct Successor<'s> {
    info: &'s FunctionInfo<'s>,
    source: Label,
    pub target: Label,
    /// Nothing else leads to its target.
    is_own: bool,
    pub path: ForcedPath,
    /// Of the code that only this edge leads to.
    pub region: OpCounts,
    ahead: Ahead,
}

impl<'s> Successor<'s> {
    pub fn of(info: &'s FunctionInfo, source: Label, target: Label) -> Self {
        let is_own = info.cfg.is_owned_by(target, source);
        let repeats = Ahead { to_return: FAR, to_repeat: 0, longest: 0, loops: 0 };
        Self {
            info,
            source,
            target,
            is_own,
            path: ForcedPath::follow(info, source, target),
            region: if is_own { info.dominated[target] } else { OpCounts::default() },
            ahead: if info.cfg.goes_back(source, target) { repeats } else { info.ahead[target] },
        }
    }

    fn holds(&self, node: Variable) -> bool {
        let FunctionInfo { cfg, body, .. } = self.info;
        self.is_own && cfg.dominators.is_ancestor(self.target, body[node].block)
    }

    pub fn describe(&self, predicate: &Predicate) -> FeatureVector {
        let mut out = FeatureVector::new(self.info.with_names);
        self.describe_flow(&mut out);
        self.describe_op_counts(&mut out);
        self.describe_result(predicate, &mut out);
        self.describe_next_test(predicate, &mut out);
        self.describe_uses(predicate, &mut out);
        self.describe_updates(predicate, &mut out);
        out
    }

    pub fn contrast(&self, other: &Successor, out: &mut FeatureVector) {
        let (own, others) = (self.ahead, other.ahead);
        let (size, delegated) = (OpKind::Instruction, OpKind::CalleeInstruction);
        out.contrast("more_size", self.region[size], other.region[size]);
        out.contrast("more_delegated", self.region[delegated], other.region[delegated]);
        out.contrast("more_certain", self.path.op_counts[size], other.path.op_counts[size]);
        out.contrast("more_to_return", own.to_return, others.to_return);
        out.contrast("more_to_repeat", own.to_repeat, others.to_repeat);
        out.contrast("more_ahead", own.longest, others.longest);
        out.contrast("more_loops_ahead", own.loops, others.loops);
        out.flag("is_written_first", self.target < other.target);
        out.level("#meeting", self.meeting(other) + 4 * other.meeting(self));
    }

    /// Whether it runs into the other's target, or its next test may.
    fn meeting(&self, other: &Successor) -> u8 {
        let next = self.info.body.blocks[self.path.end()].successors();
        if self.path.labels[1..].contains(&other.target) {
            1
        } else if next.take(MAX_SEARCHED).any(|target| other.path.labels[1..].contains(&target)) {
            2
        } else {
            3 * u8::from(self.path.end() == other.path.end())
        }
    }

    fn describe_flow(&self, out: &mut FeatureVector) {
        let Self { info: FunctionInfo { cfg, .. }, source, target, path, ahead, .. } = self;
        let (source, target) = (*source, *target);
        out.level("#outcome", path.outcome as u8);
        out.level("decides", path.decided);
        out.flag("is_cold", cfg.is_cold[target]);
        out.flag("goes_back", cfg.goes_back(source, target));
        out.level("leaves_loops", cfg.levels_left(source, target));
        out.level("soon_leaves_loops", cfg.levels_left(source, path.end()));
        let rejoins = |&label: &Label| cfg.post_dominators.is_ancestor(label, source);
        out.flag("rejoins", rejoins(&target));
        out.flag("soon_rejoins", path.labels[1..].iter().any(rejoins));
        let sharers = |&label: &Label| cfg.flow.predecessors(label).len();
        out.count("sharers", sharers(&target));
        out.count("later_sharers", path.labels[1..].iter().map(sharers).max().unwrap_or(0));
        out.count("distance", target.index().saturating_sub(source.index()));
        out.count("to_return", ahead.to_return);
        out.count("to_repeat", ahead.to_repeat);
        out.share("ahead", ahead.longest, self.info.ahead[source].longest);
        let entered = cfg.loop_at[path.end()].kind as u8 + 1;
        out.level("#enters", if path.outcome == Outcome::EnterLoop { entered } else { 0 });
    }

    fn describe_op_counts(&self, out: &mut FeatureVector) {
        let FunctionInfo { body, module, summary, .. } = self.info;
        let whole = summary.op_counts[OpKind::Instruction];
        out.share("size_share", self.region[OpKind::Instruction], whole);
        for (name, kind) in [
            ("size", OpKind::Instruction),
            ("tests", OpKind::Test),
            ("loops", OpKind::Loop),
            ("loads", OpKind::Load),
            ("stores", OpKind::Store),
            ("constant_stores", OpKind::StoreConstant),
            ("counts", OpKind::Count),
            ("arithmetic", OpKind::Arithmetic),
            ("floats", OpKind::Float),
            ("calls", OpKind::Call),
            ("heavy_calls", OpKind::HeavyCall),
            ("indirect_calls", OpKind::IndirectCall),
            ("recursions", OpKind::Recursion),
            ("allocates", OpKind::Allocate),
            ("reallocates", OpKind::Reallocate),
            ("frees", OpKind::Free),
            ("copies", OpKind::Copy),
            ("delegated", OpKind::CalleeInstruction),
        ] {
            out.count(name, self.region[kind]);
        }
        let certain = &self.path.op_counts;
        out.count("certain_size", certain[OpKind::Instruction]);
        out.count("certain_calls", certain[OpKind::Call]);
        out.count("certain_stores", certain[OpKind::Store]);
        out.flag("certain_text", certain.has(OpKind::Text));
        out.flag("certain_print", certain.has(OpKind::Print));
        out.flag("certain_complaint", certain.has(OpKind::ErrorCall));

        let mut nodes = body.statements(self.target).take(MAX_SEARCHED);
        let callee = nodes.find_map(|node| match body[node].op {
            Opcode::Call(Callee::Own(callee)) if self.is_own => Some(callee),
            _ => None,
        });
        let called = callee.map(|callee| &module.summaries[callee]);
        out.count("callee_calls", called.map_or(0, |called| called.calls));
        out.count("callee_size", called.map_or(0, |called| called.op_counts[OpKind::Instruction]));
        let (failing, all) =
            called.map_or((0, 0), |called| (called.calls_before_failure, called.calls));
        out.share("callee_failures", failing, all);
        let manner = callee.map(|callee| &module.bodies[callee]).map_or(0, |callee| {
            1 + u8::from(callee.attributes.is_inline)
                + 2 * u8::from(callee.attributes.is_never_inlined)
                + 4 * u8::from(callee.attributes.is_variadic)
        });
        out.level("#callee_manner", manner);
    }

    fn describe_result(&self, predicate: &Predicate, out: &mut FeatureVector) {
        let info @ FunctionInfo { body, summary, .. } = self.info;
        let result = self.path.result(info);
        let constant = result.and_then(|result| body.integer(result));
        out.level("#result", info.origin(result) as u8);
        out.number("result_constant", constant);
        let (same, all) =
            (summary.results.count(|value| Some(value) == constant), summary.results.total());
        out.share("result_share", same, if constant.is_some() { all } else { 0 });
        out.flag(
            "returns_subject",
            result.is_some_and(|result| body.is_same(result, predicate.left)),
        );
    }

    fn describe_next_test(&self, predicate: &Predicate, out: &mut FeatureVector) {
        let info @ FunctionInfo { body, .. } = self.info;
        let goes_on = self.path.outcome != Outcome::Repeat;
        let next = goes_on.then(|| Predicate::at(body, self.path.end())).flatten();
        let enters = self.path.outcome == Outcome::EnterLoop;
        out.level("#guards", if enters { info.guarding(predicate, self.path.end()) } else { 0 });
        out.level("#next_subject", info.origin(next.map(|next| next.left)) as u8);
        out.level("#next_kinship", info.similarity(predicate, next));
    }

    /// What it does with the value that was tested.
    fn describe_uses(&self, predicate: &Predicate, out: &mut FeatureVector) {
        let info @ FunctionInfo { body, .. } = self.info;
        let subject = body.uncast(predicate.left);
        let users = || info.users(subject).iter().copied().filter(|&user| self.holds(user));
        let any = |is_use: fn(Opcode) -> bool| users().any(|user| is_use(body[user].op));
        out.count("uses", users().count());
        out.flag(
            "follows_it",
            any(|op| matches!(op, Opcode::Load(_) | Opcode::Member | Opcode::Element)),
        );
        out.flag("passes_it", any(|op| matches!(op, Opcode::Call(_))));
        out.flag("needs_it_valid", self.needs_valid(predicate));
    }

    /// Whether it goes on to divide by the value that was tested, or to take its root or logarithm.
    pub fn needs_valid(&self, predicate: &Predicate) -> bool {
        let info @ FunctionInfo { body, cfg, .. } = self.info;
        let subject = body.uncast(predicate.left);
        let is_choosy = |user: Variable| match body[user].op {
            Opcode::Div | Opcode::Rem => body.uncast(body.operands(user)[1]) == subject,
            op => op == Opcode::Call(Callee::External(LibFuncKind::Mathematics)),
        };
        let follows = |user: Variable| cfg.dominators.is_ancestor(self.target, body[user].block);
        !cfg.goes_back(self.source, self.target)
            && info.users(subject).iter().any(|&user| is_choosy(user) && follows(user))
    }

    /// Whether it puts one value in the place of another that is held in a register.
    pub fn replaces(&self, old: Variable, new: Variable) -> bool {
        self.merged(old).any(|value| self.info.body.is_same(value, new))
    }

    /// The values that this path gives to the phis which also merge `value`.
    fn merged(&self, value: Variable) -> impl Iterator<Item = Variable> {
        let info @ FunctionInfo { body, .. } = self.info;
        let merges = info.users(value).iter().filter(|&&user| {
            body[user].op == Opcode::Phi && self.path.labels[1..].contains(&body[user].block)
        });
        merges.map(|&phi| self.path.resolve(info, phi))
    }

    /// Whether it changes a side of the comparison, as caches, extremes and buffers do.
    fn describe_updates(&self, predicate: &Predicate, out: &mut FeatureVector) {
        let sides = [Some(predicate.left), predicate.right];
        for (name, [side, other]) in [("#sets_left", sides), ("#sets_right", [sides[1], sides[0]])]
        {
            out.level(name, side.map_or(0, |side| self.update(side, other)));
        }
        let FunctionInfo { body, cfg, .. } = self.info;
        let mut steps = self.path.labels.windows(2);
        let step = steps
            .find(|step| cfg.flow.predecessors(step[1]).len() > 1)
            .unwrap_or(&[self.source; 2])
            .to_vec();
        let phis = body
            .statements(step[1])
            .take(MAX_SEARCHED)
            .filter(|&node| body[node].op == Opcode::Phi);
        let (mut constants, mut fresh, mut all) = (0, 0, 0);
        for value in phis.filter_map(|phi| body.incoming_from(phi, step[0])) {
            constants += u32::from(body.is_constant(value));
            fresh += u32::from(self.holds(value));
            all += 1;
        }
        out.share("merges_constants", constants, all);
        out.share("merges_fresh", fresh, all);
    }

    /// What a side becomes: 1 the other side, 2 a constant, 3 a call's result, 4 more, 5 less,
    /// 6 anything else. 7 is added if that is in a register.
    fn update(&self, side: Variable, other: Option<Variable>) -> u8 {
        let info @ FunctionInfo { body, .. } = self.info;
        let kind = |value: Variable, step: Option<i64>| match step {
            _ if other.is_some_and(|other| body.is_same(value, other)) => 1,
            _ if body.is_constant(value) => 2,
            _ if matches!(body[body.uncast(value)].op, Opcode::Call(_)) => 3,
            Some(0..) => 4,
            Some(_) => 5,
            None => 6,
        };
        if let Some(&store) = info.stores_behind(side).iter().find(|&&store| self.holds(store)) {
            return kind(body.operands(store)[0], count_step(body, store));
        }
        self.merged(side).find(|&value| value != body.uncast(side)).map_or(0, |value| {
            let step = match body[value].op {
                Opcode::Add | Opcode::Member => {
                    Some(body.operands(value).last().and_then(|&by| body.integer(by)).unwrap_or(1))
                }
                Opcode::Sub => Some(-1),
                _ => None,
            };
            7 + kind(value, step)
        })
    }
}

impl FunctionInfo<'_> {
    /// 1 if two tests are unrelated, 2 if they read members of one thing, 3 if they have a subject
    /// in common, and 4 if they have both sides in common. 0 if there is no second test.
    pub fn similarity(&self, first: &Predicate, second: Option<Predicate>) -> u8 {
        let Some(second) = &second else { return 0 };
        let body = self.body;
        let owner = |predicate: &Predicate| {
            let inputs = body.operands(body.uncast(predicate.left));
            inputs.first().map(|&input| body.base(input))
        };
        let has_same_right = match (first.right, second.right) {
            (Some(one), Some(other)) => body.is_same(one, other),
            (one, other) => one == other,
        };
        if body.is_same(first.left, second.left) {
            3 + u8::from(has_same_right)
        } else {
            1 + u8::from(owner(first).is_some() && owner(first) == owner(second))
        }
    }
}
