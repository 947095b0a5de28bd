#[cfg(not(configured))]
compile_error!("the flags in .cargo/config.toml were lost");

#[no_mangle]
#[inline(never)]
pub fn count(tally: &mut dyn FnMut(u32)) {
    let mut i = 0;
    while i < 7000 {
        if i % 7 == 0 {
            tally(i);
        }
        i += 1;
    }
}

fn main() {
    let mut total = 0;
    count(std::hint::black_box(&mut |number| total += if number % 5 == 0 { 101 } else { 1 }));
    println!("total {total}");
}
