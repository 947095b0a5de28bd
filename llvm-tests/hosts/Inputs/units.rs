mod callee {
    use std::hint::black_box;

    macro_rules! four_times {
        ($step:block) => {{ $step $step $step $step }};
    }

    /// About 300 instructions.
    pub fn stir(mut state: u64) -> u64 {
        four_times!({ four_times!({ four_times!({ state = black_box(state) }) }) });
        state
    }
}

fn main() {
    let mut state = 1;
    for step in 0..std::hint::black_box(1000) {
        state = callee::stir(state + step);
    }
    println!("{state}");
}
