//! State variables, terms and classes in the words of the source.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::branch::FunctionContext;
use crate::branch::groups::Group;
use crate::branch::solve_group::System;
use crate::branch::terms::{Shape, StateVar, StateVarKind, Term};
use crate::ir::{
    BinaryOp, CfgInfo, Comparison, Distribution, FloatOp, Label, Op, Operation, Order, Relations,
    Sort, Variable,
};
use crate::pai::{Classification, value_name};

/// A distribution or a merge lists this many alternatives.
const MAX_LISTED: usize = 4;

pub struct Naming<'a> {
    context: &'a FunctionContext<'a>,
    pub label: &'a dyn Fn(Label) -> String,
    terms: FxHashMap<Term, &'a str>,
    vars: FxHashMap<StateVar, String>,
    /// The expression that a state variable stands for, if it does.
    stand_ins: FxHashMap<StateVar, &'a Shape>,
    slots: &'a [StateVar],
}

impl<'a> Naming<'a> {
    pub fn new(
        context: &'a FunctionContext,
        group: &'a Group,
        label: &'a dyn Fn(Label) -> String,
    ) -> Self {
        let all = &context.terms;
        // Collected backwards, so that the first name of each wins.
        let named = context.program.names.iter().rev();
        let terms = named.filter_map(|(variable, name)| Some((all.values[*variable]?, &name[..])));
        let stand_ins = all.stand_ins.iter().map(|((shape, _), &term)| (all[term].vars[0], shape));
        let mut naming = Self {
            context,
            label,
            terms: terms.collect(),
            vars: FxHashMap::default(),
            stand_ins: stand_ins.collect(),
            slots: &group.vars,
        };
        for (term, info) in all.terms.iter_enumerated() {
            let Shape::StateVar(var) = info.shape else { continue };
            let name = match (naming.terms.get(&term), &all[var].source, naming.stand_ins.get(&var))
            {
                (_, StateVarKind::Relation, Some(Shape::Apply(_, compared))) => {
                    format!("order({}, {})", naming.short(compared[0]), naming.short(compared[1]))
                }
                (Some(name), ..) => name.to_string(),
                _ => format!("#{}", var.index()),
            };
            naming.vars.insert(var, name);
        }

        // Versions of one variable go by their labels, or by numbers if some share a label.
        let mut versions: FxHashMap<String, Vec<StateVar>> = FxHashMap::default();
        for var in &group.vars {
            versions.entry(naming.vars[var].clone()).or_default().push(*var);
        }
        for (name, vars) in versions.into_iter().filter(|(_, vars)| vars.len() > 1) {
            let places = Vec::from_iter(vars.iter().map(|&var| label(all[var].label)));
            let are_apart = FxHashSet::from_iter(&places).len() == places.len();
            for ((var, place), number) in vars.into_iter().zip(&places).zip(1..) {
                let own =
                    if are_apart { format!("{name}@{place}") } else { format!("{name}#{number}") };
                naming.vars.insert(var, own);
            }
        }
        naming
    }

    pub fn slot(&self, slot: usize) -> &str {
        &self.vars[&self.slots[slot]]
    }

    /// The sort by which to write a state variable's values.
    pub fn sort(&self, var: StateVar) -> Sort {
        let info = &self.context.terms[var];
        if matches!(info.source, StateVarKind::Relation) { Sort::Integer(64) } else { info.sort }
    }

    /// For each slot, the name of each class.
    pub fn classes(&self, system: &System) -> Vec<Vec<String>> {
        let of_var = |(&var, classification): (&StateVar, &Classification)| {
            let name = |class| {
                let members = classification.name(class as u32, self.sort(var));
                match self.context.terms[var].source {
                    StateVarKind::Relation => relations(&members),
                    _ => members,
                }
            };
            (0..classification.in_order().len()).map(name).collect()
        };
        self.slots.iter().zip(&system.abstraction.classifications).map(of_var).collect()
    }

    /// How a state variable gets its values.
    pub fn origin(&self, var: StateVar) -> String {
        let info = &self.context.terms[var];
        let place = (self.label)(info.label);
        // A bare number would read as one more value.
        let place = if place.parse::<u32>().is_ok() { format!("label {place}") } else { place };
        match (&info.source, self.stand_ins.get(&var)) {
            (StateVarKind::Relation, _) => "how two unknown values compare".into(),
            (StateVarKind::Random(Distribution::Given(spans, basis)), None) => {
                let ranges = spans.iter().map(|span| {
                    let [low, high] = [&span.low, &span.high].map(|end| value_name(end, info.sort));
                    if low == high { low } else { format!("{low}..{high}") }
                });
                let cause = self.cause(var).unwrap_or_default();
                format!("drawn from {} at {place} ({basis}){cause}", listed(ranges.collect(), ", "))
            }
            (StateVarKind::Random(_), Some(Shape::Apply(operation, operands))) => {
                let text = self.applied(operation, operands, |term| self.short(term));
                format!("unknown: {text}, which is not followed")
            }
            (StateVarKind::Random(_), _) => format!("unknown, first met at {place}"),
            (StateVarKind::Computed(term), _) => format!("{} at {place}", self.expression(*term)),
            (StateVarKind::Merged(_), _) => {
                let texts = info.assigned().sorted().dedup().map(|term| self.expression(term));
                format!("becomes {} on entry to {place}", listed(texts.collect(), " or "))
            }
        }
    }

    /// The stores that a state variable has its distribution from.
    fn cause(&self, var: StateVar) -> Option<String> {
        let FunctionContext { program, flow, terms, .. } = self.context;
        let is_var = |term: Term| matches!(terms[term].shape, Shape::StateVar(own) if own == var);
        let statements = &program.blocks[terms[var].label].statements;
        let drawn = statements.iter().find(|&&own| terms.values[own].is_some_and(is_var))?;
        let Op::ClassLoad(class) = program[*drawn].op else { return None };
        let stores = |label: &&Label| {
            program.blocks[**label]
                .statements
                .iter()
                .any(|&own| program[own].op == Op::ClassStore(class))
        };
        let places = flow.order().iter().filter(stores).map(|&label| (self.label)(label));
        let places = Some(places.unique().collect_vec()).filter(|all| !all.is_empty())?;
        Some(format!(", as stored at {}", listed(places, " and ")))
    }

    /// A term over its state variables.
    pub fn expression(&self, term: Term) -> String {
        match &self.context.terms[term].shape {
            Shape::Apply(operation, operands) => {
                self.applied(operation, operands, |operand| self.operand(operand))
            }
            _ => self.operand(term),
        }
    }

    fn operand(&self, term: Term) -> String {
        let info = &self.context.terms[term];
        match &info.shape {
            Shape::Constant(value) if info.sort == Sort::Pointer && !value.is_zero() => {
                "a global's address".into()
            }
            Shape::Constant(value) => value_name(value, info.sort),
            Shape::StateVar(var) => self.vars[var].clone(),
            Shape::Apply(operation, operands) if infix(operation).is_none() => {
                self.applied(operation, operands, |operand| self.operand(operand))
            }
            Shape::Apply(..) => format!("({})", self.expression(term)),
        }
    }

    /// A term by its own name, if it has one.
    fn short(&self, term: Term) -> String {
        match (self.terms.get(&term), &self.context.terms[term].shape) {
            (Some(name), Shape::Apply(..)) => name.to_string(),
            _ => self.operand(term),
        }
    }

    fn applied(
        &self,
        operation: &Operation,
        operands: &[Term],
        name: impl Fn(Term) -> String,
    ) -> String {
        let terms = &self.context.terms;
        if let Some(sign) = infix(operation) {
            // A comparison of two unknown values asks about their order.
            if let Shape::StateVar(var) = terms[operands[0]].shape
                && let (StateVarKind::Relation, Some(Shape::Apply(_, compared))) =
                    (&terms[var].source, self.stand_ins.get(&var))
            {
                return format!("{} {sign} {}", self.short(compared[0]), self.short(compared[1]));
            }
            return format!("{} {sign} {}", name(operands[0]), name(operands[1]))
                .replace("+ -", "- ");
        }
        let function = match operation {
            Operation::Resize { .. } => return name(operands[0]),
            Operation::Count(count) => &format!("{count:?}").to_lowercase(),
            Operation::Lookup(_) => "table",
            Operation::Prime => "prime",
            Operation::Select => "select",
            Operation::ToFloat { .. } => "float",
            _ => "integer",
        };
        format!("{function}({})", operands.iter().map(|&term| name(term)).join(", "))
    }

    /// The value that a variable of the source has at a label: that of its last assignment among
    /// those that every path to the label passes.
    pub fn current(&self, name: &str, label: Label) -> Option<Term> {
        let FunctionContext { program, flow, terms, .. } = self.context;
        let is_wanted = |own: &str| own.trim_start_matches('%') == name.trim_start_matches('%');
        let named = program.names.iter().filter(|(_, own)| is_wanted(own));
        let versions: FxHashSet<Variable> = named.map(|&(variable, _)| variable).collect();
        let mut assigned = Vec::new();
        for &place in flow.order() {
            let edges = flow.predecessors(place).iter().flat_map(|&p| &program.blocks[p].edges);
            let merged =
                edges.filter(|edge| edge.target == place).flat_map(|edge| &edge.assignments);
            let computed = program.blocks[place].statements.iter().copied();
            let all = merged.map(|&(variable, _)| variable).chain(computed);
            assigned.extend(all.filter(|variable| versions.contains(variable)).map(|v| (place, v)));
        }
        let dominators = CfgInfo::of(program, |_| false).dominators;
        let dominates = |place: Label| dominators.is_ancestor(place, label);
        terms.values[assigned.into_iter().rev().find(|&(place, _)| dominates(place))?.1]
    }
}

fn listed(mut items: Vec<String>, separator: &str) -> String {
    if items.len() > MAX_LISTED {
        let hidden = items.split_off(MAX_LISTED - 1).len();
        items.push(format!("{hidden} more"));
    }
    items.join(separator)
}

/// The members of a class of an order, in words.
fn relations(members: &str) -> String {
    let word = |member| match member {
        "-1" | "-2" => "less",
        "0" => "equal",
        "1" => "greater",
        "0..1" => "equal, greater",
        "-1..1" => "ordered",
        _ => "unordered",
    };
    members.split(", ").map(word).join(", ")
}

fn infix(operation: &Operation) -> Option<String> {
    use BinaryOp::*;
    let sign = match *operation {
        Operation::Binary(Add) | Operation::Float(FloatOp::Add, _) => "+",
        Operation::Binary(Sub) | Operation::Float(FloatOp::Sub, _) => "-",
        Operation::Binary(Mul) | Operation::Float(FloatOp::Mul, _) => "*",
        Operation::Binary(SignedDiv) | Operation::Float(FloatOp::Div, _) => "/",
        Operation::Binary(UnsignedDiv) => "/u",
        Operation::Binary(SignedRem) => "%",
        Operation::Binary(UnsignedRem) => "%u",
        Operation::Binary(ShiftLeft) => "<<",
        Operation::Binary(ArithmeticShiftRight) => ">>",
        Operation::Binary(LogicalShiftRight) => ">>u",
        Operation::Binary(And) => "&",
        Operation::Binary(Or) => "|",
        Operation::Binary(Xor) => "^",
        Operation::Compare(Comparison { order, accepted }) => {
            let relations = [Relations::LESS, Relations::EQUAL, Relations::GREATER];
            let sign = match relations.map(|relation| accepted.contains(relation)) {
                [false, false, false] => "is unordered with",
                [true, false, false] => "<",
                [true, true, false] => "<=",
                [false, true, false] => "==",
                [true, false, true] => "!=",
                [false, true, true] => ">=",
                [false, false, true] => ">",
                [true, true, true] => "is ordered with",
            };
            let is_unsigned = order == Order::Unsigned && !accepted.is_symmetric();
            return Some(format!("{sign}{}", if is_unsigned { "u" } else { "" }));
        }
        _ => return None,
    };
    Some(sign.into())
}
