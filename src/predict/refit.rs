//! What `bench/` needs to fit the priors and to score them. It is no part of a normal build.

use std::io::Write;

use serde_json::json;

use super::body::End;
use super::features::FunctionInfo;
use super::module_summary::ModuleSummary;

/// Takes the priors from the file that `FLOWODDS_FITTED` names, if it is set.
pub fn substitute(bytes: &mut &'static [u8]) {
    if let Some(path) = std::env::var_os("FLOWODDS_FITTED") {
        *bytes = std::fs::read(path).expect("FLOWODDS_FITTED can be read").leak();
    }
}

/// Whether `FLOWODDS_WITHOUT` names a part of the analysis, `priors` or `equations`.
pub fn is_without(part: &str) -> bool {
    std::env::var_os("FLOWODDS_WITHOUT").is_some_and(|without| without == part)
}

/// If `FLOWODDS_EVIDENCE` names a file, writes a line of JSON there for each `br` and `switch`,
/// and ends the process. The first line of each kind has the names of its entries.
pub fn export(module: &crate::ir::Module, names: impl Iterator<Item = String>) {
    let Some(path) = std::env::var_os("FLOWODDS_EVIDENCE") else { return };
    let summary = ModuleSummary::of(module);
    let (mut text, mut is_named) = (Vec::new(), [false; 2]);
    for ((function, body), name) in summary.bodies.iter_enumerated().zip(names) {
        let mut info = FunctionInfo::of(&summary, function, false);
        let tests = body
            .ends
            .iter_enumerated()
            .filter(|(_, end)| matches!(end, End::Branch(_) | End::Switch(..)));
        for (site, (label, end)) in tests.enumerate() {
            let is_switch = matches!(end, End::Switch(..));
            info.with_names = !is_named[usize::from(is_switch)];
            let all = info.features(label);
            let Some(first) = all.first() else { continue };
            is_named[usize::from(is_switch)] = true;
            let letters = |entries: &[u8]| {
                String::from_iter(entries.iter().map(|level| char::from(b'0' + level)))
            };
            let line = json!({
                "function": name, "site": site, "is_switch": is_switch, "names": first.vector.names,
                "edges": Vec::from_iter(all.iter().map(|own| &own.edges[..])),
                "rows": Vec::from_iter(all.iter().map(|own| letters(&own.vector.entries))),
            });
            writeln!(text, "{line}").expect("a vector takes any bytes");
        }
    }
    std::fs::write(path, text).expect("FLOWODDS_EVIDENCE can be written");
    std::process::exit(0);
}
