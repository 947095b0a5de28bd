//! Arms that are rare by what they call: a maker of errors, or a helper that is named as the slow way.
//!
//! An arm counts only if the other can get by without such a call. So a function that chooses among
//! errors, or among slow ways, is left to the fitted models.

use super::forced_path::MAX_SEARCHED;
use super::function_info::{FAR, FunctionInfo};
use super::idiom::Edge;
use super::successor::Successor;
use crate::ir::{Label, Relations, Variable};
use crate::predict::body::{Opcode, Type};
use crate::predict::op_counts::OpKind;
use crate::predict::predicate::Predicate;
use crate::predict::words::{Phrase, ReadName, Topics};

/// How many blocks of an arm are searched. Rust spells out the making of a string in about eight.
const MAX_BLOCKS: usize = 16;
/// How many tests deep the other arm is searched.
const MAX_TESTS: usize = 4;
/// After an error is built there may be this many instructions, to clean up and return.
const MAX_CLEAN_UP: u32 = 64;
/// The slow helper is among the first calls of its arm. Those before it fetch its arguments.
const MAX_CALLS: usize = 4;

const SLOW: &str = "slow slowpath slowcase";
/// Words for a slow way that also name things, as in `set_fallback` and `cold_start`.
const DETOURS: &str = "fallback cold rare grow refill rehash";
const ERROR: &str = "error errorf err";
const MAKING: &str = "make new create build raise report throw return wrap set";
/// A function that has one of these in its name handles an error that is there, or none.
const HANDLING: &str = "is has get last check clear reset take map ignore consume no or if \
    free destroy drop destructor success handler callback mode string";

fn names_slow_way(name: &Phrase) -> bool {
    let is_slow = name.has(SLOW) && !name.has_pair("is too", SLOW) && !name.has_pair(SLOW, "down");
    let is_detour = name.has(DETOURS)
        && !name.has_pair("is has get set use can should maybe with", DETOURS)
        && !name.has_pair(DETOURS, "if start boot");
    is_slow
        || is_detour
        || name.has_pair("new next add alloc allocate", "slab")
        || name.has_pair("new fresh", "chunk")
        || name.has_pair("out", "of") && name.has_pair("of", "line")
}

fn is_about_errors(name: &ReadName) -> bool {
    name.identifier.has(ERROR) || name.scope.ends_with(ERROR)
}

impl Edge<'_> {
    pub fn builds_error(&self) -> bool {
        let Self { info, label, arm, other, .. } = *self;
        let builds = |node| info.makes_error(node) || info.is_complaint(node);
        let is_returned = |node: Variable| {
            let block = info.body[node].block;
            let (ahead, size) = (info.ahead[block], info.in_block[block][OpKind::Instruction]);
            // A test may still discard an error that was made in advance, as for `ok_or`.
            builds(node)
                && ahead.to_repeat == FAR
                && ahead.longest <= size + MAX_CLEAN_UP
                && (!info.dominated[block].has(OpKind::Test) || info.is_complaint(node))
        };
        !is_about_errors(info.name())
            && info.sure_statements(label, arm).any(is_returned)
            && info.sure_statements(label, arm).all(|node| info.identifier(node) != "ok_or")
            && !info.must_meet(other.target, &builds, MAX_TESTS)
    }

    pub fn goes_slow_way(&self) -> bool {
        let Self { info: info @ FunctionInfo { body, .. }, label, arm, other, .. } = *self;
        let is_slow =
            |node| names_slow_way(&info.module.lexicon.name(body.callee_name(node)).identifier);
        let calls =
            info.sure_statements(label, arm).filter(|&node| body.callee_name(node).is_some());
        // To return at once for a null argument is no fast way, and neither is to fail.
        let is_guard = self.predicate.right.is_none()
            && self.relation == Relations::DIFFERENT
            && body[self.subject()].of_type == Type::Pointer
            && matches!(body[self.subject()].op, Opcode::Argument(_))
            && !other.region.has(OpKind::Call);
        calls.take(MAX_CALLS).any(is_slow)
            && !names_slow_way(&info.name().identifier)
            && !is_guard
            && !other.path.op_counts.has(OpKind::NamedFailure)
            && !info.must_meet(other.target, &is_slow, MAX_TESTS)
    }
}

impl FunctionInfo<'_> {
    /// What an arm is sure to run before it joins the other. The end of a loop is no such arm: the
    /// loop's length says how often it is taken.
    fn sure_statements(&self, test: Label, arm: &Successor) -> impl Iterator<Item = Variable> {
        let (cfg, body) = (self.cfg, self.body);
        let call = Predicate::at(body, test).and_then(|asked| body.call_behind(asked.left));
        let ends_loop = cfg.levels_left(test, arm.target) > 0
            && (cfg.is_header(test)
                || body.blocks[test].successors().any(|to| cfg.goes_back(test, to))
                || call.is_some_and(|(call, _)| self.identifier(call) == "next"));
        let first = Some(arm.target).filter(|&to| !ends_loop && !cfg.goes_back(test, to));
        let onward = move |&label: &Label| {
            Some(cfg.post_dominators.parent(label)).filter(|&next| next < body.blocks.len())
        };
        std::iter::successors(first, onward)
            .take(MAX_BLOCKS)
            .take_while(move |&label| {
                !cfg.is_header(label) && !cfg.post_dominators.is_ancestor(label, test)
            })
            .flat_map(move |label| body.statements(label).take(2 * MAX_SEARCHED))
    }

    /// The successor of a block, if all its others are cold.
    fn only_way_on(&self, label: Label) -> Option<Label> {
        let mut usual = self.body.blocks[label].successors().filter(|&to| !self.cfg.is_cold[to]);
        usual.next().filter(|_| usual.next().is_none())
    }

    /// Whether each path from a label soon runs a wanted statement, or cold code.
    fn must_meet(&self, label: Label, is_wanted: &impl Fn(Variable) -> bool, tests: usize) -> bool {
        let (cfg, body, mut last) = (self.cfg, self.body, label);
        for label in std::iter::successors(Some(label), |&at| self.only_way_on(at)).take(MAX_BLOCKS)
        {
            if cfg.is_cold[label] || body.statements(label).take(2 * MAX_SEARCHED).any(is_wanted) {
                return true;
            }
            last = label;
        }
        let mut targets = body.blocks[last].successors();
        tests > 0
            && (2..=MAX_TESTS).contains(&body.blocks[last].edges.len())
            && targets
                .all(|to| !cfg.goes_back(last, to) && self.must_meet(to, is_wanted, tests - 1))
    }

    /// Whether a call gives or records an error. A numerical error, as in `mean_error`, is none.
    fn makes_error(&self, call: Variable) -> bool {
        let body = self.body;
        let Some(name) = body.callee_name(call) else { return false };
        let name @ ReadName { identifier, scope, .. } = self.module.lexicon.name(Some(name));
        let (operands, has_message) = (body.operands(call), body.texts(call).next().is_some());
        let gives_object = match body[call].of_type {
            Type::Pointer | Type::Aggregate => true,
            Type::Void => operands.first().is_some_and(|&slot| {
                let slot = body[body.base(slot)].op;
                slot == Opcode::Argument(0) && body.attributes.returns_in_memory
                    || slot == Opcode::Alloca && body.attributes.is_rust
            }),
            _ => false,
        };
        let is_handled = identifier.has(HANDLING) && !identifier.has("make create");
        match body[call].of_type {
            Type::Float => false,
            _ if is_handled => false,
            // C++ also constructs and moves errors that stand for success.
            _ if scope.ends_with(ERROR) => body.attributes.is_rust || has_message,
            _ if scope.ends_with("status") => {
                identifier.topics.contains(Topics::FAILURE) && (has_message || gives_object)
            }
            _ if name.is_standard && scope.has("unexpected") => true,
            _ => identifier.has(ERROR) && (has_message || gives_object || identifier.has(MAKING)),
        }
    }

    /// Whether Rust uses a text that speaks of failure, in a function that may return it as `Err`.
    fn is_complaint(&self, node: Variable) -> bool {
        let body = self.body;
        let complains = |text| self.module.lexicon.text(text).topics.contains(Topics::FAILURE);
        body.attributes.is_rust
            && body.attributes.returns_in_memory
            && matches!(body[node].op, Opcode::Call(_) | Opcode::Store(_))
            && body.texts(node).any(complains)
    }
}
