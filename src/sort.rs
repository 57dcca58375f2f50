//! Stable sorting with one compiled routine. The standard one adds 10 kB of code for each type and comparison, and the
//! engines sort at many types.

use std::cmp::Ordering;

pub(crate) trait Arrange<T> {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    /// Each key is computed once.
    fn arrange_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let order = sorted_indices(self.len(), &|i, j| compare(&self[i], &self[j]));
        permute(order, &mut |i, j| self.swap(i, j));
    }

    fn arrange_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        let keys: Vec<K> = self.iter().map(key).collect();
        permute(sorted_indices(keys.len(), &|i, j| keys[i].cmp(&keys[j])), &mut |i, j| self.swap(i, j));
    }
}

#[inline(never)]
fn sorted_indices(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut indices: Vec<_> = (0..length).collect();
    indices.sort_by(|&i, &j| compare(i, j));
    indices
}

/// Brings entry `order[i]` to position i, one cycle at a time.
#[inline(never)]
fn permute(mut order: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..order.len() {
        let mut i = start;
        loop {
            let source = std::mem::replace(&mut order[i], i);
            if source == start || source == i {
                break;
            }
            swap(i, source);
            i = source;
        }
    }
}
