//! Executes a program by the paper's operational semantics, one configuration at a time.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::{Action, Binary, Item, Range, Source, Statement, Unary, spans};
use crate::dataflow::Label;
use crate::ir::Distribution;
use crate::ir::integer::is_prime;

/// The distinct final values of one variable that are counted.
pub const MAX_COUNTED: usize = 1000;

/// What some runs of one program have done.
pub struct Runs<'s> {
    source: &'s Source,
    random: Rng,
    stack: Vec<i64>,
    pub count: u64,
    /// How many of the runs were stopped before their end.
    pub unfinished: u64,
    pub steps: u64,
    /// For each label, how often it was left by its first edge, and by its second.
    traversals: Vec<[u64; 2]>,
    /// For each variable, the sum of its final values, and how often each came about.
    finals: Vec<(f64, BTreeMap<i64, u64>)>,
}

impl<'s> Runs<'s> {
    pub fn new(source: &'s Source, seed: u64) -> Self {
        Self {
            source,
            random: Rng::with_seed(seed),
            stack: Vec::new(),
            count: 0,
            unfinished: 0,
            steps: 0,
            traversals: vec![[0; 2]; source.blocks.len()],
            finals: vec![Default::default(); source.variables.len()],
        }
    }

    /// Makes one more run, and stops it after so many steps.
    /// A variable with neither a domain nor a declared distribution starts at zero.
    pub fn run(&mut self, max_steps: u64) {
        let source = self.source;
        let initial = source.variables.iter().map(|variable| variable.initial());
        let mut state: Vec<i64> = initial.map(|rho| rho.map_or(0, |rho| self.draw(&rho))).collect();
        // The configuration's statement, as the sequences that remain, the next one last.
        let mut remaining: Vec<&[Statement]> = vec![&source.body];
        let limit = self.steps.saturating_add(max_steps);
        self.count += 1;
        while let Some(sequence) = remaining.pop() {
            let [statement, rest @ ..] = sequence else { continue };
            if self.steps == limit {
                self.unfinished += 1;
                return;
            }
            match (statement, self.step(statement.first(), &mut state)) {
                (Statement::If(_, then, _), true) => remaining.extend([rest, then]),
                (Statement::If(_, _, otherwise), false) => remaining.extend([rest, otherwise]),
                (Statement::While(_, body), true) => remaining.extend([sequence, body]),
                (Statement::While(..), false) | (Statement::Block(_), _) => remaining.push(rest),
            }
        }
        for ((sum, counts), value) in self.finals.iter_mut().zip(state) {
            *sum += value as f64;
            if counts.len() <= MAX_COUNTED {
                *counts.entry(value).or_default() += 1;
            }
        }
    }

    /// A variable's mean at the end. Unless there are too many, also each value with its share,
    /// likeliest first.
    pub fn final_values(&self, variable: usize) -> (f64, Option<Vec<(i64, f64)>>) {
        let ((sum, counts), ended) =
            (&self.finals[variable], (self.count - self.unfinished) as f64);
        let mut shares =
            Vec::from_iter(counts.iter().map(|(&v, &count)| (v, count as f64 / ended)));
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        (sum / ended, (shares.len() <= MAX_COUNTED).then_some(shares))
    }

    pub fn visits(&self, label: usize) -> u64 {
        self.traversals[label].iter().sum()
    }

    /// The share of each edge, at a label that was reached.
    pub fn shares(&self, label: usize) -> Option<[f64; 2]> {
        let visits = self.visits(label);
        (visits > 0).then(|| self.traversals[label].map(|count| count as f64 / visits as f64))
    }

    /// Returns false if the block is a test that fails.
    fn step(&mut self, label: Label, state: &mut [i64]) -> bool {
        let mut holds = true;
        match &self.source.blocks[label].action {
            Action::Skip => {}
            Action::Test(items) => holds = self.evaluate(items, state) != 0,
            Action::RandomAssign(variable, distribution) => {
                state[*variable] = self.draw(distribution)
            }
            Action::Assign(variable, items) => {
                let value = self.evaluate(items, state);
                let wrapped = |domain: Range| {
                    domain.low + value.wrapping_sub(domain.low).rem_euclid(domain.len() as i64)
                };
                state[*variable] = self.source.variables[*variable].domain.map_or(value, wrapped);
            }
        }
        self.steps += 1;
        self.traversals[label][usize::from(!holds)] += 1;
        holds
    }

    fn draw(&mut self, distribution: &Distribution) -> i64 {
        let (mut left, mut chosen) = (self.random.f64(), Range::ALL);
        for (range, probability) in spans(distribution) {
            (left, chosen) = (left - probability, range);
            if left < 0.0 {
                break;
            }
        }
        self.random.i64(chosen.low..=chosen.high)
    }

    fn evaluate(&mut self, items: &[Item], state: &[i64]) -> i64 {
        for &item in items {
            let mut pop = || self.stack.pop().expect("the parser gives each operator its operands");
            let value = match item {
                Item::Number(number) => number,
                Item::Boolean(truth) => truth.into(),
                Item::Variable(variable) => state[variable],
                Item::Unary(operator) => unary(operator, pop()),
                Item::Binary(operator) => {
                    let (right, left) = (pop(), pop());
                    binary(operator, left, right)
                }
            };
            self.stack.push(value);
        }
        self.stack.pop().expect("an expression has a value")
    }
}

fn unary(operator: Unary, value: i64) -> i64 {
    match operator {
        Unary::Negate => value.wrapping_neg(),
        Unary::Not => 1 - value,
        Unary::Even => 1 - value.rem_euclid(2),
        Unary::Odd => value.rem_euclid(2),
        Unary::Prime => u64::try_from(value).is_ok_and(is_prime).into(),
    }
}

fn binary(operator: Binary, left: i64, right: i64) -> i64 {
    match operator {
        Binary::Add => left.wrapping_add(right),
        Binary::Subtract => left.wrapping_sub(right),
        Binary::Multiply => left.wrapping_mul(right),
        Binary::Divide | Binary::Modulo if right == 0 => 0,
        Binary::Divide => left.wrapping_div_euclid(right),
        Binary::Modulo => left.wrapping_rem_euclid(right),
        Binary::And => left & right,
        Binary::Or => left | right,
        Binary::Compare(wanted) => wanted[(left.cmp(&right) as i8 + 1) as usize].into(),
    }
}
