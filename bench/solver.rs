//! Times the linear solver alone on chains of the shapes that programs give it.
//!
//! `cargo run --release --features refit --example solver`
#![allow(dead_code, unused_imports, reason = "the solver is private, so its source is included")]

#[path = "../src/budget.rs"]
mod budget;
#[path = "../src/linalg/mod.rs"]
mod solve;

use std::hint::black_box;
use std::time::Instant;

use budget::Budget;
use solve::Chain;

const SIZES: [usize; 3] = [1_000, 10_000, 100_000];
const REPEATS: usize = 5;

/// The two equally likely targets of a state among so many. The state past the last ends a run.
type Shape = fn(usize, usize) -> [usize; 2];

const SHAPES: [(&str, Shape); 4] = [
    ("no cycle", |state, size| [state + 1, size.min(state + 2)]),
    ("small loops", |state, _| [state + 1, state - state % 8]),
    ("one long loop", |state, size| [state + 1, if state + 2 < size { state + 2 } else { 0 }]),
    ("random walk", |state, _| [state + 1, state.saturating_sub(1)]),
];

fn chain(shape: Shape, size: usize) -> Chain {
    let mut chain = Chain::default();
    for state in 0..size {
        shape(state, size).into_iter().for_each(|target| chain.push(target as u32, 0.5));
        chain.end_row();
    }
    chain.end_row();
    chain
}

fn least_seconds(chain: &Chain) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(solve::solve(chain, 0, &mut Budget::new(u64::MAX)).expect("it has a solution"));
        start.elapsed().as_secs_f64()
    };
    (0..REPEATS).map(once).fold(f64::INFINITY, f64::min)
}

fn main() {
    println!("{:16}{}", "ns a state", SIZES.map(|size| format!("{size:>10}")).concat());
    for (name, shape) in SHAPES {
        let each = SIZES.map(|size| least_seconds(&chain(shape, size)) * 1e9 / size as f64);
        println!("{name:16}{}", each.map(|nanoseconds| format!("{nanoseconds:>10.0}")).concat());
    }
}
