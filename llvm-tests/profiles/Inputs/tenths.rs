use std::hint::black_box;

#[inline(never)]
fn tenths(limit: u32) {
    let mut i = 0;
    while i < limit {
        if i % 10 == 0 {
            black_box(i);
        }
        i += 1;
    }
}

fn main() {
    tenths(black_box(100));
}
