//! Suggestions for a name that names nothing.

const MAX_SUGGESTIONS: usize = 3;

/// "; nearest: …", or nothing if there are no names at all.
pub fn nearest<'n>(wanted: &str, names: impl Iterator<Item = &'n str>) -> String {
    let last_part = |name: &'n str| name.rsplit("::").next().unwrap_or(name);
    let distance = |name: &'n str| {
        [name, last_part(name)]
            .map(|name| strsim::damerau_levenshtein(wanted, name))
            .into_iter()
            .min()
    };
    let mut ranked: Vec<_> = names.map(|name| (distance(name), name)).collect();
    ranked.sort_unstable();
    ranked.dedup();
    let quoted: Vec<String> =
        ranked.iter().take(MAX_SUGGESTIONS).map(|(_, name)| format!("'{name}'")).collect();
    if quoted.is_empty() { String::new() } else { format!("; nearest: {}", quoted.join(", ")) }
}
