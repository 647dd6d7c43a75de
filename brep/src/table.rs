//! Vectors with typed indices, for the working data of one operation.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

pub trait Ix: Copy {
    fn new(index: usize) -> Self;
    fn get(self) -> usize;
}

macro_rules! table_index {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);

        impl $crate::table::Ix for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            fn get(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

pub(crate) use table_index;

impl Ix for usize {
    #[inline]
    fn new(index: usize) -> Self {
        index
    }

    #[inline]
    fn get(self) -> usize {
        self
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

    pub fn get(&self, id: I) -> Option<&T> {
        self.0.get(id.get())
    }

    pub fn reserve(&mut self, more: usize) {
        self.0.reserve(more);
    }

    /// The indices of the items that stay close up.
    pub fn retain(&mut self, stays: impl FnMut(&T) -> bool) {
        self.0.retain(stays);
    }

    pub fn entries(&self) -> impl Iterator<Item = (I, &T)> + Clone {
        self.0.iter().enumerate().map(|(index, item)| (I::new(index), item))
    }

    pub fn ids(&self) -> impl Iterator<Item = I> + Clone + use<I, T> {
        (0..self.len()).map(I::new)
    }

    pub fn next_id(&self) -> I {
        I::new(self.len())
    }

    pub fn push(&mut self, item: T) -> I {
        self.0.push(item);
        I::new(self.len() - 1)
    }

    pub fn as_slice(&self) -> &[T] {
        &self.0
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

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.0[id.get()]
    }
}

impl<I: Ix, T> IndexMut<I> for Table<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.get()]
    }
}

impl<I, T> From<Vec<T>> for Table<I, T> {
    fn from(items: Vec<T>) -> Self {
        Self(items, PhantomData)
    }
}

impl<I, T> FromIterator<T> for Table<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Vec::from_iter(items).into()
    }
}
