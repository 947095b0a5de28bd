//! A module as flow graphs with probabilities, for liveness and explanations.

mod variables;

use index_vec::IndexVec;
use inkwell::module::Module;
use rustc_hash::FxHashMap;

use super::claims::resolve::{self, Declared};
use super::pass::Estimated;
use super::report::{Names, location_of};
use super::value::{Function, Instruction, IrModule, Opcode, Value};
use super::{names, pass, provenance, value};
use crate::dataflow::{Block, Edge, Graph};
use crate::explain::contexts::Explainer;
use crate::explain::{Inspected, Inspection};
use crate::ipa::report::Branch;
use crate::ir::Label;
use crate::model::{Model, ModelError};
use variables::Variables;

impl Graph {
    /// The graph of each function with a body, in a module that must pass LLVM's verifier. The
    /// probabilities are those of [`estimate`](crate::estimate).
    ///
    /// # Errors
    /// If something in the model names nothing in the module, or does not fit what it names.
    pub fn of_module(module: &Module<'_>, model: &Model) -> Result<Vec<Self>, ModelError> {
        Ok(inspect(module, model, false)?.functions.into_iter().map(|f| f.graph).collect())
    }
}

pub fn inspect(module: &Module, model: &Model, explains: bool) -> Result<Inspection, ModelError> {
    let module = IrModule::of(module);
    let _hidden = provenance::hide(module);
    let (all, explainer) = estimate(module, resolve::all(model, module)?, explains);
    Ok(inspection(&all, explainer))
}

/// Estimates all the bodies of a module. If it `explains`, it keeps what their reasons need.
pub fn estimate<'ir>(
    module: IrModule<'ir>,
    mut declared: Declared<'ir>,
    explains: bool,
) -> (Vec<Estimated<'ir>>, Option<Explainer>) {
    if explains {
        declared.names = module.bodies().into_iter().map(|f| (f, value_names(f))).collect();
    }
    let analysis = pass::analyse_module(module, &declared);
    (analysis.functions, analysis.explainer)
}

pub fn inspection(all: &[Estimated], explainer: Option<Explainer>) -> Inspection {
    let inspected = |estimated: &Estimated| {
        let function = estimated.function;
        let reader = Reader { function, names: Names::of(function), estimated };
        Inspected {
            id: estimated.id,
            graph: reader.graph(),
            names: names::of_symbol(function.value()),
            labels: reader.label_names(),
            branches: reader.branches(),
        }
    };
    Inspection { functions: all.iter().map(inspected).collect(), explainer }
}

/// A value has the name of the alloca that it is loaded from, of its source variable, or in the IR.
fn value_names(function: Function<'_>) -> Vec<(Value<'_>, String)> {
    let (numbers, mut named) = (Names::of(function), Vec::new());
    let sources = function.source_variables();
    let slots: FxHashMap<Value, &String> =
        sources.iter().map(|(name, value)| (*value, name)).collect();
    for load in function.instructions().filter(|i| i.opcode() == Opcode::LLVMLoad) {
        let address = load.operand(0);
        if address.as_a(Opcode::LLVMAlloca).is_some() {
            let in_ir = String::from_utf8_lossy(address.name());
            let name = slots.get(&address).map_or(in_ir.trim_end_matches(".addr"), |name| name);
            named.extend((!name.is_empty()).then(|| (load.value(), name.to_owned())));
        }
    }
    let values = sources.into_iter().filter(|&(_, value)| is_local(value));
    named.extend(values.map(|(name, value)| (value, name)));
    named.extend(function.instructions().filter_map(|i| Some((i.value(), origin_name(i)?))));
    let values = function.parameters().chain(function.instructions().map(Instruction::value));
    named
        .extend(values.filter(|v| v.sort().is_some()).map(|v| (v, format!("%{}", numbers.get(v)))));
    named
}

fn is_local(value: Value) -> bool {
    matches!(value.kind(), value::Kind::Argument | value::Kind::Instruction)
}

/// Names a value that has only a number after the function that returned it, or its global.
fn origin_name(instruction: Instruction) -> Option<String> {
    let value = instruction.value();
    if !value.name().is_empty() || value.sort().is_none() {
        return None;
    } else if instruction.opcode() == Opcode::LLVMLoad {
        let address = instruction.operand(0);
        let is_named = !is_local(address) && !address.name().is_empty();
        return names::of_symbol(is_named.then_some(address)?).pop();
    }
    let callee = instruction.callee().filter(|callee| callee.intrinsic().is_none())?;
    Some(names::of_symbol(callee.value()).pop()? + "()")
}

struct Reader<'a, 'ir> {
    function: Function<'ir>,
    names: Names<'ir>,
    estimated: &'a Estimated<'ir>,
}

impl<'ir> Reader<'_, 'ir> {
    /// Our IR's labels for a block: its own, and one after each select.
    fn labels_of(&self, block: usize, blocks: usize) -> impl Iterator<Item = Label> {
        std::iter::successors(Some(Label::new(block)), move |&label| {
            match &self.estimated.program.blocks[label].edges[..] {
                [first, _] if first.target.index() >= blocks => Some(first.target),
                _ => None,
            }
        })
    }

    fn label_names(&self) -> IndexVec<Label, String> {
        let mut names =
            index_vec::index_vec!["the return".to_owned(); self.estimated.program.blocks.len()];
        let count = self.function.blocks().count();
        for (number, block) in self.function.blocks().enumerate() {
            self.labels_of(number, count)
                .for_each(|label| names[label] = self.names.get(block.value()));
        }
        names
    }

    fn branches(&self) -> Vec<(Branch, Label)> {
        let named =
            |&test: &(_, Label)| Some((Branch::of(self.estimated, test, &self.names)?, test.1));
        self.estimated.branches.iter().filter_map(named).collect()
    }

    fn graph(&self) -> Graph {
        let variables = Variables::of(self.function);
        let labels: FxHashMap<value::BasicBlock, usize> = self.function.blocks().zip(0..).collect();
        let mut phis = variables.phis();
        let blocks = self.function.blocks().enumerate().map(|(number, block)| {
            let end = self.labels_of(number, labels.len()).last().expect("a block has a label");
            let estimate = self.estimated.estimate.branches[end].as_ref();
            let edges = block.successors().enumerate().map(|(edge, successor)| Edge {
                target: Some(labels[&successor]),
                probability: estimate.map_or(1.0, |estimate| estimate.probabilities[edge]),
                ..phis.entry((block, successor)).or_default().clone()
            });
            let mut edges: Vec<Edge> = edges.collect();
            if edges.is_empty() {
                edges.push(Edge { probability: 1.0, ..Edge::default() });
            }
            Block {
                label: self.names.get(block.value()),
                location: block.instructions().find_map(location_of),
                frequency: self.estimated.estimate.labels[number],
                edges,
                ..variables.accesses(block)
            }
        });
        let blocks = blocks.collect();
        let (variables, aliases) = variables.names(&self.names);
        let (function, frequency) = (self.function.name(), self.estimated.estimate.calls);
        Graph {
            function,
            frequency,
            variables,
            blocks,
            aliases,
            semantics: None,
            exact_endless: None,
        }
    }
}
