//! Where the blocks and edges of a flow graph go, in pixels, by dagre's layered layout.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};
use serde_json::{Value, json};

use super::outline::{Link, Outline};
use crate::guard::guarded;
use crate::profile::BlockComparison;

/// These four fit the fonts of `.graph` in page.css.
const CHARACTER_WIDTH: f64 = 6.8;
const NODE_HEIGHT: f64 = 36.0;
const MIN_NODE_WIDTH: f64 = 104.0;
const EDGE_LABEL: (f64, f64) = (44.0, 14.0);

const GAP: f64 = 16.0;

/// Returns null if the library fails on this graph; the page then offers it as DOT only.
pub fn lay_out(outline: &Outline, blocks: &[BlockComparison], titles: &[String]) -> Value {
    let laid_out = guarded(|| {
        let mut graph = sized(outline, blocks, titles);
        let options =
            LayoutOptions { nodesep: GAP, edgesep: GAP, ranksep: GAP * 1.5, ..Default::default() };
        dagre::layout(&mut graph, Some(options));
        positions(&graph, outline)
    });
    laid_out.ok().flatten().unwrap_or_default()
}

fn sized(
    outline: &Outline,
    blocks: &[BlockComparison],
    titles: &[String],
) -> Graph<NodeLabel, EdgeLabel> {
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for &block in &outline.blocks {
        let width =
            (CHARACTER_WIDTH * titles[block].chars().count() as f64 + GAP).max(MIN_NODE_WIDTH);
        let node = NodeLabel { width, height: NODE_HEIGHT, ..Default::default() };
        graph.set_node(block.to_string(), Some(node));
    }
    for &Link { from, to, edge } in &outline.links {
        let edges = &blocks[from].edges;
        let (width, height) =
            if edge.is_some() && edges.len() > 1 { EDGE_LABEL } else { (0.0, 0.0) };
        // A likely edge is kept short and straight.
        let weight = 1 + edge.map_or(0, |edge| (4.0 * edges[edge].taken.estimate) as i32);
        let label =
            EdgeLabel { width, height, weight, labelpos: LabelPos::Center, ..Default::default() };
        graph.set_edge(from.to_string(), to.to_string(), Some(label), None);
    }
    graph
}

/// A node is its block, centre and size. A link is its ends, its edge, its label's centre and the
/// points that it passes.
fn positions(graph: &Graph<NodeLabel, EdgeLabel>, outline: &Outline) -> Option<Value> {
    let pixel = |coordinate: f64| coordinate.round() as i64;
    let node = |block: &usize| {
        let node = graph.node(&block.to_string())?;
        let [x, y, width, height] = [node.x?, node.y?, node.width, node.height].map(pixel);
        Some(json!([block, x, y, width, height]))
    };
    let link = |link: &Link| {
        let drawn = graph.edge(&link.from.to_string(), &link.to.to_string(), None)?;
        let points = Vec::from_iter(drawn.points.iter().map(|point| [point.x, point.y].map(pixel)));
        let label = drawn.x.zip(drawn.y).map(|(x, y)| [x, y].map(pixel));
        Some(json!([link.from, link.to, link.edge, label, points]))
    };
    Some(json!({
        "nodes": outline.blocks.iter().map(node).collect::<Option<Value>>()?,
        "links": outline.links.iter().map(link).collect::<Option<Value>>()?,
    }))
}
