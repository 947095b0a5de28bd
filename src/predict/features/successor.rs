//! Features of what happens on one side of a test.

use itertools::Itertools;

use super::forced_path::{ForcedPath, MAX_SEARCHED, PathEnd};
use super::function_info::{Ahead, FAR, FunctionInfo};
use super::subjects;
use super::token::{Role, Token};
use super::vector::FeatureVector;
use crate::ir::{Callee, FunctionId, Label, LibFuncKind, Variable};
use crate::predict::body::Opcode;
use crate::predict::consequences::ValueOrigin;
use crate::predict::module_summary::count_step;
use crate::predict::op_counts::{OpCounts, OpKind};
use crate::predict::predicate::Predicate;

pub struct Successor<'s> {
    info: &'s FunctionInfo<'s>,
    source: Label,
    pub target: Label,
    /// Nothing else leads to the target.
    is_only_way: bool,
    pub path: ForcedPath,
    /// The counts of the code that only this edge leads to.
    pub region: OpCounts,
    ahead: Ahead,
}

impl<'s> Successor<'s> {
    pub fn of(info: &'s FunctionInfo, source: Label, target: Label) -> Self {
        let is_only_way = info.cfg.is_owned_by(target, source);
        let repeats = Ahead { to_return: FAR, to_repeat: 0, longest: 0, loops: 0 };
        Self {
            info,
            source,
            target,
            is_only_way,
            path: ForcedPath::follow(info, source, target),
            region: if is_only_way { info.dominated[target] } else { OpCounts::default() },
            ahead: if info.cfg.goes_back(source, target) { repeats } else { info.ahead[target] },
        }
    }

    /// The statements that the edge is sure to run, and that no other edge leads to.
    pub fn statements(&self) -> impl Iterator<Item = Variable> {
        let labels = self.path.labels[1..].iter().take_while(|&&label| self.dominates(label));
        labels.flat_map(|&label| self.info.body.statements(label).take(MAX_SEARCHED))
    }

    fn dominates(&self, label: Label) -> bool {
        self.is_only_way && self.info.cfg.dominators.is_ancestor(self.target, label)
    }

    /// Whether only this edge leads to a statement.
    pub fn holds(&self, node: Variable) -> bool {
        self.dominates(self.info.body[node].block)
    }

    /// The users of a value that only this edge leads to.
    pub fn users(&self, value: Variable) -> impl Iterator<Item = Variable> {
        self.info.users(value).iter().copied().filter(|&user| self.holds(user))
    }

    pub fn describe(&self, predicate: &Predicate) -> FeatureVector {
        let mut out = FeatureVector::new(self.info.with_legend);
        self.describe_flow(&mut out);
        self.describe_op_counts(&mut out);
        self.info.describe_calls(self, &mut out);
        self.describe_result(predicate, &mut out);
        self.describe_next_test(predicate, &mut out);
        self.describe_uses(predicate, &mut out);
        self.describe_updates(predicate, &mut out);
        out
    }

    pub fn contrast(&self, other: &Successor, out: &mut FeatureVector) {
        let (ahead, others) = (self.ahead, other.ahead);
        let (size, delegated) = (OpKind::Instruction, OpKind::CalleeInstruction);
        out.about(subjects::WORK);
        out.contrast("more_size", self.region[size], other.region[size]);
        out.contrast("more_delegated", self.region[delegated], other.region[delegated]);
        out.contrast("more_certain", self.path.op_counts[size], other.path.op_counts[size]);
        out.about(subjects::FLOW);
        out.contrast("more_to_return", ahead.to_return, others.to_return);
        out.contrast("more_to_repeat", ahead.to_repeat, others.to_repeat);
        out.contrast("more_ahead", ahead.longest, others.longest);
        out.contrast("more_loops_ahead", ahead.loops, others.loops);
        out.flag("is_written_first", self.target < other.target);
        out.level("#meeting", self.meeting(other) + 4 * other.meeting(self));
    }

    /// 1 if this path runs into the other's target, 2 if its next test may, and 3 if both end
    /// alike.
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
        out.about(subjects::FLOW);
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
        out.level("#enters", if path.outcome == PathEnd::EnterLoop { entered } else { 0 });
    }

    fn describe_op_counts(&self, out: &mut FeatureVector) {
        let FunctionInfo { body, module, summary, .. } = self.info;
        let whole = summary.op_counts[OpKind::Instruction];
        let is_work = |&node: &Variable| {
            !matches!(body[node].op, Opcode::Cast | Opcode::Member | Opcode::Phi)
        };
        let work = self.statements().filter(is_work);
        let first = work.take(3).map(|node| self.info.origin(Some(node)) as i64);
        out.tokens.push(Token::shape(Role::Successor, first.chain([self.path.outcome as i64])));
        out.about(subjects::WORK);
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
        ] {
            out.count(name, self.region[kind]);
        }
        let certain = &self.path.op_counts;
        out.count("certain_size", certain[OpKind::Instruction]);
        out.count("certain_stores", certain[OpKind::Store]);
        out.about(subjects::CALLS);
        for (name, kind) in [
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
        out.count("certain_calls", certain[OpKind::Call]);
        out.flag("certain_growth", certain.has(OpKind::NamedGrowth));
        out.flag("certain_set_up", certain.has(OpKind::NamedSetUp));
        out.flag("certain_refill", certain.has(OpKind::NamedRefill));
        out.about(subjects::FAILURE);
        out.flag("certain_text", certain.has(OpKind::Text));
        out.flag("certain_print", certain.has(OpKind::Print));
        out.flag("certain_complaint", certain.has(OpKind::ErrorCall));
        out.flag("certain_failure", certain.has(OpKind::NamedFailure));
        out.share("failures", self.region[OpKind::NamedFailure], self.region[OpKind::Call]);

        let callee = self.callees().next();
        let size = |callee: FunctionId| module.summaries[callee].op_counts[OpKind::Instruction];
        out.about(subjects::CALLS);
        out.count("callee_size", callee.map_or(0, size));
        let manner = callee.map(|callee| &module.bodies[callee]).map_or(0, |callee| {
            1 + u8::from(callee.attributes.is_inline)
                + 2 * u8::from(callee.attributes.is_never_inlined)
                + 4 * u8::from(callee.attributes.is_variadic)
        });
        out.level("#callee_manner", manner);
    }

    fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.statements().filter_map(|node| self.info.body.callee(node))
    }

    /// Whether this side calls a function that stores to where a value was loaded from.
    pub fn has_callee_set(&self, value: Variable) -> bool {
        let writers = self.info.usage(value).map_or(&[][..], |usage| &usage.writers);
        !writers.is_empty() && self.callees().any(|callee| writers.contains(&callee))
    }

    /// Whether this side reads more of the result whose tag or status was tested.
    pub fn reads_payload(&self, predicate: &Predicate) -> bool {
        let info @ FunctionInfo { body, .. } = self.info;
        let tag = body.uncast(predicate.left);
        let is_field = matches!(body[tag].op, Opcode::Load(_) | Opcode::Extract(_));
        if !is_field || body.call_behind(tag).is_none() {
            return false;
        }
        let is_read = |part| self.holds(part) || self.users(part).next().is_some();
        let parts = info.users(body.base(body.operands(tag)[0]));
        parts.iter().any(|&part| part != tag && is_read(part))
    }

    fn describe_result(&self, predicate: &Predicate, out: &mut FeatureVector) {
        let info @ FunctionInfo { body, summary, .. } = self.info;
        let result = self.path.result(info);
        let constant = result.and_then(|result| body.integer(result));
        out.about(subjects::RESULT);
        out.level("#result", info.origin(result) as u8);
        out.number("result_constant", constant);
        let (same, all) =
            (summary.results.count(|value| Some(value) == constant), summary.results.total());
        out.share("result_share", same, if constant.is_some() { all } else { 0 });
        let returns_subject = result.is_some_and(|result| body.is_same(result, predicate.left));
        out.flag("returns_subject", returns_subject);
        out.flag("reads_payload", self.reads_payload(predicate));
        let source = body.function.name.map(ValueOrigin::Result);
        let [taken, others] =
            constant.map(|n| info.module.consequences.of_value(source, n)).unwrap_or_default();
        out.contrast("callers_fail", taken.failing, others.failing);
        out.contrast("callers_return", taken.returning, others.returning);
        out.contrast("callers_leave", taken.leaving_loops, others.leaving_loops);
        out.contrast("callers_skip", taken.skipping, others.skipping);
    }

    fn describe_next_test(&self, predicate: &Predicate, out: &mut FeatureVector) {
        let info @ FunctionInfo { body, .. } = self.info;
        let goes_on = self.path.outcome != PathEnd::Repeat;
        let next = goes_on.then(|| Predicate::at(body, self.path.end())).flatten();
        let enters = self.path.outcome == PathEnd::EnterLoop;
        out.about(subjects::FLOW);
        out.level("#guards", if enters { info.guarding(predicate, self.path.end()) } else { 0 });
        out.level("#next_subject", info.origin(next.map(|next| next.left)) as u8);
        out.level("#next_kinship", info.similarity(predicate, next));
    }

    /// Describes what this side does with the value that was tested.
    fn describe_uses(&self, predicate: &Predicate, out: &mut FeatureVector) {
        let info @ FunctionInfo { body, .. } = self.info;
        let users = || self.users(body.uncast(predicate.left));
        let follows = |op| matches!(op, Opcode::Load(_) | Opcode::Member | Opcode::Element);
        out.about(subjects::USES);
        out.count("uses", users().count());
        out.flag("follows_it", users().any(|user| follows(body[user].op)));
        out.flag("passes_it", users().any(|user| body.is_call(user)));
        out.flag("needs_it_valid", self.needs_valid(predicate));
        out.count("uses_bound", predicate.right.map_or(0, |right| self.users(right).count()));

        // What is computed or passed for one side alone is wasted on the other.
        let is_for_it = |&value: &Variable| {
            let users = info.users(value);
            !users.is_empty() && users.iter().all(|&user| self.holds(user))
        };
        let before = [self.source, info.cfg.dominators.parent(self.source)].into_iter().dedup();
        let prepared = before.flat_map(|label| body.statements(label).take(MAX_SEARCHED));
        out.about(subjects::WORK);
        out.count("prepared_for", prepared.filter(is_for_it).count());
        let arguments = (0..body.attributes.arguments.min(MAX_SEARCHED)).map(Variable::new);
        out.count("passed_for", arguments.filter(is_for_it).count());
        out.about(subjects::USES);
    }

    /// Whether this side divides by the value that was tested, or takes its root or logarithm.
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

    /// Whether this side puts one value in the place of another that is held in a register.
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

    /// Describes how this edge changes a side of the comparison, as caches and buffers do.
    fn describe_updates(&self, predicate: &Predicate, out: &mut FeatureVector) {
        let (left, right) = (predicate.left, predicate.right);
        out.level("#sets_left", self.update(left, right));
        out.level("#sets_right", right.map_or(0, |right| self.update(right, Some(left))));
        let FunctionInfo { body, cfg, .. } = self.info;
        let mut steps = self.path.labels.iter().copied().tuple_windows();
        let merge = steps.find(|&(_, to)| cfg.flow.predecessors(to).len() > 1);
        let (from, to) = merge.unwrap_or((self.source, self.source));
        let phis = body.statements(to).take(MAX_SEARCHED).filter(|&at| body[at].op == Opcode::Phi);
        let (mut constants, mut fresh, mut all) = (0, 0, 0);
        for value in phis.filter_map(|phi| body.incoming_from(phi, from)) {
            constants += u32::from(body.is_constant(value));
            fresh += u32::from(self.holds(value));
            all += 1;
        }
        out.share("merges_constants", constants, all);
        out.share("merges_fresh", fresh, all);
    }

    /// What a side becomes: 1 the other side, 2 a constant, 3 a call's result, 4 more, 5 less,
    /// 6 anything else. 7 is added if that is in a register. 14 if a callee decides.
    fn update(&self, side: Variable, other: Option<Variable>) -> u8 {
        let info @ FunctionInfo { body, .. } = self.info;
        let kind = |value: Variable, step: Option<i64>| match step {
            _ if other.is_some_and(|other| body.is_same(value, other)) => 1,
            _ if body.is_constant(value) => 2,
            _ if body.is_call(body.uncast(value)) => 3,
            Some(0..) => 4,
            Some(_) => 5,
            None => 6,
        };
        if let Some(&store) = info.stores_behind(side).iter().find(|&&store| self.holds(store)) {
            return kind(body.operands(store)[0], count_step(body, store));
        } else if self.has_callee_set(side) {
            return 14;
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
        let has_same_right = match (first.right, second.right) {
            (Some(one), Some(other)) => body.is_same(one, other),
            (one, other) => one == other,
        };
        if body.is_same(first.left, second.left) {
            3 + u8::from(has_same_right)
        } else {
            1 + u8::from(body.have_one_owner(body.uncast(first.left), body.uncast(second.left)))
        }
    }
}
