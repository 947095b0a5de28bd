#[inline(never)]
pub fn note(number: u32) {
    if number % 100 < 97 {
        std::hint::black_box(number);
    }
}
