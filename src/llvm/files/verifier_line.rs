//! Finds the line of a `.ll` file that the verifier complains about. The verifier knows no lines;
//! it prints the values at fault, which may be spelled a little differently in the file.

use inkwell::module::Module;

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

    let bodies = IrModule::of(module).bodies().into_iter();
    let broken =
        bodies.enumerate().find(|(_, function)| function.is_broken()).and_then(|(number, _)| {
            let mut definitions =
                (0..lines.len()).filter(|&line| lines[line].starts_with("define")).skip(number);
            Some(definitions.next()?..definitions.next().unwrap_or(lines.len()))
        });
    let found = culprits.into_iter().find_map(|culprit| {
        if let Some(global) = culprit.strip_prefix("ptr @") {
            return lines.iter().position(|line| declares(line, &format!("@{global}")));
        }
        let wanted = culprit
            .strip_prefix("label %")
            .map_or_else(|| squeezed(culprit), |label| format!("{label}:"));
        let range = broken.clone().filter(|_| !wanted.starts_with('!')).unwrap_or(0..lines.len());
        let shared = |line: &usize| {
            lines[*line].bytes().zip(wanted.bytes()).take_while(|(a, b)| a == b).count()
        };
        range
            .rev()
            .max_by_key(shared)
            .filter(|line| shared(line) >= LEAST_MATCH.min(wanted.len()).max(1))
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
