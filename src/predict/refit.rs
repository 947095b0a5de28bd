//! What `bench/` needs to fit the priors and to score them. It is no part of a normal build.

use std::io::{BufWriter, Write};

use rustc_hash::FxHashSet;
use serde_json::json;

use super::features::{EdgeFeatures, FunctionInfo};
use super::module_summary::ModuleSummary;
use crate::ir::{Module, Site};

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

/// If `FLOWODDS_EVIDENCE` names a file that lists functions, a line each, prints a line of JSON for
/// each of their tests and ends the process. The first line of each kind names its entries.
pub fn export(module: &Module, names: impl Iterator<Item = String>) {
    let Some(path) = std::env::var_os("FLOWODDS_EVIDENCE") else { return };
    let wanted = std::fs::read_to_string(path).expect("FLOWODDS_EVIDENCE can be read");
    let (wanted, summary) = (FxHashSet::from_iter(wanted.lines()), ModuleSummary::of(module));
    let (mut out, mut is_named) = (BufWriter::new(std::io::stdout()), [false; 3]);
    for (function, name) in
        module.functions.indices().zip(names).filter(|(_, name)| wanted.contains(&**name))
    {
        let mut info = FunctionInfo::of(&summary, function);
        // Selects are numbered apart from the others.
        let mut counts = [0; 2];
        for &site in &module.functions[function].branches {
            let (kind, count) = (
                info.kind(site) as usize,
                &mut counts[usize::from(matches!(site, Site::Select(_)))],
            );
            *count += 1;
            info.with_legend = !is_named[kind];
            let all = info.features(site);
            let Some(first) = all.first() else { continue };
            is_named[kind] = true;
            let each =
                |part: fn(&EdgeFeatures) -> serde_json::Value| Vec::from_iter(all.iter().map(part));
            let line = json!({
                "function": name, "site": *count - 1, "kind": kind,
                "names": Vec::from_iter(first.vector.legend.iter().flatten().map(|entry| &entry.name)),
                "edges": each(|way| json!(way.edges)),
                "rows": each(|way| String::from_iter(way.vector.entries.iter().map(|level| char::from(b'0' + level))).into()),
                "tokens": each(|way| way.vector.tokens.iter().map(|token| token.0).collect()),
                "loops_left": each(|way| way.loops_left.into()),
            });
            writeln!(out, "{line}").expect("the output is open");
        }
    }
    out.flush().expect("the output is open");
    std::process::exit(0);
}
