//! Checks the closed forms of F# and P# against explicit matrices and nalgebra's pseudo-inverse.

use std::rc::Rc;

use fastrand::Rng;
use nalgebra::DMatrix;

use super::*;
use crate::budget::Budget;
use crate::ir::integer::{limits, power_of_two};
use crate::ir::testing::Concrete;
use crate::ir::{
    BinaryOp, Cases, Comparison, FloatOp, FloatType, Int, Operation, Order, Relations, Width,
    float, testing,
};

const ENOUGH_SPLITS: usize = 1 << 16;

/// What a formula computes, on plain machine integers.
type Function = Box<dyn Fn(&[u64]) -> u64>;

fn plenty() -> Budget {
    Budget::new(u64::MAX)
}

fn random_constant(random: &mut Rng, width: Width) -> u64 {
    if random.bool() { random.u64(..8) } else { random.u64(..1 << width) }
}

fn random_function(
    random: &mut Rng,
    inputs: usize,
    width: Width,
    is_test: bool,
) -> (Formula, Function) {
    let mut formula = Formula::default();
    let mut steps: Vec<Function> = Vec::new();
    for input in 0..inputs {
        formula.push(Instruction::Input(input), width);
    }
    let count = random.usize(1..4);
    for step in 0..count {
        let left = formula.len() - 1;
        let right = if inputs > 1 && step == 0 {
            0
        } else if random.u8(..5) == 0 {
            random.usize(..formula.len())
        } else {
            let constant = random_constant(random, width);
            steps.push(Box::new(move |_| constant));
            formula.push(Instruction::Constant(testing::signed(constant, width)), width).into()
        };
        let operands = if random.u8(..5) == 0 { [right, left] } else { [left, right] };
        let concrete = match is_test && step == count - 1 {
            true => Concrete::random_comparison(random),
            false => Concrete::random_arithmetic(random),
        };
        let result_width = if concrete.is_comparison() { 1 } else { width };
        formula.push(
            Instruction::Apply(concrete.operation.clone(), operands.map(|at| at as u16)[..].into()),
            result_width,
        );
        steps.push(Box::new(move |values| {
            concrete.apply(values[operands[0]], values[operands[1]], width)
        }));
    }
    let run = move |inputs: &[u64]| {
        let mut values = inputs.to_vec();
        steps.iter().for_each(|step| values.push(step(&values)));
        values[values.len() - 1]
    };
    (formula, Box::new(run))
}

/// A product of intervals, residues, masks and null or not.
fn random_partition(random: &mut Rng, width: Width) -> Classification {
    let x = || Formula::identity(width);
    let mut partition = Rc::new(Partition::forgetful(Measure::all_of_width(width)));
    for _ in 0..random.usize(..3) {
        let mut value = || testing::signed(random.u64(..1 << width), width);
        let (first, second) = (value(), value());
        let is_null = Operation::Compare(Comparison::new(Order::Signed, Relations::EQUAL));
        let feature = match random.u8(..4) {
            0 => Feature::intervals(x(), vec![first, second]),
            1 => Feature::values(x().then(
                Operation::Binary(BinaryOp::SignedRem),
                random.u8(2..6).into(),
                width,
            )),
            2 => Feature::values(x().then(Operation::Binary(BinaryOp::And), first & second, width)),
            _ => Feature::values(x().then(is_null, Int::ZERO, 1)),
        };
        partition = partition.refined(&feature, 256, &mut plenty()).unwrap().unwrap();
    }
    Classification::Partition(partition)
}

/// The classification matrix, with a row for each bit pattern.
fn matrix_of(classification: &mut Classification, width: Width) -> DMatrix<f64> {
    let classes: Vec<Class> = (0..1 << width)
        .map(|bits| {
            let key = classification
                .key(&value::Value::constant(testing::signed(bits, width)), &[])
                .unwrap();
            classification.class(key).unwrap()
        })
        .collect();
    let count = classes.iter().max().unwrap() + 1;
    DMatrix::from_fn(classes.len(), count as usize, |row, column| {
        f64::from(classes[row] as usize == column)
    })
}

/// Some classified variables, with A as the Kronecker product of their matrices.
struct Space {
    classifications: Vec<Classification>,
    factors: Vec<DMatrix<f64>>,
    a: DMatrix<f64>,
    width: Width,
}

impl Space {
    fn random(random: &mut Rng, variables: usize, width: Width) -> Self {
        let mut classifications: Vec<_> =
            (0..variables).map(|_| random_partition(random, width)).collect();
        let factors: Vec<_> = classifications.iter_mut().map(|c| matrix_of(c, width)).collect();
        let a = factors.iter().fold(DMatrix::identity(1, 1), |a, factor| a.kronecker(factor));
        Self { classifications, factors, a, width }
    }

    /// Computes A† with nalgebra, and checks the Penrose conditions before trusting it.
    fn dagger(&self) -> DMatrix<f64> {
        // Invert AᵀA, since the SVD of A itself loses digits on its repeated singular values.
        let a = &self.a;
        let dagger = a.tr_mul(a).pseudo_inverse(1e-9).unwrap() * a.transpose();
        let (right, left) = (a * &dagger, &dagger * a);
        assert_close(&(a * &left), a, "A A† A");
        assert_close(&(&left * &dagger), &dagger, "A† A A†");
        assert_close(&right.transpose(), &right, "A A†");
        assert_close(&left.transpose(), &left, "A† A");
        dagger
    }

    fn values(&self, state: usize) -> Vec<u64> {
        let shifts = (0..self.factors.len() as u32).rev().map(|place| place * self.width);
        shifts.map(|shift| (state as u64 >> shift) % (1 << self.width)).collect()
    }

    fn joint_class(&self, mut row: usize) -> JointClass {
        let mut classes = vec![0; self.factors.len()];
        for (class, factor) in classes.iter_mut().zip(&self.factors).rev() {
            (*class, row) = ((row % factor.ncols()) as Class, row / factor.ncols());
        }
        JointClass::new(self.classifications.iter().zip(classes), &mut plenty()).unwrap()
    }
}

#[track_caller]
fn assert_close(found: &DMatrix<f64>, expected: &DMatrix<f64>, what: &str) {
    assert!((found - expected).amax() < 1e-9, "{what}: {found} is not {expected}");
}

/// Generates a space for each seed: one variable of 4 or 8 bits, or two of 3 bits.
fn spaces() -> impl Iterator<Item = (u64, Rng, Space)> {
    (0..200).map(|seed| {
        let mut random = Rng::with_seed(seed);
        let (variables, width) = [(1, 4), (1, 4), (1, 8), (2, 3), (2, 3)][seed as usize % 5];
        let space = Space::random(&mut random, variables, width);
        (seed, random, space)
    })
}

#[test]
fn transfer_agrees_with_the_pseudo_inverse() {
    for (seed, mut random, space) in spaces() {
        let (formula, function) =
            random_function(&mut random, space.factors.len(), space.width, false);
        let mut target = [random_partition(&mut random, space.width)];
        let target_matrix = matrix_of(&mut target[0], space.width);
        // F has one 1 in each row, so row s of F·A is the row of A for f(s).
        let images: Vec<usize> =
            (0..space.a.nrows()).map(|state| function(&space.values(state)) as usize).collect();
        let expected = space.dagger() * target_matrix.select_rows(&images);

        let mut found = DMatrix::zeros(expected.nrows(), expected.ncols());
        let assignments = [(0, formula)];
        for number in 0..found.nrows() {
            let row = space.joint_class(number).transfer(
                &assignments,
                &mut target,
                ENOUGH_SPLITS,
                &mut plenty(),
            );
            row.unwrap()
                .entries
                .iter()
                .for_each(|(classes, p)| found[(number, classes[0] as usize)] = *p);
            assert!(
                (found.row(number).sum() - 1.0).abs() < 1e-12,
                "seed {seed}: a row of F# sums to 1"
            );
        }
        assert_close(&found, &expected, &format!("seed {seed}: F# of {:?}", assignments[0].1));
    }
}

#[test]
fn test_agrees_with_the_pseudo_inverse() {
    for (seed, mut random, space) in spaces() {
        let (formula, function) =
            random_function(&mut random, space.factors.len(), space.width, true);
        let mut p_times_a = space.a.clone();
        for (state, mut row) in p_times_a.row_iter_mut().enumerate() {
            row *= function(&space.values(state)) as f64;
        }
        let expected = space.dagger() * p_times_a;

        let count = expected.nrows();
        let mut found = [DMatrix::zeros(count, count), DMatrix::zeros(count, count)];
        for class in 0..count {
            let row = space.joint_class(class).test(
                &formula,
                &Cases::true_first(),
                ENOUGH_SPLITS,
                &mut plenty(),
            );
            row.unwrap().entries.iter().for_each(|&(edge, p)| found[edge][(class, class)] = p);
        }
        assert_close(&found[0], &expected, &format!("seed {seed}: P# of {formula:?}"));
        assert_close(
            &(&found[0] + &found[1]),
            &DMatrix::identity(count, count),
            "P# and its complement",
        );
    }
}

/// The probability of a condition on a uniform value, and whether it is exact.
fn chance(condition: &Formula, low: Int, high: Int) -> (f64, bool) {
    let forgetful =
        Classification::Partition(Rc::new(Partition::forgetful(Measure::uniform(low, high))));
    let joint = JointClass::new([(&forgetful, 0)], &mut plenty()).unwrap();
    let row = joint.test(condition, &Cases::true_first(), 1024, &mut plenty()).unwrap();
    (row.entries.iter().filter(|(edge, _)| *edge == 0).map(|(_, p)| p).sum(), row.exact)
}

fn below(formula: Formula, order: Order, bound: Int) -> Formula {
    formula.then(Operation::Compare(Comparison::new(order, Relations::LESS)), bound, 1)
}

#[test]
fn wide_values_are_counted_and_not_enumerated() {
    for width in [32, 64, 128, 4096] {
        let (low, high) = limits(width);
        let with = |op, constant: Int| {
            Formula::identity(width).then(Operation::Binary(op), constant, width)
        };
        let two_bits = with(BinaryOp::And, power_of_two(width - 2) + Int::from(8));
        assert_eq!(
            chance(&below(two_bits, Order::Signed, Int::ONE), low.clone(), high.clone()),
            (0.25, true)
        );

        let residue = with(BinaryOp::UnsignedRem, 1000.into());
        let (probability, exact) = chance(&below(residue, Order::Signed, 10.into()), low, high);
        assert!(exact && (probability - 0.01).abs() < 1e-8, "{probability} at {width} bits");
    }
}

#[test]
fn a_float_threshold_is_found_by_bisection() {
    let precision = FloatType::Double;
    let mut scaled = Formula::identity(32);
    scaled.push(
        Instruction::Apply(Operation::ToFloat { signed: true, precision }, [0][..].into()),
        64,
    );
    let scaled = scaled.then(Operation::Float(FloatOp::Div, precision), float::rank(1e9), 64);
    // x / 1e9 < 0.25 for x in 0..250,000,000.
    let (probability, exact) =
        chance(&below(scaled, Order::Float, float::rank(0.25)), Int::ZERO, 999_999_999.into());
    assert!(exact && (probability - 0.25).abs() < 1e-12);
}

#[test]
fn a_hash_is_sampled_and_says_so() {
    let hash = Formula::identity(64).then(
        Operation::Binary(BinaryOp::Mul),
        0x2545_F491_4F6C_DD1D_i64.into(),
        64,
    );
    let (probability, exact) =
        chance(&below(hash, Order::Unsigned, power_of_two(62)), Int::ZERO, power_of_two(40));
    assert!(!exact && (probability - 0.25).abs() < 0.05, "{probability}");
}
