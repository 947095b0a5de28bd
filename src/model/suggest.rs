//! Suggestions for a name that names nothing.

use itertools::Itertools;
use strsim::damerau_levenshtein;

const MAX_SUGGESTIONS: usize = 3;

/// "; nearest: …", or nothing if there are no names at all.
pub fn nearest<'n>(wanted: &str, names: impl Iterator<Item = &'n str>) -> String {
    let distance = |name: &str| {
        let last_part = name.rsplit("::").next().unwrap_or(name);
        damerau_levenshtein(wanted, name).min(damerau_levenshtein(wanted, last_part))
    };
    let ranked = names.map(|name| (distance(name), name)).sorted().dedup();
    let quoted = ranked.take(MAX_SUGGESTIONS).map(|(_, name)| format!("'{name}'")).join(", ");
    if quoted.is_empty() { quoted } else { format!("; nearest: {quoted}") }
}
