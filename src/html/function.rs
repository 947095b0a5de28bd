//! All that the page shows of one function, as JSON.

use serde_json::{Value, json};

use super::excerpt::{Excerpt, shortened};
use super::outline::Outline;
use super::{Sources, layout, rounded};
use crate::ipa::report::BranchKind;
use crate::profile::{EdgeComparison, FunctionComparison, compare};

const MAX_LABEL_CHARACTERS: usize = 20;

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
    let branches = function.branches.iter().zip(&listing.branches).map(|(branch, place)| {
        json!({
            "row": excerpt.row(place),
            "block": branch.block,
            "kind": branch.kind.to_string(),
            "basis": branch.basis.to_string(),
            "isWrong": compare::needless_misses(branch) > 0.0,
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

/// Each edge is its target, the estimate, LLVM's guess, and the count.
fn edges(edges: &[EdgeComparison]) -> Value {
    Value::from_iter(edges.iter().map(|EdgeComparison { target, taken }| {
        json!([target, rounded(taken.estimate), rounded(taken.llvm), taken.count as u64])
    }))
}
