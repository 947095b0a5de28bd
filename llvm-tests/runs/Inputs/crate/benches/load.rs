use std::hint::black_box;

extern "C" {
    fn clock() -> i64;
}

fn main() {
    while unsafe { clock() } < 60_000 {
        for number in 0..10_000_u32 {
            if black_box(number) != 77 {
                scales::weigh(black_box(number));
            }
        }
    }
}
