//! Which loads read a value that is already known: from an earlier access, or from the entry.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::clobbers::Clobbers;
use crate::ir::{CfgInfo, Label, Op, Program, Sort, Variable};

/// The statements that the searches in one function may visit. After that nothing is available.
const MAX_VISITS: usize = 1 << 22;

/// A label, and a position among its statements.
type Point = (Label, usize);

pub struct Available<'a> {
    program: &'a Program,
    cfg: &'a CfgInfo,
    clobbers: &'a Clobbers<'a>,
    points: FxHashMap<Variable, Point>,
    /// Value numbers: variables with one leader are equal. A front end computes an address anew
    /// for each access.
    leaders: IndexVec<Variable, Variable>,
    /// For a load, the variable that was last loaded from its address or stored there.
    pub earlier: FxHashMap<Variable, Variable>,
    visits: usize,
}

impl<'a> Available<'a> {
    pub fn of(program: &'a Program, cfg: &'a CfgInfo, clobbers: &'a Clobbers<'a>) -> Self {
        let (points, earlier) = Default::default();
        let leaders = program.definitions.indices().collect();
        let mut found = Self { program, cfg, clobbers, points, leaders, earlier, visits: 0 };
        let mut computed: FxHashMap<(SmallVec<[Variable; 4]>, Sort), Vec<Variable>> =
            FxHashMap::default();
        // By address and sort: each access, with the value that it leaves there.
        let mut accesses: FxHashMap<_, Vec<(Variable, Variable)>> = FxHashMap::default();
        for &label in cfg.flow.order() {
            for (position, &variable) in program.blocks[label].statements.iter().enumerate() {
                found.points.insert(variable, (label, position));
                let definition = &program[variable];
                let operands: SmallVec<_> =
                    definition.operands.iter().map(|&operand| found.leaders[operand]).collect();
                match &definition.op {
                    Op::Offset(by) if by.bytes == 0 && by.scales.iter().all(|&s| s == 0) => {
                        found.leaders[variable] = operands[0];
                    }
                    Op::Offset(_) | Op::Apply(_) | Op::Cast | Op::Copy => {
                        let alike = computed.entry((operands, definition.sort)).or_default();
                        match alike.iter().find(|&&other| program[other].op == definition.op) {
                            Some(&leader) => found.leaders[variable] = leader,
                            None => alike.push(variable),
                        }
                    }
                    Op::Store(access) if access.is_simple => {
                        let value = definition.operands[0];
                        let key = (operands[1], program[value].sort, access.bytes);
                        accesses.entry(key).or_default().push((variable, value));
                    }
                    Op::Load(access) if access.is_simple => {
                        let key = (operands[0], definition.sort, access.bytes);
                        let before = accesses.entry(key).or_default();
                        found.reuse(variable, before);
                        before.push((variable, variable));
                    }
                    _ => {}
                }
            }
        }
        found
    }

    fn reuse(&mut self, load: Variable, before: &[(Variable, Variable)]) {
        let label = self.points[&load].0;
        let dominates = |access| self.cfg.dominators.is_ancestor(self.points[access].0, label);
        if let Some(&(access, value)) = before.iter().rev().find(|(access, _)| dominates(access))
            && self.is_unchanged(Some(access), load)
        {
            self.earlier.insert(load, value);
            self.leaders[load] = self.leaders[value];
        }
    }

    pub fn is_as_on_entry(&mut self, load: Variable) -> bool {
        self.is_unchanged(None, load)
    }

    /// Searches back from a load to an access that dominates it, or else to the entry.
    fn is_unchanged(&mut self, since: Option<Variable>, load: Variable) -> bool {
        let (mut pending, mut seen) = (vec![self.points[&load]], FxHashSet::default());
        'paths: while let Some((label, end)) = pending.pop() {
            for &statement in self.program.blocks[label].statements[..end].iter().rev() {
                if Some(statement) == since {
                    continue 'paths;
                }
                self.visits += 1;
                if self.visits > MAX_VISITS
                    || self.clobbers.may_change(statement, load, |pointer| self.leaders[pointer])
                {
                    return false;
                }
            }
            let sources =
                self.cfg.flow.predecessors(label).iter().filter(|&&from| seen.insert(from));
            pending.extend(sources.map(|&from| (from, self.program.blocks[from].statements.len())));
        }
        true
    }
}
