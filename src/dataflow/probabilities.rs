//! The paper's analysis Prob: the joint distribution of the classes of all variables.
//!
//! It uses the operators of the branch analysis, but on the state space as the paper lays it out:
//! one factor for each variable, at every label. That space grows with the product of the domains.

use std::cell::RefCell;

use super::semantics::{Domain, Effect};
use super::{Analysis, Block, Direction, Graph, Label, LiveVariables, TooLarge, Variable, Vector};
use crate::budget::Budget;
use crate::ir::{self, Cases, Classifier, Distribution, Int, reachable};
use crate::pai::{
    Class, Classification, Formula, JointClass, Measure, Partition, declared_feature,
};

/// The most classes of one variable, and the most states in ι.
const MAX_CLASSES: usize = 1 << 16;

/// A variable that is not abstracted has a class for each value of a domain up to this size. In a
/// larger one it has classes for the values that occur. Up to this size, too, ι lists every state.
const MAX_LISTED: usize = 4096;

/// The most classes in the states of all unknowns together.
const MAX_STORED: usize = 10_000_000;

/// Splits for one row: enough to visit each value of a class that has this many.
const MAX_SPLITS: usize = 1 << 17;

/// The work for all rows together.
const WORK: u64 = 50_000_000;

const WIDTH: u32 = 64;

/// The analysis whose facts are abstract states: one class for each variable. Its operators are
/// F# = A†FA and P# = A†PA, and [`Solution::branches`](super::Solution::branches) is its answer.
///
/// A variable of a pWhile program has the classification that the model declares. Without one it
/// is forgotten if no test depends on it, and otherwise not abstracted. For LLVM IR there is one
/// abstract state, and each P# is the 1×1 matrix of the estimate.
#[derive(Debug)]
pub struct BranchProbabilities {
    pub(crate) classifications: RefCell<Vec<Classification>>,
    initial: Vector<Vec<Class>>,
    budget: RefCell<Budget>,
}

impl BranchProbabilities {
    /// The analysis of one graph, with which alone it can be solved.
    ///
    /// # Errors
    /// If a classification or the initial distribution has more than 65536 classes.
    pub fn of(graph: &Graph) -> Result<Self, TooLarge> {
        let mut budget = Budget::new(WORK);
        let domains = graph.semantics.as_ref().map_or(&[][..], |semantics| &semantics.domains);
        let classify =
            |(domain, is_tested): (&Domain, bool)| domain.classification(is_tested, &mut budget);
        let classifications = domains.iter().zip(tested(graph)).map(classify);
        let classifications = RefCell::new(classifications.collect::<Result<_, _>>()?);
        let mut analysis = Self { classifications, initial: Vec::new(), budget: budget.into() };

        let rows = domains.iter().enumerate().map(|(v, domain)| analysis.drawn(v, &domain.initial));
        let mut rows: Vec<Vector<Class>> = rows.collect::<Result<_, _>>()?;
        rows.iter_mut().for_each(|row| row.sort_by_key(|&(class, _)| class));
        let count =
            |rows: &[Vector<Class>]| rows.iter().map(Vec::len).fold(1, usize::saturating_mul);
        if count(&rows) > MAX_LISTED {
            // The first value of a variable that is written before it is read cannot matter.
            let live = live_at_start(graph);
            for (_, row) in rows.iter_mut().enumerate().filter(|(v, _)| !live.contains(v)) {
                *row = vec![(row[0].0, 1.0)];
            }
        }
        if count(&rows) > max_unknowns(graph, MAX_CLASSES) {
            return Err(TooLarge);
        }
        analysis.initial = (0..count(&rows)).map(|state| tensor_entry(&rows, state)).collect();
        Ok(analysis)
    }

    /// The members of a variable's class, as in `3` or `2, 4, …, 100`.
    pub fn class_name(&self, variable: Variable, class: u32) -> String {
        self.classifications.borrow()[variable].name(class, ir::Sort::Integer(WIDTH))
    }

    /// The row ρ·A of a random assignment.
    fn drawn(&self, variable: Variable, rho: &Distribution) -> Result<Vector<Class>, TooLarge> {
        let Distribution::Given(spans, _) = rho else { unreachable!("pWhile lists its values") };
        let spans =
            spans.iter().map(|span| (span.low.clone(), span.high.clone(), span.probability));
        let source =
            Classification::Partition(Partition::forgetful(Measure::of_intervals(spans)).into());
        let joint = JointClass::new([(&source, 0)], &mut self.budget.borrow_mut())?;
        self.image(joint, variable, &Formula::identity(WIDTH))
    }

    fn image(
        &self,
        joint: JointClass,
        target: Variable,
        formula: &Formula,
    ) -> Result<Vector<Class>, TooLarge> {
        let (mut classifications, mut budget) =
            (self.classifications.borrow_mut(), self.budget.borrow_mut());
        let assignment = [(target, formula.clone())];
        match joint.transfer(&assignment, &mut classifications, MAX_SPLITS, &mut budget) {
            Ok(row) if row.exact => Ok(row.entries.iter().map(|(to, p)| (to[0], *p)).collect()),
            _ => Err(TooLarge),
        }
    }

    fn joint_class(&self, inputs: &[Variable], state: &[Class]) -> Result<JointClass, TooLarge> {
        let classifications = self.classifications.borrow();
        let factors = inputs.iter().map(|&input| (&classifications[input], state[input]));
        JointClass::new(factors, &mut self.budget.borrow_mut())
    }
}

/// One coordinate of the tensor product of some vectors, in which the last varies fastest.
fn tensor_entry(factors: &[Vector<Class>], mut position: usize) -> (Vec<Class>, f64) {
    let (mut state, mut product) = (vec![0; factors.len()], 1.0);
    for (place, factor) in state.iter_mut().zip(factors).rev() {
        let (class, probability) = factor[position % factor.len()];
        (*place, product, position) = (class, product * probability, position / factor.len());
    }
    (state, product)
}

/// As many unknowns as are wanted, or fewer if their states would fill too much memory.
pub fn max_unknowns(graph: &Graph, wanted: usize) -> usize {
    let variables = graph.semantics.as_ref().map_or(0, |semantics| semantics.domains.len());
    wanted.min(MAX_STORED / variables.max(1))
}

/// The variables whose first values may matter to a test.
pub fn inputs(graph: &Graph) -> Vec<Variable> {
    let is_tested = tested(graph);
    live_at_start(graph).into_iter().filter(|&variable| is_tested[variable]).collect()
}

fn live_at_start(graph: &Graph) -> Vec<Variable> {
    let live = graph.classical(&LiveVariables::default(), usize::MAX).expect("there is no limit");
    live.entry[0].concat()
}

/// For each variable, whether a test depends on it.
fn tested(graph: &Graph) -> Vec<bool> {
    let reads = |block: &Block| Vec::from_iter(block.reads.iter().map(|&at| ir::Variable::new(at)));
    let mut sources = vec![Vec::new(); graph.variables.len()];
    for block in &graph.blocks {
        block.writes.iter().for_each(|&written| sources[written].extend(reads(block)));
    }
    let tests = graph.blocks.iter().filter(|block| block.edges.len() > 1);
    let read = tests.flat_map(reads);
    reachable(sources.len(), read, |variable: ir::Variable| {
        sources[variable.index()].iter().copied()
    })
    .raw
}

impl Domain {
    fn classification(
        &self,
        is_tested: bool,
        budget: &mut Budget,
    ) -> Result<Classification, TooLarge> {
        let default = if is_tested { &Classifier::Identity } else { &Classifier::Forget };
        let classifier = self.classifier.as_ref().unwrap_or(default);
        if *classifier == Classifier::Identity {
            let small = self.range.filter(|(low, high)| high.abs_diff(*low) < MAX_LISTED as u64);
            let values = small.into_iter().flat_map(|(low, high)| low..=high).map(Int::from);
            return Ok(Classification::Identity { values: values.collect(), limit: MAX_CLASSES });
        }
        let (low, high) = self.range.unwrap_or((i64::MIN, i64::MAX));
        let whole = Partition::forgetful(Measure::uniform(low.into(), high.into()));
        Ok(Classification::Partition(match declared_feature(classifier, WIDTH) {
            Some(feature) => whole.refined(&feature, MAX_CLASSES, budget)?.ok_or(TooLarge)?,
            None => whole.into(),
        }))
    }
}

impl Analysis for BranchProbabilities {
    type Fact = Vec<u32>;
    const DIRECTION: Direction = Direction::Forward;

    fn extremal(&self, _: &Graph) -> Vector<Self::Fact> {
        self.initial.clone()
    }

    fn transfer(
        &self,
        graph: &Graph,
        label: Label,
        state: &Self::Fact,
    ) -> Result<Vector<Self::Fact>, TooLarge> {
        let is_kept =
            |variable: &Variable| !self.classifications.borrow()[*variable].is_forgetful();
        let (target, row) = match graph.semantics.as_ref().map(|all| &all.effects[label]) {
            Some(Effect::Draw(target, rho)) if is_kept(target) => {
                (*target, self.drawn(*target, rho)?)
            }
            Some(Effect::Assign(target, formula)) if is_kept(target) => {
                let joint = self.joint_class(&graph.blocks[label].reads, state)?;
                (*target, self.image(joint, *target, formula)?)
            }
            _ => return Ok(vec![(state.clone(), 1.0)]),
        };
        let changed = |(class, probability)| {
            let mut state = state.clone();
            state[target] = class;
            (state, probability)
        };
        Ok(row.into_iter().map(changed).collect())
    }

    fn branch(
        &self,
        graph: &Graph,
        label: Label,
        state: &Self::Fact,
    ) -> Result<Option<Vec<f64>>, TooLarge> {
        let Some(Effect::Test(formula)) = graph.semantics.as_ref().map(|all| &all.effects[label])
        else {
            return Ok(None);
        };
        let joint = self.joint_class(&graph.blocks[label].reads, state)?;
        let row =
            joint.test(formula, &Cases::true_first(), MAX_SPLITS, &mut self.budget.borrow_mut())?;
        let mut probabilities = vec![0.0; 2];
        row.entries.iter().for_each(|&(edge, probability)| probabilities[edge] = probability);
        if row.exact { Ok(Some(probabilities)) } else { Err(TooLarge) }
    }
}
