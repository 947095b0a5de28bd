//! The nesting of loops. Only the priors need it; the equations treat any cycle alike.
//!
//! An irreducible cycle counts as a loop headed by the label at which the search entered it.

use index_vec::{IndexVec, index_vec};

use super::{Flow, Label, Program};

/// Each loop goes by the label of its header.
pub struct Loops {
    innermost: IndexVec<Label, Option<Label>>,
    parent: IndexVec<Label, Option<Label>>,
}

impl Loops {
    pub fn of(program: &Program, flow: &Flow) -> Self {
        let count = program.blocks.len();
        let mut loops =
            Self { innermost: index_vec![None; count], parent: index_vec![None; count] };
        // A label leads to the header of the outermost loop found around it so far.
        let mut enclosing: IndexVec<Label, Label> = program.blocks.indices().collect();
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

    /// Whether an edge leaves the innermost loop around its source.
    pub fn is_exit(&self, source: Label, target: Label) -> bool {
        self.innermost[source].is_some_and(|header| {
            let mut around = std::iter::successors(self.innermost[target], |&h| self.parent[h]);
            !around.any(|other| other == header)
        })
    }
}
