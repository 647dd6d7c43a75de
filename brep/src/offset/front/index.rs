//! Typed indices into the tables of a front.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

pub trait Ix: Copy {
    fn new(index: usize) -> Self;
    fn get(self) -> usize;
}

macro_rules! typed_index {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);

        impl Ix for $name {
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            fn get(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

typed_index!(VertexIx, EdgeIx, HalfIx, FaceIx);

impl EdgeIx {
    /// The half that runs along the edge, in the face on its left.
    pub fn forward(self) -> HalfIx {
        HalfIx(2 * self.0)
    }

    pub fn backward(self) -> HalfIx {
        self.forward().twin()
    }

    pub fn halves(self) -> [HalfIx; 2] {
        [self.forward(), self.backward()]
    }
}

impl HalfIx {
    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn twin_if(self, condition: bool) -> Self {
        if condition { self.twin() } else { self }
    }

    pub fn edge(self) -> EdgeIx {
        EdgeIx(self.0 / 2)
    }

    pub fn is_forward(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

/// A vector that only one kind of index reaches into.
#[derive(Clone)]
pub struct Table<I, T>(Vec<T>, PhantomData<I>);

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I: Ix, T> Table<I, T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = I> + use<I, T> {
        (0..self.len()).map(I::new)
    }

    pub fn next_id(&self) -> I {
        I::new(self.len())
    }

    pub fn push(&mut self, item: T) -> I {
        self.0.push(item);
        I::new(self.len() - 1)
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn iter_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.0.iter_mut()
    }

    /// A side table with one value for each item.
    pub fn alongside<U: Clone>(&self, value: U) -> Table<I, U> {
        Table(vec![value; self.len()], PhantomData)
    }
}

impl<I: Ix, T> Index<I> for Table<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.get()]
    }
}

impl<I: Ix, T> IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.get()]
    }
}
