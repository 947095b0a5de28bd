//! Two's complement integers of any width, held as the signed numbers they stand for.

use dashu_base::{BitTest, DivEuclid, RemEuclid};
pub use primal_check::miller_rabin as is_prime;

/// An exact integer, so the closed forms never overflow. It allocates only past 128 bits.
pub type Int = dashu_int::IBig;

/// A number of bits.
pub type Width = u32;

pub fn power_of_two(exponent: Width) -> Int {
    Int::ONE << exponent as usize
}

/// The least and the greatest value of a width.
pub fn limits(width: Width) -> (Int, Int) {
    let half = power_of_two(width - 1);
    (-&half, half - Int::ONE)
}

pub fn floor_div(dividend: &Int, positive_divisor: &Int) -> Int {
    dividend.div_euclid(positive_divisor)
}

pub fn ceil_div(dividend: &Int, positive_divisor: &Int) -> Int {
    -floor_div(&-dividend, positive_divisor)
}

/// The remainder in `0..modulus`.
pub fn residue(value: &Int, modulus: &Int) -> Int {
    value.rem_euclid(modulus).into()
}

pub fn gcd(first: &Int, second: &Int) -> Int {
    if first.is_zero() && second.is_zero() {
        return Int::ZERO;
    }
    dashu_base::Gcd::gcd(first, second).into()
}

/// The greatest stride that divides both. A stride of zero stands for a single address.
pub fn common_stride(first: u64, second: u64) -> u64 {
    if first == 0 { second } else { dashu_base::Gcd::gcd(first, second) }
}

/// The signed number with the same low `width` bits.
pub fn wrap(value: Int, width: Width) -> Int {
    if value.bit_len() < width as usize {
        return value;
    }
    let half = power_of_two(width - 1);
    residue(&(value + &half), &power_of_two(width)) - half
}

/// The same bits, read as unsigned.
pub fn unsigned(value: &Int, width: Width) -> Int {
    if *value < Int::ZERO { value + power_of_two(width) } else { value.clone() }
}

pub fn boolean(truth: bool) -> Int {
    if truth { Int::NEG_ONE } else { Int::ZERO }
}

/// `part / whole` for counts that may be far beyond the range of a float.
pub fn ratio(part: &Int, whole: &Int) -> f64 {
    let excess = whole.bit_len().saturating_sub(f64::MAX_EXP as usize - 2);
    (part >> excess).to_f64().value() / (whole >> excess).to_f64().value()
}

/// The signed values met on counting up from `low` to `high` with wrap-around, as closed ranges.
pub fn wrapped_range(low: &Int, high: &Int, width: Width) -> Vec<(Int, Int)> {
    let (low, high) = (wrap(low.clone(), width), wrap(high.clone(), width));
    let (least, greatest) = limits(width);
    if low <= high { vec![(low, high)] } else { vec![(least, high), (low, greatest)] }
}
