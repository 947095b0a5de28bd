//! All that the page shows of one function, as JSON.

use itertools::izip;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::excerpt::{Excerpt, shortened};
use super::outline::Outline;
use super::{Sources, layout, rounded};
use crate::explain::reason::{Paragraph, Reason};
use crate::ipa::report::{Branch, BranchKind};
use crate::profile::{EdgeComparison, FunctionComparison, compare};

const MAX_LABEL_CHARACTERS: usize = 20;

/// The tables of a reason are cut short, since a page has one for each branch.
const MAX_ROWS: usize = 6;

/// The function must have its listing.
pub fn details(function: &FunctionComparison, sources: &Sources) -> String {
    let listing = function.listing.as_ref().expect("a report asks for listings");
    let excerpt = Excerpt::of(listing, sources);

    // Where each block starts.
    let (mut rows, mut lines) =
        (vec![None; function.blocks.len()], vec![None; function.blocks.len()]);
    for place in &listing.instructions {
        rows[place.block] = rows[place.block].or_else(|| excerpt.row(place));
        lines[place.block] = lines[place.block].or(place.source.map(|at| at.line));
    }
    let titles = function.blocks.iter().zip(lines).map(|(block, line)| {
        let label = shortened(&block.label, MAX_LABEL_CHARACTERS);
        match line {
            Some(line) if label.parse::<usize>().is_ok() => format!("line {line}"),
            Some(line) => format!("{label}:{line}"),
            None => format!("%{label}"),
        }
    });
    let titles: Vec<String> = titles.collect();

    let blocks = function.blocks.iter().zip(&titles).zip(rows).map(|((block, title), row)| {
        json!({
            "title": title,
            "row": row,
            "visits": rounded(block.visits.estimate),
            "count": block.visits.count as u64,
            "edges": edges(&block.edges),
        })
    });
    let title_of = FxHashMap::from_iter(function.blocks.iter().map(|b| &b.label).zip(&titles));
    let branches = izip!(&function.branches, &listing.branches, &listing.reasons);
    let branches = branches.map(|(branch, place, reason)| {
        json!({
            "row": excerpt.row(place),
            "block": branch.block,
            "kind": branch.kind.to_string(),
            "basis": branch.basis.to_string(),
            "isWrong": compare::needless_misses(branch) > 0.0,
            "why": account(reason, &title_of),
            // Any other branch has the edges of its block.
            "edges": (branch.kind == BranchKind::Select).then(|| edges(&branch.edges)),
        })
    });
    json!({
        "rows": excerpt.rows(|block| function.blocks[block].visits.estimate),
        "blocks": Value::from_iter(blocks),
        "branches": Value::from_iter(branches),
        "graph": layout::lay_out(&Outline::of(&function.blocks), &function.blocks, &titles),
    })
    .to_string()
}

/// Each paragraph is its text, its first rows, and how many more there are. It calls blocks by
/// their titles, as the rest of the page does.
fn account((branch, reason): &(Branch, Reason), title_of: &FxHashMap<&String, &String>) -> Value {
    let mut branch = branch.clone();
    for successor in branch.successors.iter_mut().filter(|_| branch.kind != BranchKind::Select) {
        *successor = title_of[successor].clone();
    }
    Value::from_iter(reason.account(&branch).into_iter().map(|Paragraph(text, rows)| {
        json!([text, rows[..rows.len().min(MAX_ROWS)], rows.len().saturating_sub(MAX_ROWS)])
    }))
}

/// Each edge is its target, the estimate, LLVM's guess, and the count.
fn edges(edges: &[EdgeComparison]) -> Value {
    Value::from_iter(edges.iter().map(|EdgeComparison { target, taken }| {
        json!([target, rounded(taken.estimate), rounded(taken.llvm), taken.count as u64])
    }))
}
