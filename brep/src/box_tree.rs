//! A persistent tree of bounding boxes. An edit copies only the path to the leaf that it changes.

use broach_kernel::Aabb;
use smallvec::SmallVec;
use triomphe::Arc;

const FANOUT: usize = 8;

#[derive(Clone, Debug)]
enum Child<T> {
    Item(T),
    Node(Arc<Vec<Entry<T>>>),
}

type Entry<T> = (Aabb, Child<T>);

#[derive(Clone, Debug)]
pub struct BoxTree<T> {
    /// `None` until there is an item, so that an empty tree costs nothing.
    root: Option<Arc<Vec<Entry<T>>>>,
    count: usize,
}

impl<T> Default for BoxTree<T> {
    fn default() -> Self {
        Self { root: None, count: 0 }
    }
}

impl<T: Clone> FromIterator<(Aabb, T)> for BoxTree<T> {
    fn from_iter<I: IntoIterator<Item = (Aabb, T)>>(items: I) -> Self {
        let entries: Vec<_> = items.into_iter().map(|(bounds, item)| (bounds, Child::Item(item))).collect();
        Self { count: entries.len(), root: (!entries.is_empty()).then(|| Arc::new(packed(entries))) }
    }
}

impl<T: Clone> BoxTree<T> {
    fn top(&self) -> &[Entry<T>] {
        self.root.as_ref().map_or(&[], |root| root)
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn bounds(&self) -> Aabb {
        union(self.top())
    }

    /// The items whose boxes pass `test`. A box round boxes that pass must pass too.
    pub fn search<F: FnMut(&Aabb) -> bool>(&self, mut test: F) -> impl Iterator<Item = (&Aabb, &T)> + use<'_, T, F> {
        // Most trees are one level deep, and never touch the stack.
        let (mut level, mut stack) = (self.top().iter(), SmallVec::<[_; 4]>::new());
        std::iter::from_fn(move || {
            loop {
                match level.find(|entry| test(&entry.0)) {
                    Some((bounds, Child::Item(item))) => return Some((bounds, item)),
                    Some((_, Child::Node(children))) => stack.push(std::mem::replace(&mut level, children.iter())),
                    None => level = stack.pop()?,
                }
            }
        })
    }

    pub fn overlapping(&self, region: Aabb) -> impl Iterator<Item = &T> {
        self.search(move |bounds| bounds.overlaps(&region)).map(|(_, item)| item)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.search(|_| true).map(|(_, item)| item)
    }

    pub fn insert(&mut self, bounds: Aabb, item: T) {
        self.count += 1;
        let root = Arc::make_mut(self.root.get_or_insert_default());
        if let Some(sibling) = insert(root, (bounds, Child::Item(item))) {
            *root = vec![node(std::mem::take(root)), sibling];
        }
    }

    /// Inserts a few items one by one, and packs the tree anew for many.
    pub fn extend(&mut self, items: Vec<(Aabb, T)>) {
        if items.len() > self.count {
            *self = self.search(|_| true).map(|(bounds, item)| (*bounds, item.clone())).chain(items).collect();
        } else {
            items.into_iter().for_each(|(bounds, item)| self.insert(bounds, item));
        }
    }

    /// Removes the item that was inserted with `bounds` and passes `is_it`.
    pub fn remove(&mut self, bounds: &Aabb, is_it: impl Fn(&T) -> bool) {
        let mut path = SmallVec::new();
        if find(self.top(), bounds, &is_it, &mut path) {
            self.count -= 1;
            remove(Arc::make_mut(self.root.get_or_insert_default()), &path);
        }
    }
}

fn union<T>(entries: &[Entry<T>]) -> Aabb {
    entries.iter().fold(Aabb::EMPTY, |all, entry| all.union(&entry.0))
}

fn node<T>(entries: Vec<Entry<T>>) -> Entry<T> {
    (union(&entries), Child::Node(Arc::new(entries)))
}

/// Takes away the half of the entries that lies further along the axis on which their centres spread most.
fn halve<T>(entries: &mut Vec<Entry<T>>) -> Vec<Entry<T>> {
    let axis = Aabb::spanning(entries.iter().map(|entry| entry.0.centre())).size().imax();
    let (middle, place) = (entries.len() / 2, |entry: &Entry<T>| entry.0.min[axis] + entry.0.max[axis]);
    entries.select_nth_unstable_by(middle, |a, b| place(a).total_cmp(&place(b)));
    entries.split_off(middle)
}

fn packed<T>(entries: Vec<Entry<T>>) -> Vec<Entry<T>> {
    if entries.len() <= FANOUT {
        return entries;
    }
    let mut groups = vec![entries];
    while groups.len() < FANOUT && groups[0].len() > FANOUT {
        groups = groups.into_iter().flat_map(|mut group| [halve(&mut group), group]).collect();
    }
    groups
        .into_iter()
        .map(|mut group| {
            group.shrink_to_fit();
            node(packed(group))
        })
        .collect()
}

/// Returns a new sibling if `entries` overflowed.
fn insert<T: Clone>(entries: &mut Vec<Entry<T>>, new: Entry<T>) -> Option<Entry<T>> {
    // Size counts as well as growth, or a node that holds one large box would draw in every small one.
    let cost = |bounds: &Aabb| 4.0 * bounds.union(&new.0).size().sum() - 3.0 * bounds.size().sum();
    let nodes = entries.iter_mut().filter(|entry| matches!(entry.1, Child::Node(_)));
    let overflow = match nodes.map(|entry| (cost(&entry.0), entry)).min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, (bounds, Child::Node(children)))) => {
            let sibling = insert(Arc::make_mut(children), new);
            *bounds = union(children);
            sibling
        }
        _ => Some(new),
    };
    entries.reserve_exact(usize::from(overflow.is_some()));
    entries.extend(overflow);
    (entries.len() > FANOUT).then(|| node(halve(entries)))
}

fn find<T>(entries: &[Entry<T>], bounds: &Aabb, is_it: &dyn Fn(&T) -> bool, path: &mut SmallVec<[usize; 8]>) -> bool {
    entries.iter().enumerate().filter(|(_, entry)| entry.0.encloses(bounds)).any(|(i, entry)| {
        path.push(i);
        let found = match &entry.1 {
            Child::Item(item) => is_it(item),
            Child::Node(children) => find(children, bounds, is_it, path),
        };
        if !found {
            path.pop();
        }
        found
    })
}

fn remove<T: Clone>(entries: &mut Vec<Entry<T>>, path: &[usize]) {
    if let (bounds, Child::Node(children)) = &mut entries[path[0]] {
        remove(Arc::make_mut(children), &path[1..]);
        *bounds = union(children);
        if !children.is_empty() {
            return;
        }
    }
    entries.remove(path[0]);
}

#[cfg(test)]
mod tests {
    use broach_kernel::Point;

    use super::*;

    #[test]
    fn a_search_finds_what_a_scan_finds() {
        let cell = |i: u32| Aabb::of_point(Point::new((i * 37 % 101).into(), (i * 11 % 53).into(), 0.0)).grown(1.5);
        let mut tree: BoxTree<u32> = (0..300).map(|i| (cell(i), i)).collect();
        let before = tree.clone();
        (300..900).for_each(|i| tree.insert(cell(i), i));
        (0..900).step_by(3).for_each(|i| tree.remove(&cell(i), |&item| item == i));
        let region = cell(50).grown(9.0);
        let mut found: Vec<u32> = tree.overlapping(region).copied().collect();
        found.sort_unstable();
        assert_eq!(found, (0..900).filter(|&i| i % 3 != 0 && cell(i).overlaps(&region)).collect::<Vec<_>>());
        assert_eq!((tree.len(), before.iter().count()), (600, 300));
    }
}
