//! Strongly connected components by Tarjan's algorithm, without recursion: the plugin runs on
//! its host's stack.

const NONE: usize = usize::MAX;

pub struct Components {
    members: Vec<usize>,
    starts: Vec<usize>,
    component_of: Vec<usize>,
}

impl Components {
    /// The components of those nodes in `0..count` that `starts` reach.
    pub fn find<Successors: Iterator<Item = usize>>(
        count: usize,
        starts: impl IntoIterator<Item = usize>,
        successors: impl Fn(usize) -> Successors,
    ) -> Self {
        let mut found = Self {
            members: Vec::with_capacity(count),
            starts: vec![0],
            component_of: vec![NONE; count],
        };
        // Tarjan's stack of unassigned nodes, and each node's low-link as a position in it.
        let mut open = Vec::new();
        let mut lowest = vec![NONE; count];
        let mut path = Vec::new();
        for start in starts {
            let mut next = Some(start).filter(|&node| lowest[node] == NONE);
            loop {
                if let Some(node) = next.take() {
                    lowest[node] = open.len();
                    path.push((node, open.len(), successors(node).peekable()));
                    open.push(node);
                }
                let Some((node, place, unseen)) = path.last_mut() else { break };
                match unseen.peek().copied() {
                    Some(successor) if lowest[successor] == NONE => next = Some(successor),
                    Some(successor) => {
                        if found.component_of[successor] == NONE {
                            lowest[*node] = lowest[*node].min(lowest[successor]);
                        }
                        unseen.next();
                    }
                    None => {
                        if lowest[*node] == *place {
                            found.add(open.drain(*place..));
                        }
                        path.pop();
                    }
                }
            }
        }
        found
    }

    fn add(&mut self, members: impl Iterator<Item = usize>) {
        for member in members {
            self.component_of[member] = self.starts.len();
            self.members.push(member);
        }
        self.starts.push(self.members.len());
    }

    /// Each component comes after all the components that it reaches.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[usize]> {
        self.starts.windows(2).map(|ends| &self.members[ends[0]..ends[1]])
    }

    pub fn together(&self, first: usize, second: usize) -> bool {
        self.component_of[first] == self.component_of[second]
    }
}
