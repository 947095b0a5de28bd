//! Floats as their rank among the doubles, so that a range of floats is an interval of integers.
//!
//! Both zeros have rank 0, which only division by zero could tell. NaN ranks above infinity.

use super::Int;

pub const NAN: i64 = i64::MAX;

pub fn rank(value: f64) -> Int {
    let magnitude = value.abs().to_bits() as i64;
    Int::from(match value {
        _ if value.is_nan() => NAN,
        ..0.0 => -magnitude,
        _ => magnitude,
    })
}

pub fn value(rank: &Int) -> f64 {
    let rank = i64::try_from(rank).unwrap_or(NAN);
    f64::from_bits(rank.unsigned_abs()).copysign(rank as f64)
}
