//! A tree of dominators. It grows at its leaves, and finds common ancestors in logarithmic time.

use index_vec::{IndexVec, index_vec};

use super::Label;

#[derive(Clone, Copy)]
struct Entry {
    parent: Label,
    /// An ancestor at a distance of the skew-binary numbers (Myers, 1983).
    jump: Label,
    depth: u32,
}

pub struct Tree(IndexVec<Label, Entry>);

impl Tree {
    /// A label that is never attached counts as a child of the root.
    pub fn new(labels: usize, root: Label) -> Self {
        let mut entries = index_vec![Entry { parent: root, jump: root, depth: 1 }; labels];
        entries[root].depth = 0;
        Self(entries)
    }

    /// Hangs a label under the nearest common ancestor of some others, if there are any.
    pub fn attach(&mut self, label: Label, below: impl Iterator<Item = Label>) {
        let Some(parent) = below.reduce(|first, second| self.meet(first, second)) else { return };
        let (above, further) = (self.0[parent], self.0[self.0[parent].jump]);
        let is_even = above.depth - further.depth == further.depth - self.depth(further.jump);
        let jump = if is_even { further.jump } else { parent };
        self.0[label] = Entry { parent, jump, depth: above.depth + 1 };
    }

    /// The root is its own parent.
    pub fn parent(&self, label: Label) -> Label {
        self.0[label].parent
    }

    pub fn depth(&self, label: Label) -> u32 {
        self.0[label].depth
    }

    /// A label counts as its own ancestor.
    pub fn is_ancestor(&self, ancestor: Label, label: Label) -> bool {
        self.climb(label, self.depth(ancestor)) == ancestor
    }

    fn climb(&self, mut label: Label, depth: u32) -> Label {
        while self.depth(label) > depth {
            let Entry { parent, jump, .. } = self.0[label];
            label = if self.depth(jump) >= depth { jump } else { parent };
        }
        label
    }

    fn meet(&self, first: Label, second: Label) -> Label {
        let mut first = self.climb(first, self.depth(second));
        let mut second = self.climb(second, self.depth(first));
        while first != second {
            let (one, other) = (self.0[first], self.0[second]);
            (first, second) = if one.jump == other.jump {
                (one.parent, other.parent)
            } else {
                (one.jump, other.jump)
            };
        }
        first
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_ancestors_are_those_found_step_by_step() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut tree = Tree::new(300, Label::new(0));
        for label in 1..300usize {
            let parent = random.usize(label.saturating_sub(4)..label);
            tree.attach(label.into(), [parent.into()].into_iter());
        }
        let path =
            |label| std::iter::successors(Some(label), |&l| (l != 0).then(|| tree.parent(l)));
        for _ in 0..1000 {
            let [first, second] = [(); 2].map(|()| Label::new(random.usize(..300)));
            let expected = path(first).find(|&label| path(second).any(|other| other == label));
            assert_eq!(Some(tree.meet(first, second)), expected);
            assert_eq!(tree.is_ancestor(first, second), expected == Some(first));
        }
    }
}
