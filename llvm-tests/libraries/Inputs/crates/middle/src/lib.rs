pub fn pass_on<T: Into<u32>>(item: T, keep: fn(u32)) {
    sieve::sift(item, keep)
}
