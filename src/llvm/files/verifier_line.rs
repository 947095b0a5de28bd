//! Finds the line of a `.ll` file that the verifier complains about. The verifier knows no lines;
//! it prints the values at fault, which may be spelled a little differently in the file.

use inkwell::module::Module;
use itertools::Itertools;

use crate::llvm::value::IrModule;

/// A shorter match than this is chance.
const LEAST_MATCH: usize = 3;

/// The line, counted from 1, that best fits the first complaint.
pub fn line(source: &str, module: &Module, complaint: &str) -> Option<usize> {
    let lines: Vec<String> = source.lines().map(squeezed).collect();
    let mut complaint = complaint.lines();
    let headline = complaint.next()?;
    // Values are indented, or start with a type or a sigil; the next complaint with a capital.
    let culprits = complaint.take_while(|line| !line.starts_with(|c: char| c.is_ascii_uppercase()));
    let mut culprits: Vec<&str> = culprits.collect();
    if headline.contains("does not dominate") {
        // The definition is printed first, but it is the use that is out of place.
        culprits.reverse();
    }

    let mut starts = lines.iter().positions(|line| line.starts_with("define"));
    let broken = IrModule::of(module).bodies().iter().position(|function| function.is_broken());
    let broken = broken.and_then(|at| Some(starts.nth(at)?..starts.next().unwrap_or(lines.len())));
    let found = culprits.into_iter().find_map(|culprit| {
        if let Some(global) = culprit.strip_prefix("ptr @") {
            return lines.iter().position(|line| declares(line, &format!("@{global}")));
        }
        let label = culprit.strip_prefix("label %").map(|label| format!("{label}:"));
        let wanted = label.unwrap_or_else(|| squeezed(culprit));
        let range = broken.clone().filter(|_| !wanted.starts_with('!')).unwrap_or(0..lines.len());
        let shared = |line: &usize| {
            lines[*line].bytes().zip(wanted.bytes()).take_while(|(a, b)| a == b).count()
        };
        let best = range.rev().max_by_key(shared);
        best.filter(|line| shared(line) >= wanted.len().clamp(1, LEAST_MATCH))
    });
    found.or(broken.map(|lines| lines.start)).map(|line| line + 1)
}

fn squeezed(line: &str) -> String {
    line.split_whitespace().collect()
}

fn declares(line: &str, global: &str) -> bool {
    let is_function = line.starts_with("define") || line.starts_with("declare");
    line.starts_with(&format!("{global}=")) || is_function && line.contains(&format!("{global}("))
}
