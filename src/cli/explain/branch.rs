//! The reason for a branch's estimate as text, with the classes that reach the branch.

use crate::cli::format::{counted, cut_table, edges, half, percent, place, row, table};
use crate::explain::reason::{Paragraph, Prediction, Reason};
use crate::ipa::report::Branch;
use crate::ir::Basis;
use crate::text::demangled;

/// A test with more edges than this names the likeliest one for each class.
const MAX_COLUMNS: usize = 4;

pub fn text(branch: &Branch, reason: &Reason, limit: usize) -> String {
    let place = branch.location.as_ref().map(|at| format!(" ({})", place(Some(at))));
    let mut text = format!(
        "{}, {} at {}{}\n  {}\n  {}: {}\n",
        demangled(&branch.function),
        branch.kind,
        branch.label,
        place.unwrap_or_default(),
        edges(&branch.successors, &branch.probabilities),
        branch.basis,
        match branch.basis {
            Basis::Kept => "these weights were already in the module",
            Basis::Derived => "it follows from the program's text",
            Basis::Declared => "it follows from the program's text and your declarations",
            Basis::Coarse => "the program decides it, but the analysis could only approximate it",
            Basis::Prior => "it depends on values that the program does not determine",
        }
    );
    for Paragraph(sentences, mut rows) in reason.account(branch) {
        text += &format!("\n{sentences}\n");
        if !rows.is_empty() {
            text += &cut_table(rows.remove(0), rows, half(limit) - 1);
        }
    }
    let predictions = &reason.predictions[..];
    let [by_analysis, by_lenses @ ..] = predictions else { return text };

    // Beside the user's classifications, the analysis's own is only summed up.
    let shown = if by_lenses.is_empty() || limit == usize::MAX { predictions } else { by_lenses };
    shown.iter().for_each(|prediction| text += &classes(prediction, branch, half(limit)));

    text += "\nHow often a guess of the likeliest edge is wrong:\n";
    let mut rows = vec![row![percent(by_analysis.static_miss), "without looking at the state"]];
    for prediction in predictions {
        let by = prediction.by.as_deref().unwrap_or("the analysis's classes");
        let remark = if prediction.exact { "" } else { " (approximate)" };
        rows.push(row![percent(prediction.miss), format!("given {by}{remark}")]);
    }
    let (unknowns, tests) = (counted(reason.unknowns, "unknown"), counted(reason.tests, "test"));
    format!(
        "{text}{}\nThe shares come from a system of {unknowns} that covers {tests}.\n",
        table(rows)
    )
}

fn classes(prediction: &Prediction, branch: &Branch, limit: usize) -> String {
    let is_wide = branch.successors.len() > MAX_COLUMNS;
    let mut heading = row!["class", "share"];
    let successors = branch.successors.iter().map(|successor| format!("to {successor}"));
    heading.extend(if is_wide { row!["goes"] } else { successors.collect() });
    let mut shown: Vec<_> = prediction.classes.iter().collect();
    if shown.len() > limit {
        shown.sort_by_key(|given| std::cmp::Reverse((given.share * 1e9).round() as u64));
    }
    let rows = shown.into_iter().map(|given| {
        let mut row = row![given.class, percent(given.share)];
        let edges = given.probabilities.iter().zip(&branch.successors);
        match edges.max_by(|a, b| a.0.total_cmp(b.0)).filter(|_| is_wide) {
            Some((p, successor)) => row.push(format!("{} to {successor}", percent(*p))),
            None => row.extend(given.probabilities.iter().map(|&probability| percent(probability))),
        }
        row
    });
    let by = prediction.by.as_ref().map(|lens| format!(" of {lens}")).unwrap_or_default();
    let table = cut_table(heading, rows.collect(), limit);
    format!("\nGiven each class{by} that arrives (the diagonal of P#):\n{table}")
}
