//! A persistent array addressed by typed indices. A copy shares all its chunks until one of them is changed.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

// With no weak count, telling that a chunk is not shared takes no atomic exchange.
use triomphe::Arc;

// Small chunks keep the cost of one edit, and so of each step of a history, to a few kilobytes.
const LEAF_BITS: u32 = 3;
const BRANCH_BITS: u32 = 4;
const LEAF: usize = 1 << LEAF_BITS;
const BRANCH: usize = 1 << BRANCH_BITS;

#[derive(Clone, Debug)]
enum Node<T> {
    Empty,
    Leaf(Arc<[Option<T>; LEAF]>),
    Branch(Arc<[Node<T>; BRANCH]>),
}

/// Indices are never reused, so one that outlives its item finds nothing.
#[derive(Clone, Debug)]
pub(crate) struct Arena<I, T> {
    root: Node<T>,
    /// The root spans 2^bits indices.
    bits: u32,
    bound: u32,
    count: u32,
    index: PhantomData<I>,
}

impl<I, T> Default for Arena<I, T> {
    fn default() -> Self {
        Self { root: Node::Empty, bits: LEAF_BITS, bound: 0, count: 0, index: PhantomData }
    }
}

impl<I: Copy + From<u32> + Into<u32>, T: Clone> Arena<I, T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.count as usize
    }

    /// One more than the highest index ever given out.
    #[inline]
    pub fn bound(&self) -> usize {
        self.bound as usize
    }

    #[inline]
    pub fn get(&self, id: I) -> Option<&T> {
        let (index, mut bits, mut node) = (id.into() as usize, self.bits, &self.root);
        if index >= self.bound() {
            return None;
        }
        loop {
            match node {
                Node::Empty => return None,
                Node::Leaf(items) => return items[index % LEAF].as_ref(),
                Node::Branch(children) => {
                    bits -= BRANCH_BITS;
                    node = &children[(index >> bits) % BRANCH];
                }
            }
        }
    }

    fn slot(&mut self, index: usize) -> &mut Option<T> {
        let (mut bits, mut node) = (self.bits, &mut self.root);
        loop {
            match node {
                Node::Empty if bits == LEAF_BITS => *node = Node::Leaf(Arc::new([const { None }; LEAF])),
                Node::Empty => *node = Node::Branch(Arc::new([const { Node::Empty }; BRANCH])),
                Node::Leaf(items) => return &mut Arc::make_mut(items)[index % LEAF],
                Node::Branch(children) => {
                    bits -= BRANCH_BITS;
                    node = &mut Arc::make_mut(children)[(index >> bits) % BRANCH];
                }
            }
        }
    }

    pub fn push(&mut self, item: T) -> I {
        self.grow(Some(item))
    }

    fn grow(&mut self, item: Option<T>) -> I {
        if self.bound() == 1 << self.bits {
            let mut children = [const { Node::Empty }; BRANCH];
            children[0] = std::mem::replace(&mut self.root, Node::Empty);
            self.root = Node::Branch(Arc::new(children));
            self.bits += BRANCH_BITS;
        }
        self.count += u32::from(item.is_some());
        *self.slot(self.bound()) = item;
        self.bound += 1;
        I::from(self.bound - 1)
    }

    pub fn remove(&mut self, id: I) -> Option<T> {
        self.get(id)?;
        self.count -= 1;
        self.slot(id.into() as usize).take()
    }

    /// Adds the images of `other`'s items from the index `first` on, with the same gaps between them.
    pub fn append(&mut self, other: &Self, first: usize, image: impl Fn(&T) -> T) {
        for index in first as u32..other.bound {
            self.grow(other.get(I::from(index)).map(&image));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (I, &T)> + Clone {
        self.iter_from(0)
    }

    pub fn iter_from(&self, first: usize) -> impl Iterator<Item = (I, &T)> + Clone {
        (first as u32..self.bound).map(I::from).filter_map(|id| Some((id, self.get(id)?)))
    }
}

impl<I: Copy + From<u32> + Into<u32>, T: Clone> Index<I> for Arena<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        self.get(id).expect("the index belongs to this body")
    }
}

impl<I: Copy + From<u32> + Into<u32>, T: Clone> IndexMut<I> for Arena<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        self.slot(id.into() as usize).as_mut().expect("the index belongs to this body")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn editing_a_copy_leaves_the_original() {
        let mut original = Arena::<u32, u32>::default();
        (0..5000).for_each(|i| assert_eq!(original.push(i), i));
        let mut copy = original.clone();
        copy[4321] = 0;
        copy.remove(7);
        assert!(original.iter().map(|(_, &item)| item).eq(0..5000));
        assert_eq!((copy[4321], copy.get(7), copy.len()), (0, None, 4999));
    }
}
