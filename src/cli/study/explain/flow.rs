//! A function's init, final and flow, as text and for Graphviz.

use std::fmt::Write;

use crate::cli::study::layout::{
    cells, counted, cut_list, cut_table, half, number, percent, place,
};
use crate::dataflow::{Block, Graph};
use crate::explain::Inspected;
use crate::llvm::demangled;

/// The successors of one label that the text names.
const MAX_EDGES: usize = 4;

pub fn finals(graph: &Graph) -> Vec<&str> {
    let is_final = |block: &&Block| block.edges.iter().any(|edge| edge.target.is_none());
    graph.blocks.iter().filter(is_final).map(|block| &*block.label).collect()
}

/// The statement of a pWhile block, or the source line of a basic block.
fn caption(block: &Block) -> String {
    if block.text.is_empty() { place(block.location.as_ref()) } else { block.text.clone() }
}

pub fn text(function: &Inspected, limit: usize) -> String {
    let graph = &function.graph;
    let pairs = graph.blocks.iter().flat_map(|block| {
        let inner = block.edges.iter().filter(|edge| edge.target.is_some());
        inner.map(|edge| format!("({},{})", block.label, graph.target_of(edge)))
    });
    let pairs: Vec<String> = pairs.collect();
    let rows = graph.blocks.iter().map(|block| {
        let edges = block.edges.iter().map(|edge| match block.edges.len() {
            1 => graph.target_of(edge).to_owned(),
            _ => format!("{} {}", graph.target_of(edge), percent(edge.probability)),
        });
        let edges = cut_list(edges, ", ", if limit == usize::MAX { limit } else { MAX_EDGES });
        cells([&block.label, &caption(block), &number(block.visits()), &edges])
    });
    let endless = graph.exact_endless.filter(|&share| share > 0.0);
    let endless = endless.map(|share| format!("  {} of runs never end.\n", percent(share)));
    format!(
        "{}: {}, {}\n  init   {}\n  final  {}\n  flow   {}\n\n{}{}",
        demangled(&graph.function),
        counted(graph.blocks.len(), "label", "labels"),
        counted(function.branches.len(), "branch", "branches"),
        graph.blocks[0].label,
        cut_list(finals(graph).into_iter().map(String::from), ", ", half(limit)),
        cut_list(pairs.into_iter(), " ", half(limit)),
        cut_table(cells(["label", "", "visits", "goes to, true first"]), rows.collect(), limit),
        endless.unwrap_or_default()
    )
}

pub fn dot(function: &Inspected) -> String {
    let graph = &function.graph;
    let quoted = |text: &str| {
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
    };
    let mut text =
        format!("digraph {} {{\n  node [shape=box];\n", quoted(&demangled(&graph.function)));
    let mut line = |line: String| writeln!(text, "  {line};").expect("a string takes any text");
    for (label, block) in graph.blocks.iter().enumerate() {
        let lines =
            [block.label.clone(), caption(block), format!("visits: {}", number(block.visits()))];
        let lines: Vec<_> = lines.into_iter().filter(|line| !line.is_empty()).collect();
        line(format!("n{label} [label={}]", quoted(&lines.join("\n"))));
        for edge in &block.edges {
            let target = edge.target.map_or("end".into(), |target| format!("n{target}"));
            let caption = format!(
                "{} ({})",
                percent(edge.probability),
                number(if edge.probability > 0.0 {
                    block.visits() * edge.probability
                } else {
                    0.0
                })
            );
            line(match block.edges.len() {
                1 => format!("n{label} -> {target}"),
                _ => format!(
                    "n{label} -> {target} [label={}, penwidth={:.1}]",
                    quoted(&caption),
                    0.5 + 2.5 * edge.probability
                ),
            });
        }
    }
    line("start [shape=point]".into());
    line("start -> n0".into());
    if !finals(graph).is_empty() {
        line("end [shape=point, peripheries=2]".into());
    }
    text + "}\n"
}
