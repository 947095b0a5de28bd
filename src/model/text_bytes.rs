//! The distribution `text`: the bytes of English prose and of source code, in about equal parts.
//!
//! The figures are a judgement, not a measurement. A scanner asks for a byte's class, so the classes
//! matter most: words of about five letters, lines of about 40 bytes, and the indentation and
//! punctuation of code.

/// Each byte of a string has this weight, in 10,000.
const LISTED: &[(&[u8], f64)] = &[
    // White space: 22.5%.
    (b" ", 1900.0),
    (b"\n", 250.0),
    (b"\t", 90.0),
    (b"\r", 10.0),
    // Small letters, roughly in the order of English: 57%.
    (b"e", 700.0),
    (b"t", 520.0),
    (b"ainos", 400.0),
    (b"r", 370.0),
    (b"cdhl", 220.0),
    (b"fmpu", 145.0),
    (b"bgwy", 95.0),
    (b"v", 70.0),
    (b"kx", 55.0),
    (b"jqz", 30.0),
    // Digits, of which numbers in code favour the first two: 2.5%.
    (b"01", 53.0),
    (b"23456789", 18.0),
    // Punctuation: 12%.
    (b",._", 110.0),
    (b"()", 90.0),
    (b"\"*-/;=", 60.0),
    (b"':>{}", 35.0),
    (b"#&+<[]", 18.0),
    (b"!%?\\|", 7.0),
    (b"$@^`~", 2.4),
];

/// Each range has this weight as a whole.
const RANGES: &[(u8, u8, f64)] = &[
    (b'A', b'Z', 548.0),
    // UTF-8 has about two bytes that continue a character for each that starts one.
    (0x80, 0xbf, 33.0),
    (0xc2, 0xf4, 17.0),
    // Rare but possible, so that a test for the end of a string is not taken never to hold.
    (0x00, 0x00, 1.0),
    (0x01, 0x08, 0.3),
    (0x0b, 0x0c, 0.2),
    (0x0e, 0x1f, 0.3),
    (0x7f, 0x7f, 0.1),
    (0xc0, 0xc1, 0.02),
    (0xf5, 0xff, 0.08),
];

/// Disjoint ranges that cover all bytes, with their weights.
pub fn weights() -> impl Iterator<Item = (u8, u8, f64)> {
    let each = |&(bytes, weight): &(&'static [u8], f64)| bytes.iter().map(move |&b| (b, b, weight));
    LISTED.iter().flat_map(each).chain(RANGES.iter().copied())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_byte_is_listed_once_and_the_weights_are_shares_of_ten_thousand() {
        let mut bytes = Vec::from_iter(weights().flat_map(|(low, high, _)| low..=high));
        bytes.sort_unstable();
        assert_eq!(bytes, Vec::from_iter(0..=255));
        let total: f64 = weights().map(|(.., weight)| weight).sum();
        assert!((total - 10_000.0).abs() < 1e-6, "{total}");
    }
}
