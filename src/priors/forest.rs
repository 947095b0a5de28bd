//! Boosted decision trees over rows of evidence, read in place from the bytes that were fitted.
//!
//! All numbers are little-endian. A forest is the length of its rows and its number of trees (u16
//! each), then each tree: its number of forks n (u8), n forks, and n + 1 leaves (f32). A fork is a
//! mask (u32), an entry of the row (u16) and two children (u8 each); it takes the first child if
//! the mask has the bit that the entry names. A child from n on is a leaf.

pub struct Forest<'b> {
    row_length: usize,
    trees: Vec<Tree<'b>>,
}

struct Tree<'b> {
    forks: &'b [[u8; 8]],
    leaves: &'b [[u8; 4]],
}

impl<'b> Forest<'b> {
    /// Reads one from the start of `bytes`, and moves past it.
    pub fn read(bytes: &mut &'b [u8]) -> Option<Self> {
        let mut number = || Some(u16::from_le_bytes(bytes.split_off(..2)?.try_into().ok()?));
        let (row_length, count) = (number()?.into(), number()?);
        let tree = |_| {
            let forks = usize::from(*bytes.split_off_first()?);
            Some(Tree {
                forks: bytes.split_off(..8 * forks)?.as_chunks().0,
                leaves: bytes.split_off(..4 * (forks + 1))?.as_chunks().0,
            })
        };
        Some(Self { row_length, trees: (0..count).map(tree).collect::<Option<_>>()? })
    }

    /// The log-odds that a row's edge is taken.
    pub fn score(&self, row: &[u8]) -> f64 {
        assert!(self.trees.is_empty() || row.len() == self.row_length, "the priors need refitting");
        self.trees.iter().map(|tree| tree.score(row)).sum::<f32>().into()
    }
}

impl Tree<'_> {
    fn score(&self, row: &[u8]) -> f32 {
        let mut at = 0;
        while let Some(&fork) = self.forks.get(at) {
            let fork = u64::from_le_bytes(fork);
            let is_in_mask = fork >> (row[usize::from((fork >> 32) as u16)] & 31) & 1;
            at = usize::from((fork >> (56 - 8 * is_in_mask)) as u8);
        }
        f32::from_le_bytes(self.leaves[at - self.forks.len()])
    }
}
