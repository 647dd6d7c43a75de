//! Sharing work among threads where there is enough of it.

use rayon::prelude::*;

use crate::{Body, FaceId};

fn is_shared(count: usize, worthwhile: usize) -> bool {
    count >= worthwhile && rayon::current_num_threads() > 1
}

/// Maps the items in order, on all threads if there are at least `worthwhile` of them.
pub fn map_all<T: Sync, R: Send>(items: &[T], worthwhile: usize, map: impl Fn(&T) -> R + Sync + Send) -> Vec<R> {
    match is_shared(items.len(), worthwhile) {
        true => items.par_iter().with_min_len(worthwhile.div_ceil(16)).map(map).collect(),
        false => items.iter().map(map).collect(),
    }
}

/// As [`map_all`]. The error is the first in order, on any number of threads.
pub fn try_map_all<T: Sync, R: Send, E: Send>(
    items: &[T],
    worthwhile: usize,
    map: impl Fn(&T) -> Result<R, E> + Sync + Send,
) -> Result<Vec<R>, E> {
    match is_shared(items.len(), worthwhile) {
        true => map_all(items, worthwhile, map).into_iter().collect(),
        false => items.iter().map(map).collect(),
    }
}

/// The count of items from which work on these faces is shared: the `usual` one, unless two of them are splines.
pub(crate) fn worth_sharing(body: &Body, faces: impl Iterator<Item = FaceId>, usual: usize) -> usize {
    let mut splines = faces.filter(|&face| !body[face].surface.is_analytic());
    if rayon::current_num_threads() > 1 && splines.nth(1).is_some() { 2 } else { usual }
}
