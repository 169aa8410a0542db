//! Disjoint sets of the numbers below a bound.

/// Union-find, by size and with path halving.
#[derive(Debug)]
pub(super) struct Partition {
    parent: Vec<usize>,
    size: Vec<usize>,
}

impl Partition {
    /// Each number below `count` in a set of its own.
    pub(super) fn new(count: usize) -> Self {
        Self { parent: (0..count).collect(), size: vec![1; count] }
    }

    /// The member that stands for the set of `member`.
    pub(super) fn find(&mut self, mut member: usize) -> usize {
        while self.parent[member] != member {
            self.parent[member] = self.parent[self.parent[member]];
            member = self.parent[member];
        }
        member
    }

    /// The size of the set of `member`.
    pub(super) fn size(&mut self, member: usize) -> usize {
        let root = self.find(member);
        self.size[root]
    }

    /// Unites the sets of `a` and `b`.
    pub(super) fn unite(&mut self, a: usize, b: usize) {
        self.unite_up_to(a, b, usize::MAX);
    }

    /// Unites the sets of `a` and `b`, unless they have more than `capacity` members together.
    pub(super) fn unite_up_to(&mut self, a: usize, b: usize, capacity: usize) {
        let (a, b) = (self.find(a), self.find(b));
        if a != b && self.size[a] + self.size[b] <= capacity {
            let (small, large) = if self.size[a] < self.size[b] { (a, b) } else { (b, a) };
            self.parent[small] = large;
            self.size[large] += self.size[small];
        }
    }

    /// The sets, each in increasing order, by their least members.
    pub(super) fn sets(mut self) -> Vec<Vec<usize>> {
        let mut sets: Vec<Vec<usize>> = Vec::new();
        let mut place = vec![None; self.parent.len()];
        for member in 0..self.parent.len() {
            let at = *place[self.find(member)].get_or_insert(sets.len());
            if at == sets.len() {
                sets.push(Vec::new());
            }
            sets[at].push(member);
        }
        sets
    }
}
