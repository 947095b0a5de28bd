use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

const ROUNDS: usize = 25;

/// Machin's formula needs arctan(1/x), here in fixed point.
fn arctan_inverse(x: u32, one: &BigInt) -> BigInt {
    let (mut term, mut sum, mut n) = (one / x, BigInt::ZERO, 1u32);
    while term != BigInt::ZERO {
        sum += &term / n;
        term = -term / (x * x);
        n += 2;
    }
    sum
}

fn main() {
    for round in 0..ROUNDS as u32 {
        let one = BigInt::from(10).pow(2000 + round);
        let pi: BigInt = (arctan_inverse(5, &one) * 4 - arctan_inverse(239, &one)) << 2;
        let factorial: BigUint = (1..4000 + round).map(BigUint::from).product();
        let square = &factorial * (&factorial + 1u32);
        assert_eq!(square.sqrt(), factorial);
        let digits = square.to_string();
        assert_eq!(digits.parse::<BigUint>().unwrap(), square);
        let prime: BigUint = (BigUint::from(1u32) << 521) - 1u32;
        let mut secret: BigUint = pi.magnitude() % &prime;
        for _ in 0..8 {
            secret = secret.modpow(&(&secret ^ (&prime >> 7u32)), &prime).modinv(&prime).unwrap();
        }
        let (mut top, mut bottom) = (BigInt::ZERO, BigInt::from(1i32));
        for n in 1..300i32 {
            (top, bottom) = (top * n + &bottom * if n % 3 == 0 { -1i32 } else { 1 }, bottom * n);
            let common = top.gcd(&bottom);
            (top, bottom) = (top / &common, bottom / &common);
        }
        println!("{} {:x} {}", digits.len(), secret.cbrt(), (top * 1000000i32).div_floor(&bottom));
    }
}
