//! The reason for a branch's estimate, in words and small tables.

use crate::cli::listing;
use crate::cli::study::layout::{cells, counted, cut_table, half, percent, place, table};
use crate::explain::Inspection;
use crate::explain::contexts::Explanation;
use crate::explain::reason::{Prediction, Reason};
use crate::ipa::report::Branch;
use crate::ir::Basis;
use crate::llvm::demangled;

/// A test with more edges than this names the likeliest one for each class.
const MAX_COLUMNS: usize = 4;

/// A difference between two estimates that is worth a remark.
const NOTICEABLE: f64 = 5e-4;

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
        listing::edges(branch),
        branch.basis,
        match branch.basis {
            Basis::Kept => "these weights were already in the module",
            Basis::Derived => "it follows from the program's text",
            Basis::Declared => "it follows from the program's text and your declarations",
            Basis::Coarse => "the program decides it, but the budget allowed only an approximation",
            Basis::Prior => "it depends on values that the program does not determine",
        }
    );
    let Some(explanation) = explanation else { return text };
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
    let rows = variables.iter().map(|variable| {
        cells([
            &variable.name,
            &counted(variable.classes.len(), "class", "classes"),
            &variable.origin,
        ])
    });
    text += &table(&Vec::from_iter(rows));
    // Beside the user's classifications, the analysis's own is only summed up.
    let shown =
        if predictions.len() > 1 && limit < usize::MAX { &predictions[1..] } else { predictions };
    shown.iter().for_each(|prediction| text += &classes(prediction, branch, half(limit)));

    text += "\nHow often a guess of the likeliest edge is wrong:\n";
    let mut rows = vec![cells([&percent(own.static_miss()), "without looking at the state"])];
    rows.extend(predictions.iter().map(|prediction| {
        let by = prediction.lens.as_ref().map_or("the analysis's classes".into(), String::clone);
        cells([
            &percent(prediction.miss()),
            &format!("given {by}{}", if prediction.is_exact { "" } else { " (sampled)" }),
        ])
    }));
    text += &table(&rows);
    text += &format!(
        "\nThe shares come from a system of {} that covers {}.\n",
        counted(*unknowns, "unknown", "unknowns"),
        counted(*tests, "test", "tests")
    );
    let host = inspection.function(explanation.call_context.function);
    let (estimate, cause) = match host.and_then(|host| host.graph.exact_endless) {
        Some(_) => (&branch.probabilities, "the finer equations of the whole program"),
        None => (&explanation.probabilities, "priors"),
    };
    if differs(&own.overall(), estimate) {
        let solved = listing::edges(&Branch { probabilities: own.overall(), ..branch.clone() });
        text += &format!("Alone it gives {solved}; {cause} account for the difference.\n");
    }
    text
}

fn differs(first: &[f64], second: &[f64]) -> bool {
    first.iter().zip(second).any(|(a, b)| (a - b).abs() > NOTICEABLE)
}

/// Says which call of the function is explained, if it matters.
fn context(branch: &Branch, explanation: &Explanation, inspection: &Inspection) -> String {
    let Explanation { call_context, probabilities, contexts, share, .. } = explanation;
    let host = inspection.function(call_context.function).map_or("?", |host| &host.graph.function);
    let arguments =
        call_context.arguments.iter().map(|a| format!("argument {} = {}", a.position, a.value));
    let arguments = arguments.collect::<Vec<_>>().join(", ");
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
    let own = Branch { probabilities: probabilities.clone(), ..branch.clone() };
    format!(
        "\nIt is solved in {contexts} contexts. The busiest, {setting},\nhas {} of the visits and gives {}.\n",
        percent(*share),
        listing::edges(&own)
    )
}

fn classes(prediction: &Prediction, branch: &Branch, limit: usize) -> String {
    let is_wide = branch.successors.len() > MAX_COLUMNS;
    let mut heading = cells(["class", "share"]);
    match is_wide {
        true => heading.push("goes".into()),
        false => {
            heading.extend(branch.successors.iter().map(|successor| format!("to {successor}")))
        }
    }
    let mut shown: Vec<_> = prediction.classes.iter().collect();
    if shown.len() > limit {
        shown.sort_by_key(|given| std::cmp::Reverse((given.share * 1e9).round() as u64));
    }
    let rows = shown.into_iter().map(|given| {
        let mut row = cells([&given.class, &percent(given.share)]);
        let edges = given.probabilities.iter().zip(&branch.successors);
        match edges.max_by(|a, b| a.0.total_cmp(b.0)).filter(|_| is_wide) {
            Some((probability, successor)) => {
                row.push(format!("{} to {successor}", percent(*probability)))
            }
            None => row.extend(given.probabilities.iter().map(|&probability| percent(probability))),
        }
        row
    });
    let by = prediction.lens.as_ref().map(|lens| format!(" of {lens}")).unwrap_or_default();
    format!(
        "\nGiven each class{by} that arrives (the diagonal of P#):\n{}",
        cut_table(heading, rows.collect(), limit)
    )
}
