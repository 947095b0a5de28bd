//! Floats as their rank among the doubles, so that a range of floats is an interval of integers.
//!
//! 0.0 has rank 0 and -0.0 rank -1: they compare equal, but a division tells them apart. NaN ranks
//! above infinity.

use super::Int;

pub const NAN: i64 = i64::MAX;

pub fn rank(value: f64) -> Int {
    let magnitude = value.abs().to_bits() as i64;
    Int::from(match value {
        _ if value.is_nan() => NAN,
        _ if value.is_sign_negative() => !magnitude,
        _ => magnitude,
    })
}

pub fn value(rank: &Int) -> f64 {
    match i64::try_from(rank).unwrap_or(NAN) {
        rank @ 0.. => f64::from_bits(rank as u64),
        rank => -f64::from_bits(!rank as u64),
    }
}
