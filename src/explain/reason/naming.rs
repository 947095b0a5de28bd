//! State variables, terms and classes in the words of the source.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::reachable::assigned;
use crate::branch::FunctionContext;
use crate::branch::groups::Group;
use crate::branch::terms::{Shape, StateVar, StateVarKind, Term};
use crate::ir::{
    BinaryOp, CfgInfo, Comparison, Distribution, FloatOp, Label, Op, Operation, Order, Relations,
    Sort, Variable,
};
use crate::pai::value_name;

/// A distribution or a merge lists this many alternatives.
const MAX_LISTED: usize = 6;

/// Where a label stands, in the IR and in the source.
#[derive(Serialize)]
pub struct Place {
    pub label: String,
    /// The line of the label's test, if it has one and there is debug information.
    pub line: Option<u32>,
}

pub struct Naming<'a> {
    context: &'a FunctionContext<'a>,
    pub place: &'a dyn Fn(Label) -> Place,
    terms: FxHashMap<Term, &'a str>,
    vars: FxHashMap<StateVar, String>,
    /// The expression that a state variable stands for, if it does.
    stand_ins: FxHashMap<StateVar, &'a Shape>,
    /// The state variables of the group in focus, and the names that tell its namesakes apart.
    slots: Vec<StateVar>,
    versions: FxHashMap<StateVar, String>,
}

impl<'a> Naming<'a> {
    pub fn new(context: &'a FunctionContext, place: &'a dyn Fn(Label) -> Place) -> Self {
        let all = &context.terms;
        // Collected backwards, so that the first name of each wins.
        let named = context.program.names.iter().rev();
        let terms = named.filter_map(|(variable, name)| Some((all.values[*variable]?, &name[..])));
        let stand_ins = all.stand_ins.iter().map(|((shape, _), &term)| (all[term].vars[0], shape));
        let (terms, stand_ins) = (terms.collect(), stand_ins.collect());
        let (vars, slots, versions) = Default::default();
        let mut naming = Self { context, place, terms, vars, stand_ins, slots, versions };
        for (term, info) in all.terms.iter_enumerated() {
            let Shape::StateVar(var) = info.shape else { continue };
            let name = match (naming.terms.get(&term), naming.compared(var)) {
                (_, Some([left, right])) => format!("order({left}, {right})"),
                (Some(name), _) => name.to_string(),
                _ => format!("#{}", var.index()),
            };
            naming.vars.insert(var, name);
        }
        naming
    }

    /// Turns to a group. Its versions of one variable go by their labels, or by numbers if some
    /// share a label.
    pub fn focus(&mut self, group: &Group) {
        (self.slots, self.versions) = (group.vars.clone(), FxHashMap::default());
        let namesakes = group.vars.iter().copied().into_group_map_by(|var| &self.vars[var]);
        for (name, vars) in namesakes.into_iter().filter(|(_, vars)| vars.len() > 1) {
            let place = |&var: &StateVar| (self.place)(self.context.terms[var].label).label;
            let are_apart = vars.iter().map(place).all_unique();
            self.versions.extend(vars.iter().zip(1..).map(|(var, number)| match are_apart {
                true => (*var, format!("{name}@{}", place(var))),
                false => (*var, format!("{name}#{number}")),
            }));
        }
    }

    pub fn var(&self, var: StateVar) -> &str {
        self.versions.get(&var).unwrap_or_else(|| &self.vars[&var])
    }

    pub fn slot(&self, slot: usize) -> &str {
        self.var(self.slots[slot])
    }

    /// The two values whose order a state variable is, if it is one.
    fn compared(&self, var: StateVar) -> Option<[String; 2]> {
        match (&self.context.terms[var].source, self.stand_ins.get(&var)?) {
            (StateVarKind::Relation, Shape::Apply(_, both)) => {
                Some([0, 1].map(|n| self.short(both[n])))
            }
            _ => None,
        }
    }

    /// Whether a state variable is a nameless merge, which only hands values on to another.
    pub fn is_passed_over(&self, var: StateVar) -> bool {
        matches!(self.context.terms[var].source, StateVarKind::Merged(_))
            && self.var(var).starts_with('#')
    }

    /// The sort by which to write a state variable's values.
    pub fn sort(&self, var: StateVar) -> Sort {
        let info = &self.context.terms[var];
        if matches!(info.source, StateVarKind::Relation) { Sort::Integer(64) } else { info.sort }
    }

    /// Puts the members of a class of an order into words, and leaves any others as they are.
    pub fn members(&self, var: StateVar, members: String) -> String {
        let word = |member| match member {
            "-1" | "-2" => "less",
            "0" => "equal",
            "1" => "greater",
            "0..1" => "equal, greater",
            "-1..1" => "ordered",
            _ => "unordered",
        };
        match self.context.terms[var].source {
            StateVarKind::Relation => members.split(", ").map(word).join(", "),
            _ => members,
        }
    }

    /// How a state variable gets its values.
    pub fn origin(&self, var: StateVar) -> String {
        let info = &self.context.terms[var];
        let place = (self.place)(info.label).label;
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
                let assigned =
                    assigned(&self.context.terms, var, |source| self.is_passed_over(source));
                let texts = assigned.into_iter().map(|term| self.expression(term));
                format!("becomes {} on entry to {place}", listed(texts.collect(), " or "))
            }
        }
    }

    /// The stores that a state variable has its distribution from.
    fn cause(&self, var: StateVar) -> Option<String> {
        let FunctionContext { program, flow, terms, .. } = self.context;
        let is_var = |term: Term| matches!(terms[term].shape, Shape::StateVar(it) if it == var);
        let statements = &program.blocks[terms[var].label].statements;
        let drawn = statements.iter().find(|&&value| terms.values[value].is_some_and(is_var))?;
        let Op::ClassLoad(class) = program[*drawn].op else { return None };
        let is_store = |&statement: &Variable| program[statement].op == Op::ClassStore(class);
        let stores = |label: &&Label| program.blocks[**label].statements.iter().any(is_store);
        let places = flow.order().iter().filter(stores).map(|&label| (self.place)(label).label);
        let places = Some(places.unique().collect_vec()).filter(|all| !all.is_empty())?;
        Some(format!(", as stored at {}", listed(places, " and ")))
    }

    /// Writes a term over its state variables.
    pub fn expression(&self, term: Term) -> String {
        match &self.context.terms[term].shape {
            Shape::Apply(operation, operands) => {
                self.applied(operation, operands, |operand| self.operand(operand))
            }
            _ => self.operand(term),
        }
    }

    /// Writes a term over the variables of the source, where its operands are such.
    pub fn brief(&self, term: Term) -> String {
        let Shape::Apply(operation, operands) = &self.context.terms[term].shape else {
            return self.operand(term);
        };
        self.applied(operation, operands, |operand| match self.terms.get(&operand) {
            Some(name) if !name.starts_with('%') => name.to_string(),
            _ => self.operand(operand),
        })
    }

    fn operand(&self, term: Term) -> String {
        let info = &self.context.terms[term];
        match &info.shape {
            Shape::Constant(value) if info.sort == Sort::Pointer && !value.is_zero() => {
                "a global's address".into()
            }
            Shape::Constant(value) => value_name(value, info.sort),
            Shape::StateVar(var) => self.var(*var).into(),
            Shape::Apply(operation, operands) if infix(operation).is_none() => {
                self.applied(operation, operands, |operand| self.operand(operand))
            }
            Shape::Apply(..) => format!("({})", self.expression(term)),
        }
    }

    /// Writes a term by its name, if it has one.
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
                && let Some([left, right]) = self.compared(var)
            {
                return format!("{left} {sign} {right}");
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
        let is_wanted = |other: &str| other.trim_start_matches('%') == name.trim_start_matches('%');
        let named = program.names.iter().filter(|(_, name)| is_wanted(name));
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
        items.push(format!("{hidden} others"));
    }
    items.join(separator)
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
