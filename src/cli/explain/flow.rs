//! A function's init, final and flow, as text and for Graphviz.

use itertools::Itertools;

use crate::cli::format::{counted, cut_list, cut_table, half, number, percent, place, row};
use crate::dataflow::{Block, Edge};
use crate::explain::Inspected;
use crate::text::demangled;

/// The successors of one label that the text names.
const MAX_EDGES: usize = 4;

/// The statement of a pWhile block, or the source line of a basic block.
fn caption(block: &Block) -> String {
    if block.text.is_empty() { place(block.location.as_ref()) } else { block.text.clone() }
}

pub fn text(function: &Inspected, limit: usize) -> String {
    let graph = &function.graph;
    let pairs = function.flow().map(|(from, to, _)| format!("({from},{to})"));
    let rows = graph.blocks.iter().map(|block| {
        let edges = block.edges.iter().map(|edge| match block.edges.len() {
            1 => graph.target_of(edge).to_owned(),
            _ => format!("{} {}", graph.target_of(edge), percent(edge.probability)),
        });
        let edges = cut_list(edges, ", ", if limit == usize::MAX { limit } else { MAX_EDGES });
        row![block.label, caption(block), number(block.visits()), edges]
    });
    let endless = graph.exact_endless.filter(|&share| share > 0.0);
    let endless = endless.map(|share| format!("  {} of runs never end.\n", percent(share)));
    format!(
        "{}: {}, {}\n  init   {}\n  final  {}\n  flow   {}\n\n{}{}",
        demangled(&graph.function),
        counted(graph.blocks.len(), "label"),
        counted(function.branches.len(), "branch"),
        graph.blocks[0].label,
        cut_list(function.finals(), ", ", half(limit)),
        cut_list(pairs, " ", half(limit)),
        cut_table(row!["label", "", "visits", "goes to, true first"], rows.collect(), limit),
        endless.unwrap_or_default()
    )
}

pub fn dot(function: &Inspected) -> String {
    let graph = &function.graph;
    let quoted = |text: &str| {
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
    };
    let mut lines = vec!["node [shape=box]".to_owned()];
    for (label, block) in graph.blocks.iter().enumerate() {
        let text = [&block.label, &caption(block), &format!("visits: {}", number(block.visits()))];
        let text = text.iter().filter(|line| !line.is_empty()).join("\n");
        lines.push(format!("n{label} [label={}]", quoted(&text)));
        for &Edge { target, probability, .. } in &block.edges {
            let target = target.map_or("end".into(), |target| format!("n{target}"));
            // An edge that is never taken stays so in a loop with infinite visits.
            let traversals = if probability > 0.0 { block.visits() * probability } else { 0.0 };
            let caption = quoted(&format!("{} ({})", percent(probability), number(traversals)));
            let style = format!(" [label={caption}, penwidth={:.1}]", 0.5 + 2.5 * probability);
            let style = if block.edges.len() == 1 { "" } else { &style };
            lines.push(format!("n{label} -> {target}{style}"));
        }
    }
    lines.extend(["start [shape=point]".into(), "start -> n0".into()]);
    if !function.finals().is_empty() {
        lines.push("end [shape=point, peripheries=2]".into());
    }
    format!("digraph {} {{\n  {};\n}}\n", quoted(&demangled(&graph.function)), lines.join(";\n  "))
}
