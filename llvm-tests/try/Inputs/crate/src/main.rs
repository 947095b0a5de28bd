use std::hint::black_box;

extern "C" {
    fn clock() -> i64;
}

#[inline(never)]
fn tally(limit: u32) -> u32 {
    (0..limit).filter(|&i| black_box(i) % 3 == 0).sum()
}

fn main() {
    while unsafe { clock() } < 60_000 {
        black_box(tally(black_box(1000)));
    }
    println!("{}", tally(10));
}
