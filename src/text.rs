//! Decodes text files, and writes probabilities and symbols for people to read.

use cpp_demangle::{DemangleOptions, Symbol};

/// A switch with more successors than this shows its likeliest only.
const MAX_SHOWN_EDGES: usize = 6;

pub fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8_lossy(&without_byte_order_mark(bytes)).into_owned()
}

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
        // Without a mark, it shows in the first two characters, which are ASCII in our inputs.
        [1..0x80, 0, 1..0x80, 0, ..] => from_utf16(&bytes, u16::from_le_bytes),
        [0, 1..0x80, 0, 1..0x80, ..] => from_utf16(&bytes, u16::from_be_bytes),
        _ => bytes,
    }
}

/// A percentage with enough digits that nearly never and nearly always do not read as 0% and 100%.
pub fn percent(probability: f64) -> String {
    let margin = 100.0 * probability.min(1.0 - probability);
    let decimals = if margin > 0.0 { (1.0 - margin.log10().floor()).clamp(2.0, 10.0) } else { 0.0 };
    let digits = format!("{:.*}", decimals as usize, 100.0 * probability);
    format!("{}%", without_trailing_zeros(&digits))
}

pub fn without_trailing_zeros(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

/// The edges to show with their probabilities, and how many of the least likely are left out.
pub fn shown_edges<T>(
    names: impl IntoIterator<Item = T>,
    probabilities: &[f64],
) -> (Vec<(T, f64)>, usize) {
    let mut edges = Vec::from_iter(names.into_iter().zip(probabilities.iter().copied()));
    let hidden = edges.len().saturating_sub(MAX_SHOWN_EDGES);
    if hidden > 0 {
        edges.sort_by(|a, b| b.1.total_cmp(&a.1));
        edges.truncate(MAX_SHOWN_EDGES);
    }
    (edges, hidden)
}

/// A symbol as a person reads it, with its parameters. One that is not mangled stays as it is.
pub fn demangled(symbol: &str) -> String {
    let mut names = symbol_names(symbol.to_owned());
    names.swap_remove(1.min(names.len() - 1))
}

/// A symbol as in the IR, demangled, and demangled without parameters. The last is the one to show.
pub fn symbol_names(mangled: String) -> Vec<String> {
    let mut names = Vec::new();
    if let Ok(rust) = rustc_demangle::try_demangle(&mangled) {
        names.push(format!("{rust:#}"));
    } else if mangled.starts_with("_Z")
        && let Ok(cpp) = Symbol::new(&mangled)
    {
        let full = DemangleOptions::new().no_return_type();
        names.extend([full, full.no_params()].iter().flat_map(|o| cpp.demangle_with_options(o)));
    }
    let generic = names.last().filter(|name| name.ends_with('>'));
    let plain = generic.and_then(|name| Some(name.split_once('<')?.0.trim_end_matches(':')));
    names.extend(plain.filter(|plain| !plain.is_empty()).map(String::from));
    names.insert(0, mangled);
    names
}
