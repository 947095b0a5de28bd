use nalgebra::{DMatrix, DVector};

use super::*;

fn chain(rows: &[Vec<(u32, f64)>]) -> Chain {
    let mut chain = Chain::default();
    for row in rows {
        row.iter().for_each(|&(target, p)| chain.push(target, p));
        chain.end_row();
    }
    chain
}

fn solved(rows: &[Vec<(u32, f64)>]) -> Solution {
    solve(&chain(rows), 0, &mut Budget::new(u64::MAX)).unwrap()
}

/// Rows over `count` states; with `ending`, some also lead to one more state, where runs end.
fn random_rows(seed: u64, count: u32, ending: bool) -> Vec<Vec<(u32, f64)>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut rows: Vec<Vec<(u32, f64)>> = (0..count)
        .map(|state| {
            let mut targets = vec![(state + 1) % (count + u32::from(ending))];
            targets.extend((0..random.usize(..3)).map(|_| random.u32(..count)));
            if ending && random.u8(..4) == 0 {
                targets.push(count);
            }
            let mut weights: Vec<f64> = targets.iter().map(|_| 0.1 + random.f64()).collect();
            normalise(&mut weights);
            targets.into_iter().zip(weights).collect()
        })
        .collect();
    rows.extend(ending.then(Vec::new));
    rows
}

fn matrix(rows: &[Vec<(u32, f64)>]) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(rows.len(), rows.len());
    for (from, row) in rows.iter().enumerate() {
        row.iter().for_each(|&(to, p)| matrix[(from, to as usize)] += p);
    }
    matrix
}

#[test]
fn visits_agree_with_lu_decomposition() {
    for seed in 0..30 {
        let rows = random_rows(seed, 2 + 4 * seed as u32, true);
        let count = rows.len();
        let start = DVector::from_fn(count, |state, _| f64::from(state == 0));
        let system = (DMatrix::identity(count, count) - matrix(&rows)).transpose();
        let expected = system.lu().solve(&start).unwrap();
        let found = DVector::from_vec(solved(&rows).visits);
        assert!((found - expected).amax() < 1e-9, "seed {seed}");
    }
}

#[test]
fn shares_of_a_class_are_stationary() {
    for seed in 0..30 {
        let rows = random_rows(seed, 1 + 4 * seed as u32, false);
        let [class] = &solved(&rows).recurrent[..] else {
            panic!("seed {seed}: a ring is one trap")
        };
        let mut shares = DVector::zeros(rows.len());
        class.shares.iter().for_each(|&(state, share)| shares[state] = share);
        assert!((shares.sum() - 1.0).abs() < 1e-12);
        assert!((matrix(&rows).tr_mul(&shares) - shares).amax() < 1e-12, "seed {seed}");
    }
}

#[test]
fn a_loop_that_is_almost_never_left_loses_no_digits() {
    // 1 - 1e-18 is 1 as a float, so any method that subtracts divides by zero here.
    for length in [1, 3, 500] {
        let mut rows: Vec<_> = (1..length).map(|next| vec![(next, 1.0)]).collect();
        rows.extend([vec![(0, 1.0), (length, 1e-18)], vec![]]);
        let visits = solved(&rows).visits;
        assert!((visits[0] / 1e18 - 1.0).abs() < 1e-12);
        assert!((visits[length as usize] - 1.0).abs() < 1e-12);
    }
}

#[test]
fn mass_that_never_leaves_is_reported() {
    let solution = solved(&[vec![(1, 0.25), (2, 0.75)], vec![(1, 1.0)], vec![]]);
    assert_eq!(solution.visits, [1.0, 0.0, 0.75]);
    assert_eq!(solution.recurrent[0].mass, 0.25);
    assert_eq!(solution.recurrent[0].shares, [(1, 1.0)]);
}

#[test]
fn too_much_work_or_too_many_visits_is_an_error() {
    let large = chain(&random_rows(0, 200, true));
    assert!(solve(&large, 0, &mut Budget::new(100)).is_err());

    let nested = [vec![(0, 1.0), (1, 1e-200)], vec![(0, 1.0), (2, 1e-200)], vec![]];
    assert!(solve(&chain(&nested), 0, &mut Budget::new(u64::MAX)).is_err());
}

#[test]
fn calls_multiply_along_chains_and_recursion_sums_its_series() {
    // 0 calls 1 ten times; 1 calls itself every other time, and 2 three times.
    let rows = [vec![(1, 10.0)], vec![(1, 0.5), (2, 3.0)], vec![]];
    assert_eq!(super::expected_counts(&rows, vec![1.0, 0.0, 0.0]), [1.0, 20.0, 60.0]);
}

#[test]
fn recursion_without_a_bound_is_damped_to_ten_calls() {
    let counts = super::expected_counts(&[vec![(0, 2.0)]], vec![1.0]);
    assert!((counts[0] - 10.0).abs() < 1e-9, "{counts:?}");
}
