use std::hint::black_box;

#[inline(never)]
fn keep(number: u32) {
    if number % 100 >= 10 {
        black_box(number);
    }
}

fn main() {
    for number in 0..50_000_u16 {
        middle::pass_on(black_box(number), black_box(keep));
    }
    println!("done");
}
