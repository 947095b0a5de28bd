#![no_std]

/// ```
/// assert_eq!(counter::triple(2), 6);
/// ```
#[inline(never)]
pub fn triple(number: u32) -> u32 {
    number * 3
}
