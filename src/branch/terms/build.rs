//! Builds the terms of a program, and decides what becomes a state variable.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::overlap::overlapping;
use super::{Incoming, Shape, StateVar, StateVarInfo, StateVarKind, Term, TermInfo, Terms};
use crate::branch::Probe;
use crate::ir::{
    Basis, BinaryOp, Classifier, Comparison, Dependence, Distribution, Flow, INIT, Int, Label, Op,
    Operation, Order, Program, Relations, Sort, Table, Variable,
};

/// A row of an operator costs the product of its inputs' cells, so terms over more state variables than
/// this are computed in steps.
const MAX_STATE_VARS: usize = 3;

/// Bounds the cost of evaluating a term, and the depth of all recursion over terms.
const MAX_SIZE: usize = 40;
/// A table with more distinct entries than this holds data rather than kinds.
const FEW_ENTRIES: usize = 16;

pub(super) struct Builder<'a> {
    program: &'a Program,
    flow: &'a Flow,
    pub built: Terms,
    numbering: FxHashMap<(Shape, Sort), Term>,
    /// The state variable that stands for each expression that is not followed, or is computed in steps.
    stand_ins: FxHashMap<(Shape, Sort), Term>,
    /// The unknown values that are followed through masks and remainders.
    masked: FxHashSet<Term>,
}

impl Terms {
    pub fn of(program: &Program, flow: &Flow, probes: &[Probe]) -> Self {
        let mut builder = Builder {
            program,
            flow,
            built: Terms { subjects: index_vec![None; program.blocks.len()], ..Terms::default() },
            numbering: FxHashMap::default(),
            stand_ins: FxHashMap::default(),
            masked: FxHashSet::default(),
        };
        builder.translate(probes);
        builder.built.forget_unknown_recurrences();
        builder.built.stand_ins = builder.stand_ins;
        builder.built
    }

    /// An unknown value that is computed from itself, like a counter with an unknown start, becomes
    /// a new unknown each time round. Following it would only count the steps through a prior.
    fn forget_unknown_recurrences(&mut self) {
        let families = self.families();
        for var in self.vars.indices() {
            let recurs = |term: Term| {
                let is_kin = |other: &StateVar| families.together(var.index(), other.index());
                matches!(self[term].shape, Shape::Apply(..)) && self[term].vars.iter().any(is_kin)
            };
            let info = &self[var];
            if info.is_unknown && info.sort != Sort::BOOLEAN && info.assigned().any(recurs) {
                self.vars[var].source = StateVarKind::Random(Distribution::Unknown);
            }
        }
    }
}

/// The assignments on edges to each variable, as (source, edge, value).
type Merges = FxHashMap<Variable, Vec<(Label, usize, Variable)>>;

impl Builder<'_> {
    fn translate(&mut self, probes: &[Probe]) {
        let program = self.program;
        let dependence = Dependence::of(program, self.flow);
        let probed = probes.iter().flat_map(|probe| &probe.operands).copied();
        let is_needed = dependence.inputs_of(program.tested().chain(probed));
        let is_unknown = dependence.unknown(program, |_| false);
        let (is_declared, is_coarse) = (dependence.declared(program), dependence.coarse(program));
        let overlapping = overlapping(program);
        let mut merges = Merges::default();
        let mut merged_at: IndexVec<Label, Vec<Variable>> =
            index_vec![Vec::new(); program.blocks.len()];
        for &source in self.flow.order() {
            for (number, edge) in program.blocks[source].edges.iter().enumerate() {
                for (variable, operand) in edge.assignments.iter().filter(|(v, _)| is_needed[*v]) {
                    let incoming = merges.entry(*variable).or_default();
                    merged_at[edge.target].extend(incoming.is_empty().then_some(*variable));
                    incoming.push((source, number, *operand));
                }
            }
        }

        let mut values: IndexVec<Variable, Option<Term>> =
            index_vec![None; program.definitions.len()];
        let mut open_merges = Vec::new();
        for &label in self.flow.order() {
            for &variable in &merged_at[label] {
                let operands = merges[&variable].iter().map(|&(.., operand)| operand);
                let mut others = operands.filter(|operand| *operand != variable);
                let term = match others.next() {
                    Some(only) if others.all(|other| program.is_same(other, only)) => {
                        self.operand(only, &values)
                    }
                    _ => {
                        open_merges.push((self.built.vars.next_idx(), variable));
                        let (sort, source) =
                            (program[variable].sort, StateVarKind::Merged(Vec::new()));
                        let term = self.var(label, sort, source, is_unknown[variable]);
                        let info = self.built.vars.last_mut().expect("it was just added");
                        (info.is_declared, info.is_coarse) =
                            (is_declared[variable], is_coarse[variable]);
                        term
                    }
                };
                values[variable] =
                    Some(self.classified(term, label, program.classifiers.get(&variable)));
            }
            let block = &program.blocks[label];
            for &variable in block.statements.iter().filter(|&&variable| is_needed[variable]) {
                let definition = &program[variable];
                let term = match &definition.op {
                    Op::Copy => self.operand(definition.operands[0], &values),
                    Op::Apply(operation) => {
                        let first = Some(definition.operands[0])
                            .filter(|first| overlapping.contains(first));
                        self.masked.extend(first.and_then(|first| values[first]));
                        let operands =
                            definition.operands.iter().map(|&o| self.operand(o, &values)).collect();
                        self.apply(operation.clone(), operands, definition.sort)
                    }
                    _ => self.var(
                        label,
                        definition.sort,
                        StateVarKind::Random(definition.rho.clone()),
                        is_unknown[variable],
                    ),
                };
                values[variable] =
                    Some(self.classified(term, label, program.classifiers.get(&variable)));
            }
            self.built.subjects[label] =
                block.subject().map(|&(subject, _)| self.operand(subject, &values));
        }
        for probe in probes {
            let vars = probe.operands.iter().map(|&operand| {
                let term = self.operand(operand, &values);
                self.computed(term, probe.label)
            });
            let vars = vars.collect();
            self.built.probes.push(vars);
        }
        for (var, variable) in open_merges {
            let incoming = merges[&variable].iter().map(|&(source, edge, operand)| Incoming {
                source,
                edge,
                term: self.operand(operand, &values),
            });
            self.built.vars[var].source = StateVarKind::Merged(incoming.collect());
        }
        self.built.values = values;
    }

    fn operand(&mut self, operand: Variable, values: &IndexVec<Variable, Option<Term>>) -> Term {
        match self.program[operand].constant() {
            Some(value) => self.constant(value.clone(), self.program[operand].sort),
            None => values[operand].expect("a definition dominates its uses"),
        }
    }

    pub fn constant(&mut self, value: Int, sort: Sort) -> Term {
        self.intern(Shape::Constant(value), sort)
    }

    fn var(&mut self, label: Label, sort: Sort, source: StateVarKind, is_unknown: bool) -> Term {
        let basis = match &source {
            StateVarKind::Random(distribution) => distribution.basis(),
            StateVarKind::Computed(term) => self.built.least_basis(&self.built[*term].vars),
            StateVarKind::Relation | StateVarKind::Merged(_) => Basis::Derived,
        };
        let (is_declared, is_coarse) = (basis == Basis::Declared, basis == Basis::Coarse);
        let info = StateVarInfo {
            label,
            sort,
            source,
            is_unknown,
            is_declared,
            is_coarse,
            classifier: None,
        };
        let var = self.built.vars.push(info);
        self.intern(Shape::StateVar(var), sort)
    }

    /// A new state variable that holds the value of a term from a label on.
    fn computed(&mut self, term: Term, label: Label) -> StateVar {
        let TermInfo { sort, is_unknown, .. } = self.built[term];
        self.var(label, sort, StateVarKind::Computed(term), is_unknown);
        self.built.vars.last_idx()
    }

    /// The term as a state variable with the user's classification, if there is one.
    fn classified(&mut self, term: Term, label: Label, classifier: Option<&Classifier>) -> Term {
        let var = match (&self.built[term].shape, classifier) {
            (_, None) | (Shape::Constant(_), _) => return term,
            (Shape::StateVar(var), _) => *var,
            (Shape::Apply(..), _) => self.computed(term, label),
        };
        self.built.vars[var].classifier = classifier.cloned();
        self.built.vars[var].is_declared = true;
        self.intern(Shape::StateVar(var), self.built[var].sort)
    }

    pub fn apply(
        &mut self,
        operation: Operation,
        operands: SmallVec<[Term; 3]>,
        sort: Sort,
    ) -> Term {
        let unordered = operation.orders_addresses(self.built[operands[0]].sort);
        if !unordered && let Some(simpler) = self.simplify(&operation, &operands, sort) {
            return simpler;
        }
        let is_unknown = operands.iter().any(|&operand| self.built[operand].is_unknown);
        if unordered || is_unknown && !self.is_worth_following(&operation, &operands) {
            return match operation {
                Operation::Compare(comparison) => self.relate(comparison, operands[0], operands[1]),
                _ => {
                    let source = StateVarKind::Random(unknown_result(&operation));
                    self.stand_in(Shape::Apply(operation, operands), sort, source)
                }
            };
        }
        let operands = self.shortened(operands);
        self.intern(Shape::Apply(operation, operands), sort)
    }

    /// Whether a prior on the operands says anything of the result, and cheaply.
    fn is_worth_following(&self, operation: &Operation, operands: &[Term]) -> bool {
        let is_constant = |term: Term| self.built.as_constant(term).is_some();
        let is_logic = self.built[operands[operands.len() - 1]].sort == Sort::BOOLEAN;
        match operation {
            Operation::Resize { .. } => true,
            Operation::Count(_) | Operation::Lookup(_) | Operation::Prime => false,
            Operation::Select => is_logic || self.vars_of(operands).len() == 1,
            Operation::Binary(op) if !is_logic && *op != BinaryOp::Add => {
                let is_telling = |term| self.built.is_declared(term) || self.masked.contains(&term);
                is_telling(operands[0]) && is_constant(operands[1])
                    || *op == BinaryOp::Sub && is_constant(operands[0]) && is_telling(operands[1])
            }
            Operation::Binary(_) | Operation::Compare(_) => is_logic || is_constant(operands[1]),
            Operation::Float(..) | Operation::ToFloat { .. } | Operation::ToInteger { .. } => false,
        }
    }

    /// A comparison of two values as a question about their relation, which all comparisons of
    /// the same two values share.
    fn relate(&mut self, comparison: Comparison, left: Term, right: Term) -> Term {
        let Comparison { order, accepted } = comparison;
        if left > right {
            return self.relate(Comparison::new(order, accepted.mirrored()), right, left);
        }
        let (shared_order, read_as, sort) = match (self.built[left].sort, order) {
            (Sort::Float, _) => (order, Order::Float, Sort::Float),
            (Sort::Pointer, _) => (Order::Unsigned, Order::Signed, Sort::Integer(2)),
            _ if accepted.is_symmetric() => (Order::Signed, Order::Signed, Sort::Integer(2)),
            _ => (order, Order::Signed, Sort::Integer(2)),
        };
        let key = Operation::Compare(Comparison::new(shared_order, Relations::NONE));
        let relation =
            self.stand_in(Shape::Apply(key, smallvec![left, right]), sort, StateVarKind::Relation);
        let operands = smallvec![relation, self.constant(Int::ZERO, sort)];
        self.apply(Operation::Compare(Comparison::new(read_as, accepted)), operands, Sort::BOOLEAN)
    }

    /// The operands, with the largest turned into state variables until a term over them is small enough.
    fn shortened(&mut self, mut operands: SmallVec<[Term; 3]>) -> SmallVec<[Term; 3]> {
        while self.vars_of(&operands).len() > MAX_STATE_VARS || self.size_over(&operands) > MAX_SIZE
        {
            let bulk = |term: &&mut Term| (self.built[**term].vars.len(), self.built[**term].size);
            let largest = operands.iter_mut().max_by_key(bulk).expect("there are operands");
            let TermInfo { shape, sort, .. } = &self.built[*largest];
            *largest = self.stand_in(shape.clone(), *sort, StateVarKind::Computed(*largest));
        }
        operands
    }

    /// A state variable for an expression, placed where the last of its own state variables is assigned. It is then
    /// available wherever the expression is, and changes no more often.
    fn stand_in(&mut self, shape: Shape, sort: Sort, source: StateVarKind) -> Term {
        let key = (shape, sort);
        if let Some(&term) = self.stand_ins.get(&key) {
            return term;
        }
        let Shape::Apply(_, operands) = &key.0 else {
            unreachable!("constants and roots need no stand-in")
        };
        let labels = self.vars_of(operands).into_iter().map(|var| self.built[var].label);
        let label = labels.max_by_key(|&label| self.flow.position(label)).unwrap_or(INIT);
        let is_unknown = match source {
            StateVarKind::Computed(term) => self.built[term].is_unknown,
            _ => true,
        };
        let term = self.var(label, sort, source, is_unknown);
        self.stand_ins.insert(key, term);
        term
    }

    fn vars_of(&self, operands: &[Term]) -> SmallVec<[StateVar; 4]> {
        let all = operands.iter().flat_map(|&operand| &self.built[operand].vars);
        let mut vars: SmallVec<[StateVar; 4]> = all.copied().collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    fn size_over(&self, operands: &[Term]) -> usize {
        1 + operands.iter().map(|&operand| self.built[operand].size).sum::<usize>()
    }

    fn intern(&mut self, shape: Shape, sort: Sort) -> Term {
        let key = (shape, sort);
        if let Some(&term) = self.numbering.get(&key) {
            return term;
        }
        let (vars, size) = match &key.0 {
            Shape::Constant(_) => (SmallVec::new(), 1),
            Shape::StateVar(var) => (smallvec![*var], 1),
            Shape::Apply(_, operands) => (self.vars_of(operands), self.size_over(operands)),
        };
        let is_unknown = vars.iter().any(|&var: &StateVar| self.built[var].is_unknown);
        let term =
            self.built.terms.push(TermInfo { shape: key.0.clone(), sort, vars, is_unknown, size });
        self.numbering.insert(key, term);
        term
    }
}

/// The ρ of an operation's result where its operands are unknown.
fn unknown_result(operation: &Operation) -> Distribution {
    let Operation::Lookup(Table(entries)) = operation else {
        return Distribution::Unknown;
    };
    let mut sorted: Vec<&Int> = entries.iter().collect();
    sorted.sort();
    let shares = sorted
        .chunk_by(|a, b| a == b)
        .map(|same| (same[0].clone(), same.len() as f64 / entries.len() as f64));
    let shares: Vec<(Int, f64)> = shares.collect();
    if shares.len() > FEW_ENTRIES {
        Distribution::Unknown
    } else {
        Distribution::of_values(shares, Basis::Prior)
    }
}
