use microlp::{ComparisonOp, OptimizationDirection, Problem};

const ROUNDS: usize = 80;

fn main() {
    let mut state = 1u64;
    let mut below = |n: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % n
    };
    for _ in 0..ROUNDS {
        let mut transport = Problem::new(OptimizationDirection::Minimize);
        let routes: Vec<Vec<_>> = (0..25)
            .map(|_| (0..70).map(|_| transport.add_var(1.0 + below(99) as f64, (0.0, 30.0))).collect())
            .collect();
        for depot in &routes {
            transport.add_constraint(depot.iter().map(|&route| (route, 1.0)), ComparisonOp::Le, 100.0 + below(60) as f64);
        }
        for shop in 0..70 {
            transport.add_constraint(routes.iter().map(|depot| (depot[shop], 1.0)), ComparisonOp::Eq, 20.0 + below(40) as f64);
        }
        let mut blend = Problem::new(OptimizationDirection::Maximize);
        let products: Vec<_> = (0..300).map(|_| blend.add_var(1.0 + below(20) as f64, (0.0, f64::INFINITY))).collect();
        for resource in 0..200 {
            let mut uses = Vec::new();
            for (i, &product) in products.iter().enumerate() {
                if i % 200 == resource || below(60) == 0 {
                    uses.push((product, 1.0 + below(9) as f64));
                }
            }
            blend.add_constraint(uses, ComparisonOp::Le, 50.0 + below(100) as f64);
        }
        println!("{:.2} {:.2}", transport.solve().unwrap().objective(), blend.solve().unwrap().objective());
    }
}

/// Replaces the source of the standard hash maps' random keys, so that branch counts repeat exactly.
#[unsafe(no_mangle)]
unsafe extern "C" fn getrandom(buffer: *mut u8, length: usize, _flags: u32) -> isize {
    unsafe { buffer.write_bytes(1, length) };
    length as isize
}
