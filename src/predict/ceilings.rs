//! The most that a guess may give an edge, where LLVM's own heuristics are sure that it is rare.
//!
//! A weight replaces all of BranchProbabilityInfo's heuristics, also after inlining has shown them
//! more. So these bounds look through calls and conditions as the optimiser later will:
//!
//! | Edge | LLVM gives it | Ceiling |
//! |---|---|---|
//! | to a call that never returns, to `unreachable`, or for unwinding | 2⁻²⁰ or less | 2⁻²⁴ |
//! | taken if a value is NaN | 2⁻²⁰ | 2⁻²⁴ |
//! | to a cold call | 1/17, or 1/497 out of a loop | 1/2001 |

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::body::{Body, End, Opcode, Type};
use super::module_summary::ModuleSummary;
use crate::ir::{
    COLD, Callee, CfgInfo, FunctionId, INIT, Label, NEVER, Order, Relations, Variable,
};

/// The ceiling of a condition that is there for when something goes wrong, though LLVM does not
/// know it. In the corpus the median of each such idiom is never.
const MISHAP: f64 = 0.02;
/// How many operations and calls a condition is followed through.
const MAX_DEPTH: usize = 6;
/// A merge of more values than this is not looked into.
const MAX_INCOMING: usize = 4;

/// The bits of `llvm.is.fpclass`.
const NAN_CLASSES: i64 = 0x003;
const INFINITE_CLASSES: i64 = 0x204;

/// The ceiling on reaching each block, by the code that every path from it runs into.
pub struct BlockCeilings<'a> {
    module: &'a ModuleSummary<'a>,
    body: &'a Body<'a>,
    cfg: &'a CfgInfo,
    blocks: IndexVec<Label, f64>,
    /// The greatest ceiling of each loop's exits, by its header.
    loops: FxHashMap<Label, f64>,
}

impl<'a> BlockCeilings<'a> {
    /// `of_callee` is the ceiling of a function's first block.
    pub fn of(
        module: &'a ModuleSummary,
        function: FunctionId,
        of_callee: &IndexVec<FunctionId, f64>,
    ) -> Self {
        let (body, cfg) = (&module.bodies[function], &module.cfgs[function]);
        let blocks = index_vec![1.0; body.blocks.len()];
        let mut found = Self { module, body, cfg, blocks, loops: FxHashMap::default() };
        for &label in cfg.flow.order().iter().rev() {
            let block = &body.blocks[label];
            let targets = || block.usual_edges().iter().map(|edge| &edge.target);
            let edges = Vec::from_iter(targets().map(|&to| found.onward(label, to)));
            for (&target, &ceiling) in targets().zip(&edges) {
                for header in cfg.loops.around(label).take(cfg.levels_left(label, target)) {
                    let greatest = found.loops.entry(header).or_default();
                    *greatest = greatest.max(ceiling);
                }
            }
            let callees =
                body.statements(label).filter_map(|node| Some(of_callee[body.callee(node)?]));
            let here = match body.ends[label] {
                End::Stop if block.cold => NEVER,
                _ if block.cold || block.reports_error => COLD,
                _ => 1.0,
            };
            let onward = edges.into_iter().reduce(f64::max).unwrap_or(1.0);
            found.blocks[label] = callees.fold(here.min(onward), f64::min);
        }
        found
    }

    pub fn of_entry(&self) -> f64 {
        self.blocks[INIT]
    }

    fn onward(&self, source: Label, target: Label) -> f64 {
        match self.cfg.goes_back(source, target) {
            true => 1.0,
            false => self.loops.get(&target).map_or(1.0, |&exit| exit).min(self.blocks[target]),
        }
    }

    /// The ceilings of the edges of each label that has a choice. The likeliest edge has no
    /// ceiling.
    pub fn of_choices(&self) -> Vec<(Label, Vec<f64>)> {
        let labels = self.cfg.flow.order().iter().copied();
        let choices = labels.filter(|&label| self.body.blocks[label].edges.len() > 1);
        choices.map(|label| (label, self.of_edges(label))).collect()
    }

    fn of_edges(&self, label: Label) -> Vec<f64> {
        let block = &self.body.blocks[label];
        let of_edge = |(edge, target)| match edge < block.usual_edges().len() {
            true => self.onward(label, target),
            false => NEVER,
        };
        let mut ceilings = Vec::from_iter(block.successors().enumerate().map(of_edge));
        let greatest = ceilings.iter().copied().fold(0.0, f64::max);
        ceilings.iter_mut().filter(|edge| **edge == greatest).for_each(|edge| *edge = 1.0);
        if let End::Branch(condition) = self.body.ends[label]
            && ceilings == [1.0; 2]
        {
            let [if_zero, otherwise] = of_value(self.module, self.body, condition, MAX_DEPTH);
            return vec![otherwise, if_zero];
        }
        ceilings
    }
}

/// The ceilings on a value's being zero, and on its being anything else.
fn of_value(module: &ModuleSummary, body: &Body, node: Variable, depth: usize) -> [f64; 2] {
    let (node, anything) = (body.uncast(node), [1.0; 2]);
    let Some(depth) = depth.checked_sub(1) else { return anything };
    let of = |operand| of_value(module, body, operand, depth);
    let either = |first: f64, second: f64| (first + second).min(1.0);
    let is_boolean = body[node].of_type == Type::Boolean;
    match (body[node].op, body.operands(node)) {
        (Opcode::Integer(0), _) => [1.0, 0.0],
        (Opcode::Integer(_), _) => [0.0, 1.0],
        (Opcode::Extract(1), &[checked]) if body[checked].op == Opcode::Checked => [1.0, MISHAP],
        (Opcode::FloatClass, &[_, mask]) => body.integer(mask).map_or(anything, |mask| {
            [!mask & 0x3ff, mask].map(|classes| match classes & !NAN_CLASSES {
                0 => NEVER,
                others if others & !INFINITE_CLASSES == 0 => MISHAP,
                _ => 1.0,
            })
        }),
        (Opcode::Compare(test), &[left, right]) if test.order == Order::Float => {
            let (ordinary, ceiling) = match body[right].op {
                _ if left == right => (&[Relations::EQUAL][..], NEVER),
                Opcode::Real(f64::INFINITY) => (&[Relations::LESS][..], MISHAP),
                Opcode::Real(f64::NEG_INFINITY) => (&[Relations::GREATER][..], MISHAP),
                _ => (&[Relations::LESS, Relations::EQUAL, Relations::GREATER][..], NEVER),
            };
            let can_give = |truth| ordinary.iter().any(|&one| test.accepted.contains(one) == truth);
            [false, true].map(|truth| if can_give(truth) { 1.0 } else { ceiling })
        }
        (Opcode::Compare(test), &[left, right])
            if body.integer(right) == Some(0) && test.accepted.is_symmetric() =>
        {
            let [zero, other] = of(left);
            if test.accepted.contains(Relations::EQUAL) { [other, zero] } else { [zero, other] }
        }
        (Opcode::Xor, &[inner, one]) if is_boolean && body.integer(one) == Some(1) => {
            let [zero, other] = of(inner);
            [other, zero]
        }
        (Opcode::Or, &[first, second]) => {
            let (first, second) = (of(first), of(second));
            [first[0].min(second[0]), either(first[1], second[1])]
        }
        (Opcode::And, &[first, second]) if is_boolean => {
            let (first, second) = (of(first), of(second));
            [either(first[0], second[0]), first[1].min(second[1])]
        }
        (Opcode::Select, &[condition, yes, no]) => {
            let ([fails, holds], yes, no) = (of(condition), of(yes), of(no));
            [0, 1].map(|side| either(holds.min(yes[side]), fails.min(no[side])))
        }
        (Opcode::Phi, operands) if is_boolean && operands.len() <= MAX_INCOMING => {
            body.incoming(node).fold([0.0; 2], |all, (source, value)| {
                let (block, value) = (&body.blocks[source], of(value));
                let way_in = match body.ends[source] {
                    End::Branch(condition) if block.edges[0].target != block.edges[1].target => {
                        of(condition)[usize::from(block.edges[0].target == body[node].block)]
                    }
                    _ => 1.0,
                };
                [0, 1].map(|side| either(all[side], way_in.min(value[side])))
            })
        }
        (Opcode::Call(Callee::Defined(callee)), _) => {
            let inside = &module.bodies[callee];
            let result = module.summaries[callee].returned;
            result.map_or(anything, |result| of_value(module, inside, result, depth))
        }
        _ => anything,
    }
    // A condition that is constant is the equations' to decide.
    .map(|ceiling: f64| if body.is_constant(node) { ceiling } else { ceiling.max(NEVER) })
}
