//! The nesting of loops. It guides priors and refinement; the equations treat any cycle alike.
//!
//! An irreducible cycle counts as a loop headed by the label at which the search entered it.

use index_vec::{IndexVec, index_vec};

use super::{Flow, Label};

/// Each loop goes by the label of its header.
pub struct Loops {
    innermost: IndexVec<Label, Option<Label>>,
    parent: IndexVec<Label, Option<Label>>,
}

impl Loops {
    pub fn over(flow: &Flow) -> Self {
        let count = flow.labels();
        let mut loops =
            Self { innermost: index_vec![None; count], parent: index_vec![None; count] };
        // A label leads to the header of the outermost loop found around it so far.
        let mut enclosing: IndexVec<Label, Label> = (0..count).map(Label::new).collect();
        for &header in flow.order().iter().rev() {
            let sources = |label| {
                let predecessors = flow.predecessors(label).iter().copied();
                predecessors.filter(move |&source| flow.descends_from(source, header))
            };
            let mut pending: Vec<Label> = sources(header).collect();
            if !pending.is_empty() {
                loops.innermost[header] = Some(header);
            }
            while let Some(mut label) = pending.pop() {
                while enclosing[label] != label {
                    enclosing[label] = enclosing[enclosing[label]];
                    label = enclosing[label];
                }
                if label == header {
                    continue;
                }
                match loops.innermost[label] {
                    Some(_) => loops.parent[label] = Some(header),
                    None => loops.innermost[label] = Some(header),
                }
                enclosing[label] = header;
                pending.extend(sources(label));
            }
        }
        loops
    }

    /// The headers of the loops around a label, innermost first.
    pub fn around(&self, label: Label) -> impl Iterator<Item = Label> {
        std::iter::successors(self.innermost[label], |&header| self.parent[header])
    }

    /// The headers of the loops that an edge leaves, innermost first.
    pub fn left_by(&self, source: Label, target: Label) -> impl Iterator<Item = Label> {
        self.around(source)
            .take_while(move |&header| !self.around(target).any(|other| other == header))
    }

    pub fn is_exit(&self, source: Label, target: Label) -> bool {
        self.left_by(source, target).next().is_some()
    }
}
