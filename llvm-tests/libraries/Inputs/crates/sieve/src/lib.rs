#[inline(never)]
pub fn sift<T: Into<u32>>(item: T, keep: fn(u32)) {
    let number = item.into();
    if number % 100 < 97 {
        keep(number);
    }
}
