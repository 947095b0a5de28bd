//! Text as people save and read it.

/// The text as UTF-8. Editors on Windows add a mark, and PowerShell's `>` writes UTF-16.
pub fn without_byte_order_mark(bytes: Vec<u8>) -> Vec<u8> {
    let from_utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = rest.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units).into_bytes()
    };
    match &bytes[..] {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.to_vec(),
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        // Without a mark, it shows in the first two characters, which are ASCII in all that we read.
        [1..0x80, 0, 1..0x80, 0, ..] => from_utf16(&bytes, u16::from_le_bytes),
        [0, 1..0x80, 0, 1..0x80, ..] => from_utf16(&bytes, u16::from_be_bytes),
        _ => bytes,
    }
}

/// With enough digits that nearly never and nearly always do not read as 0% and 100%.
pub fn percent(probability: f64) -> String {
    let margin = 100.0 * probability.min(1.0 - probability);
    let decimals = if margin > 0.0 { (1.0 - margin.log10().floor()).clamp(2.0, 10.0) } else { 0.0 };
    let digits = format!("{:.*}", decimals as usize, 100.0 * probability);
    let trimmed = if digits.contains('.') {
        digits.trim_end_matches('0').trim_end_matches('.')
    } else {
        &digits
    };
    format!("{trimmed}%")
}
