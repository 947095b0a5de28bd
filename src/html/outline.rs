//! The part of a flow graph that is drawn: all of a small one, the hottest blocks of a large one.

use std::collections::BinaryHeap;

use crate::profile::BlockComparison;

/// A larger drawing is hard to read, and its layout takes more than linear time.
const MAX_BLOCKS: usize = 60;

pub struct Outline {
    pub blocks: Vec<usize>,
    pub links: Vec<Link>,
}

#[derive(Debug, PartialEq)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// Its number among the edges of `from`. `None` stands for a path through blocks that are left out.
    pub edge: Option<usize>,
}

impl Outline {
    pub fn of(all: &[BlockComparison]) -> Self {
        let mut blocks: Vec<usize> = (0..all.len()).collect();
        blocks[1..].sort_by(|&a, &b| all[b].visits.estimate.total_cmp(&all[a].visits.estimate));
        blocks.truncate(MAX_BLOCKS);
        blocks.sort_unstable();
        let is_shown = |block: &usize| blocks.binary_search(block).is_ok();

        let (parents, mut links) = (busiest_ways_in(all), Vec::new());
        for &from in &blocks {
            let edges = all[from].edges.iter().enumerate().filter(|(_, e)| is_shown(&e.target));
            links.extend(edges.map(|(number, e)| Link { from, to: e.target, edge: Some(number) }));
        }
        for &to in &blocks {
            let ancestor = std::iter::successors(parents[to], |&b| parents[b]).find(is_shown);
            let is_new = |&from: &usize| all[from].edges.iter().all(|edge| edge.target != to);
            links.extend(ancestor.filter(is_new).map(|from| Link { from, to, edge: None }));
        }
        Self { blocks, links }
    }
}

/// Each block's parent in a spanning tree that grows from the entry along the busiest edges.
fn busiest_ways_in(blocks: &[BlockComparison]) -> Vec<Option<usize>> {
    let (mut parents, mut is_reached) = (vec![None; blocks.len()], vec![false; blocks.len()]);
    let mut frontier = BinaryHeap::from([(0, 0, None)]);
    while let Some((_, block, parent)) = frontier.pop() {
        if std::mem::replace(&mut is_reached[block], true) {
            continue;
        }
        parents[block] = parent;
        for edge in &blocks[block].edges {
            // The bits of floats that are not negative are ordered as the floats are.
            let traversals = (blocks[block].visits.estimate * edge.taken.estimate).to_bits();
            frontier.push((traversals, edge.target, Some(block)));
        }
    }
    parents
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::{EdgeComparison, Figures};

    #[test]
    fn hot_blocks_far_from_the_entry_stay_linked_to_it() {
        let (length, figures) =
            (3 * MAX_BLOCKS, |estimate| Figures { estimate, ..Figures::default() });
        let block = |position: usize| BlockComparison {
            label: String::new(),
            instructions: 1,
            visits: figures(position as f64),
            edges: vec![EdgeComparison {
                target: (position + 1).min(length - 1),
                taken: figures(1.0),
            }],
        };
        let outline = Outline::of(&Vec::from_iter((0..length).map(block)));
        let first_hot = length - MAX_BLOCKS + 1;
        assert_eq!(outline.blocks, Vec::from_iter([0].into_iter().chain(first_hot..length)));
        let paths: Vec<_> = outline.links.iter().filter(|link| link.edge.is_none()).collect();
        assert_eq!(paths, [&Link { from: 0, to: first_hot, edge: None }]);
    }
}
