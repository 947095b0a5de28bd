//! The reason for a branch's estimate, in words and small tables.

use itertools::Itertools;

use crate::cli::format::{counted, cut_table, edges, half, percent, place, row, table};
use crate::explain::Inspection;
use crate::explain::contexts::Explanation;
use crate::explain::reason::{Prediction, Reason};
use crate::ipa::report::Branch;
use crate::ir::Basis;
use crate::predict::Weighing;
use crate::text::demangled;

/// A test with more edges than this names the likeliest one for each class.
const MAX_COLUMNS: usize = 4;
const MAX_SUBJECTS: usize = 5;

pub fn text(
    branch: &Branch,
    explanation: Option<&Explanation>,
    inspection: &Inspection,
    limit: usize,
) -> String {
    let place = branch.location.as_ref().map(|own| format!(" ({})", place(Some(own))));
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
    let Some(explanation) = explanation else { return text };
    if let Some(weighing) = &explanation.prior {
        text += &prior(branch, weighing, limit);
    }
    text += &context(branch, explanation, inspection);
    let Reason { predicate, variables, predictions, unknowns, tests, .. } = &explanation.reason;
    let Some(predicate) = predicate else {
        return text + "\nNo value that the analysis follows decides it here.\n";
    };
    let Some(own) = predictions.first() else {
        let is_certain = explanation.probabilities.contains(&1.0);
        let remark = match *unknowns {
            0 if is_certain => "That has one answer only",
            0 => "It was estimated alone, without equations",
            _ => "No run reaches it",
        };
        return text + &format!("\nIt asks {predicate}. {remark}.\n");
    };

    text += &format!("\nIt asks {predicate}, where\n");
    text +=
        &table(variables.iter().map(|v| row![v.name, counted(v.classes.len(), "class"), v.origin]));
    // Beside the user's classifications, the analysis's own is only summed up.
    let shown =
        if predictions.len() > 1 && limit < usize::MAX { &predictions[1..] } else { predictions };
    shown.iter().for_each(|prediction| text += &classes(prediction, branch, half(limit)));

    text += "\nHow often a guess of the likeliest edge is wrong:\n";
    let mut rows = vec![row![percent(own.static_miss()), "without looking at the state"]];
    for prediction in predictions {
        let by = prediction.lens.as_deref().unwrap_or("the analysis's classes");
        let remark = if prediction.is_exact { "" } else { " (sampled)" };
        rows.push(row![percent(prediction.miss()), format!("given {by}{remark}")]);
    }
    text += &table(rows);
    let (unknowns, tests) = (counted(*unknowns, "unknown"), counted(*tests, "test"));
    text += &format!("\nThe shares come from a system of {unknowns} that covers {tests}.\n");
    if let Some((alone, cause)) = explanation.discrepancy(branch, inspection) {
        let alone = edges(&branch.successors, &alone);
        text += &format!("Alone it gives {alone}; {cause} account for the difference.\n");
    }
    text
}

fn prior(branch: &Branch, weighing: &Weighing, limit: usize) -> String {
    let Weighing { edge, fitted, subjects, rule } = weighing;
    let mut text = format!(
        "\nThe fitted prior gives {} to {}. What weighed most for (+) and against (-), in log-odds:\n",
        percent(*fitted),
        branch.successors[*edge]
    );
    let shown = subjects.iter().take(if limit == usize::MAX { limit } else { MAX_SUBJECTS });
    text += &table(shown.map(|(subject, weight)| row![format!("{weight:+.2}"), subject]));
    if let Some((name, edge, ceiling)) = rule {
        text += &format!(
            "A rule gives {} at most {}: {name}.\n",
            branch.successors[*edge],
            percent(*ceiling)
        );
    }
    text + &format!("The chance that it goes one way is {}.\n", percent(branch.one_way))
}

/// Says which call of the function is explained, if it matters.
fn context(branch: &Branch, explanation: &Explanation, inspection: &Inspection) -> String {
    let Explanation { call_context, probabilities, contexts, share, .. } = explanation;
    let host = inspection.function(call_context.function).map_or("?", |host| &host.graph.function);
    let arguments = call_context.arguments.iter();
    let arguments = arguments.map(|a| format!("argument {} = {}", a.position, a.value)).join(", ");
    let (is_own, host) = (host == branch.function, demangled(host));
    let setting = match (is_own, arguments.is_empty()) {
        (true, true) if *contexts <= 1 => return String::new(),
        (true, true) => "with unknown arguments".into(),
        (true, false) => format!("with {arguments}"),
        (false, true) => format!("inside its caller {host}"),
        (false, false) => format!("inside its caller {host}, with {arguments}"),
    };
    if *contexts <= 1 {
        return format!("\nIt is solved {setting}.\n");
    }
    format!(
        "\nIt is solved in {contexts} contexts. The busiest, {setting},\nhas {} of the visits and gives {}.\n",
        percent(*share),
        edges(&branch.successors, probabilities)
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
    let by = prediction.lens.as_ref().map(|lens| format!(" of {lens}")).unwrap_or_default();
    let table = cut_table(heading, rows.collect(), limit);
    format!("\nGiven each class{by} that arrives (the diagonal of P#):\n{table}")
}
