//! The paper's flow relation, with the probabilities that the branch analysis finds.

use super::{Action, FUNCTION, Source, Statement, compile};
use crate::dataflow::semantics::{Domain, Effect, Semantics};
use crate::dataflow::{Block, Computation, Edge, Graph, Label};
use crate::explain::contexts::Explainer;
use crate::explain::{Inspected, Inspection};
use crate::ipa::analyse;
use crate::ipa::report::{Branch, BranchKind};
use crate::ir::{Basis, Distribution, Int};
use crate::model::{Model, ModelError};

impl Graph {
    /// Reads a pWhile program and estimates its branches. `name` is how errors refer to the text.
    ///
    /// # Errors
    /// If the text is no program, or something in the model does not fit it.
    pub fn of_pwhile(text: &str, name: &str, model: &Model) -> Result<Self, ModelError> {
        Ok(Source::read(text, name, model)?.inspect()?.functions.remove(0).graph)
    }
}

impl Source {
    /// Fails only on an internal error.
    pub fn inspect(&self) -> Result<Inspection, ModelError> {
        let lowered = self.lowered();
        let (mut estimates, contexts) = analyse(&lowered.module, crate::branch::solve);
        let explainer = Some(Explainer::new(&lowered.module, contexts, Default::default()));
        let estimate = estimates.pop().expect("a program is one function");
        let mut estimate = estimate.map_err(|panic| {
            ModelError::at(&self.file, &format!("the analysis failed: {panic}"))
        })?;

        let mut targets = vec![Vec::new(); self.blocks.len()];
        link(&self.body, None, &mut targets);
        let blocks = targets.into_iter().enumerate().map(|(label, targets)| {
            let (block, in_ir) = (&self.blocks[label], lowered.labels[label]);
            let probabilities =
                estimate.branches[in_ir].as_ref().map_or(&[1.0][..], |e| &e.probabilities);
            let edge = |(target, &probability)| Edge { target, probability, ..Edge::default() };
            let computed = block.action.writes().filter(|_| block.action.is_computation());
            let location = Some(self.location(label));
            Block {
                label: block.name.clone(),
                frequency: estimate.labels[in_ir],
                reads: block.action.reads(),
                writes: Vec::from_iter(block.action.writes()),
                edges: targets.into_iter().zip(probabilities).map(edge).collect(),
                text: block.text.clone(),
                computations: Vec::from_iter(
                    computed.map(|variable| Computation { variable, location: location.clone() }),
                ),
                location,
                is_never_left: false,
            }
        });
        let mut graph = Graph {
            function: FUNCTION.into(),
            frequency: estimate.calls,
            variables: self.variables.iter().map(|variable| variable.name.clone()).collect(),
            blocks: blocks.collect(),
            aliases: Vec::new(),
            semantics: Some(self.semantics()),
            exact_endless: None,
        };
        self.sharpen(&mut graph, &mut estimate, &lowered.labels);

        let program = &lowered.module.functions[0].program;
        let branches = graph.blocks.iter().zip(lowered.labels).filter_map(|(block, label)| {
            let estimate = estimate.branches[label].as_ref()?;
            let branch = Branch {
                claim: None,
                function: FUNCTION.into(),
                label: block.label.clone(),
                kind: BranchKind::Br,
                successors: block.edges.iter().map(|edge| graph.target_of(edge).into()).collect(),
                probabilities: estimate.probabilities.clone(),
                basis: estimate.basis,
                one_way: estimate.one_way(&program.blocks[label]),
                location: block.location.clone(),
            };
            Some((branch, label))
        });
        let (branches, names) = (branches.collect(), vec![FUNCTION.into()]);
        let function =
            Inspected { id: 0usize.into(), graph, names, branches, labels: lowered.names };
        Ok(Inspection { functions: vec![function], explainer })
    }

    fn semantics(&self) -> Semantics {
        let zero = || Distribution::of_values([(Int::ZERO, 1.0)], Basis::Derived);
        let domains = self.variables.iter().map(|variable| Domain {
            range: variable.domain.map(|domain| (domain.low, domain.high)),
            initial: variable.initial().unwrap_or_else(zero),
            classifier: variable.classifier.clone(),
        });
        let effects = self.blocks.iter().map(|block| match &block.action {
            Action::Skip => Effect::Skip,
            Action::RandomAssign(variable, rho) => Effect::Draw(*variable, rho.clone()),
            Action::Test(items) => {
                Effect::Test(compile::formula(items, &block.action.reads(), None))
            }
            Action::Assign(variable, items) => {
                let domain = self.variables[*variable].domain;
                Effect::Assign(*variable, compile::formula(items, &block.action.reads(), domain))
            }
        });
        Semantics { domains: domains.collect(), effects: effects.collect() }
    }
}

impl Action {
    /// Whether the action assigns more than a constant or a copy.
    fn is_computation(&self) -> bool {
        matches!(self, Self::Assign(_, items) if items.len() > 1)
    }
}

/// Gives each label of a sequence its successors, true first, where `next` follows the sequence.
fn link(statements: &[Statement], mut next: Option<Label>, targets: &mut [Vec<Option<Label>>]) {
    for statement in statements.iter().rev() {
        let label = statement.first();
        let mut start = |inner: &[Statement], after| {
            link(inner, after, targets);
            inner.first().map(Statement::first).or(after)
        };
        targets[label] = match statement {
            Statement::Block(_) => vec![next],
            Statement::If(_, then, otherwise) => vec![start(then, next), start(otherwise, next)],
            Statement::While(_, body) => vec![start(body, Some(label)), next],
        };
        next = Some(label);
    }
}
