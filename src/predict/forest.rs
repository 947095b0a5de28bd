//! Boosted decision trees over feature vectors, read in place from the bytes that were fitted.
//!
//! All numbers are little-endian. A forest starts with three u16: the length of its vectors, its
//! number of groves of eight trees, and their greatest depth. Each tree has room for 192 nodes, and
//! the last for 256. A node is a mask (u32), an entry of the vector (u16), a spare byte and a child
//! (u8); it leads to the node after that child if the mask has the bit that the entry names. A leaf
//! is its own child, has its value (f32) in place of a mask, and names an entry that is always 0:
//! so the value's lowest bit is clear.

/// Trees that are walked in step. One walk alone would wait for each load, and mispredict its end.
const ABREAST: usize = 8;

/// A power of two that no vector is longer than.
const MAX_LENGTH: usize = 512;

/// Nodes in each tree, used or not. A constant, so that no step needs a multiplication.
const TREE_SIZE: usize = 192;

/// Vectors that go through each grove together, while it is in the processor's nearest cache.
const BATCH: usize = 32;

type Node = [u8; 8];

/// A grove with room behind it for any child's number, so that no step needs a check of bounds.
type Window = [Node; (ABREAST - 1) * TREE_SIZE + 256];

pub struct Forest<'b> {
    length: usize,
    depth: usize,
    nodes: &'b [Node],
}

/// Reads some u16 from the start of `bytes`, and moves past them.
pub fn read_sizes<const COUNT: usize>(bytes: &mut &[u8]) -> Option<[usize; COUNT]> {
    let numbers = bytes.split_off(..COUNT * size_of::<u16>())?.as_chunks().0;
    Some(std::array::from_fn(|at| u16::from_le_bytes(numbers[at]).into()))
}

impl<'b> Forest<'b> {
    /// Reads a forest from the start of `bytes`, and moves past it.
    pub fn read(bytes: &mut &'b [u8]) -> Option<Self> {
        let [length, groves, depth] = read_sizes(bytes)?;
        let nodes = groves * ABREAST * TREE_SIZE + 256 - TREE_SIZE;
        let nodes = bytes.split_off(..nodes * size_of::<Node>())?.as_chunks().0;
        Some(Self { length, depth, nodes })
    }

    /// For each vector, the log-odds that its edge is taken.
    pub fn scores(&self, vectors: &[&[u8]]) -> Vec<f32> {
        let pad = |vector: &&[u8]| {
            assert!(vector.len() == self.length, "the priors need refitting");
            let mut padded = [0; MAX_LENGTH];
            padded[..vector.len()].copy_from_slice(vector);
            padded
        };
        let mut scores = vec![0.0; vectors.len()];
        for (vectors, scores) in vectors.chunks(BATCH).zip(scores.chunks_mut(BATCH)) {
            let vectors: Vec<_> = vectors.iter().map(pad).collect();
            for grove in self.nodes.array_windows().step_by(ABREAST * TREE_SIZE) {
                for (vector, score) in vectors.iter().zip(&mut *scores) {
                    *score += self.walk(grove, vector);
                }
            }
        }
        scores
    }

    fn walk(&self, grove: &Window, vector: &[u8; MAX_LENGTH]) -> f32 {
        let node =
            |tree: usize, at: u8| u64::from_le_bytes(grove[tree * TREE_SIZE + usize::from(at)]);
        let mut reached: [u64; ABREAST] = std::array::from_fn(|tree| node(tree, 0));
        for _ in 0..self.depth {
            for (tree, fork) in reached.iter_mut().enumerate() {
                let level = vector[(*fork >> 32) as usize % MAX_LENGTH];
                let is_in_mask = (*fork as u32).wrapping_shr(level.into()) & 1;
                *fork = node(tree, ((*fork >> 56) as u8).wrapping_add(is_in_mask as u8));
            }
        }
        reached.iter().map(|&leaf| f32::from_bits(leaf as u32)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vector_scores_the_sum_of_the_leaves_that_it_reaches() {
        let node = |first: u32, entry: u16, child: u8| {
            [&first.to_le_bytes()[..], &entry.to_le_bytes(), &[0, child]].concat()
        };
        let leaf = |at: u8, value: f32| node(value.to_bits(), MAX_LENGTH as u16 - 1, at);
        // Entry 0 at level 2 gives 1. Otherwise entry 1 at level 31 gives 10, and all else 100.
        let forks = [node(1 << 2, 0, 1), node(1 << 31, 1, 3)].concat();
        let mut tree = [forks, leaf(2, 1.0), leaf(3, 100.0), leaf(4, 10.0)].concat();
        tree.resize(8 * TREE_SIZE, 0);
        let bytes =
            [vec![2, 0, 2, 0, 2, 0], tree.repeat(16), vec![0; 8 * (256 - TREE_SIZE)]].concat();
        let forest = Forest::read(&mut &bytes[..]).unwrap();
        let vectors: Vec<&[u8]> = [&[2, 0][..], &[3, 31], &[0, 30]].repeat(BATCH);
        assert_eq!(forest.scores(&vectors), [16.0, 160.0, 1600.0].repeat(BATCH));
        assert!(Forest::read(&mut &bytes[..bytes.len() - 1]).is_none());
    }
}
