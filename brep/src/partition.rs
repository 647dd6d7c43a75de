//! Disjoint sets of indices.

use crate::table::{Ix, Table};

/// Each set is named by its least member.
#[derive(Clone)]
pub(crate) struct Partition<I = usize>(Table<I, I>);

impl<I: Ix + Ord> Partition<I> {
    pub fn new(count: usize) -> Self {
        Self((0..count).map(I::new).collect())
    }

    pub fn root(&mut self, mut member: I) -> I {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    pub fn join(&mut self, a: I, b: I) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}
