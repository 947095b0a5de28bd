use std::hint::black_box;

/// Only a benchmark or a test makes an instance of this.
pub fn weigh<T: Into<u32>>(number: T) {
    let number = number.into();
    if number % 100 >= 10 {
        black_box(number);
    }
    pass(number);
}

#[inline(never)]
pub fn pass(number: u32) {
    if number % 100 >= 98 {
        black_box(number);
    }
    part::note(number);
}

#[test]
fn takes_any_number() {
    (0..100_000_u32).for_each(|number| weigh(black_box(number)));
}
