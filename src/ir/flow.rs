//! The flow relation, indexed for the analyses: a depth-first order and the reverse flow.

use index_vec::{Idx, IndexVec, index_vec};
use smallvec::SmallVec;

use super::{INIT, Label, Program, Variable};

/// Marks the nodes, out of `count`, that `next` leads to from some starts, and the starts too.
pub fn reachable<Node: Idx, Next: IntoIterator<Item = Node>>(
    count: usize,
    starts: impl IntoIterator<Item = Node>,
    next: impl Fn(Node) -> Next,
) -> IndexVec<Node, bool> {
    let (mut reached, mut pending) = (index_vec![false; count], Vec::from_iter(starts));
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node], true) {
            pending.extend(next(node));
        }
    }
    reached
}

/// The flow covers the labels that the initial label reaches, and no others.
pub struct Flow {
    /// Reverse postorder: a label comes after all that dominate it.
    order: Vec<Label>,
    position: IndexVec<Label, usize>,
    /// When the search entered and left each label.
    span: IndexVec<Label, (u32, u32)>,
    predecessors: IndexVec<Label, SmallVec<[Label; 2]>>,
}

impl Flow {
    pub fn of(program: &Program) -> Self {
        Self::over(program.blocks.len(), |label| program.blocks[label].successors())
    }

    /// The flow among `count` labels, where `targets` gives the ends of each one's edges.
    pub fn over<Targets: Iterator<Item = Label>>(
        count: usize,
        targets: impl Fn(Label) -> Targets,
    ) -> Self {
        let mut flow = Self {
            order: Vec::with_capacity(count),
            position: index_vec![usize::MAX; count],
            span: index_vec![(0, 0); count],
            predecessors: index_vec![SmallVec::new(); count],
        };
        let mut clock = 1;
        flow.span[INIT].0 = clock;
        let mut path = vec![(INIT, targets(INIT))];
        while let Some((label, edges)) = path.last_mut() {
            let label = *label;
            let Some(target) = edges.next() else {
                flow.span[label].1 = clock;
                flow.order.push(label);
                path.pop();
                continue;
            };
            flow.predecessors[target].push(label);
            if flow.span[target].0 == 0 {
                clock += 1;
                flow.span[target].0 = clock;
                path.push((target, targets(target)));
            }
        }
        flow.order.reverse();
        for (position, &label) in flow.order.iter().enumerate() {
            flow.position[label] = position;
        }
        flow
    }

    /// Whether an edge goes back to the header of a loop.
    pub fn goes_back(&self, source: Label, target: Label) -> bool {
        self.position[target] <= self.position[source]
    }

    pub fn has_back_edge(&self, target: Label) -> bool {
        self.predecessors[target].iter().any(|&source| self.goes_back(source, target))
    }

    /// The statements of the reachable labels, in reverse postorder.
    pub fn statements(&self, program: &Program) -> impl Iterator<Item = (Label, Variable)> {
        let statements = |label: Label| program.blocks[label].statements.iter();
        self.order.iter().flat_map(move |&label| statements(label).map(move |&at| (label, at)))
    }

    /// The reachable labels in reverse postorder.
    pub fn order(&self) -> &[Label] {
        &self.order
    }

    /// The number of labels, reachable or not.
    pub fn labels(&self) -> usize {
        self.position.len()
    }

    pub fn is_reachable(&self, label: Label) -> bool {
        self.position[label] != usize::MAX
    }

    /// Where a reachable label stands in [`Self::order`].
    pub fn position(&self, label: Label) -> usize {
        self.position[label]
    }

    /// The source of each edge into a label.
    pub fn predecessors(&self, label: Label) -> &[Label] {
        &self.predecessors[label]
    }

    /// Whether the search reached `label` by way of `ancestor`.
    pub(super) fn descends_from(&self, label: Label, ancestor: Label) -> bool {
        let (entered, left) = self.span[ancestor];
        (entered..=left).contains(&self.span[label].0)
    }
}
