//! Spreads coarse pieces of work, such as rows or files, over the current thread pool.
//!
//! rayon compiles its splitting and stealing anew for every closure, at nearly a second each. These share one copy.

use rayon::prelude::*;
use std::sync::{Mutex, OnceLock, PoisonError};

/// The `work` of each of the `items`, in their order.
pub(crate) fn map<T: Send, U: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    run(slots.len(), &|index| {
        let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(&work);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1).collect()
}

/// Does the `work` of each of the `items`.
pub(crate) fn for_each<T: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) + Sync) {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    run(slots.len(), &|index| {
        let item = slots[index].lock().unwrap_or_else(PoisonError::into_inner).take();
        work(item.expect("each index comes once"));
    });
}

/// What is in a `cell`, which parallel work will `make` if nothing is. That runs outside the lock, since a thread that
/// waits for it may take on a task that asks for the same cell.
pub(crate) fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

#[inline(never)]
fn run(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(work);
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_item_is_worked_on_once_and_keeps_its_place() {
        let mut numbers: Vec<u32> = (0..1000).collect();
        super::for_each(numbers.chunks_mut(7), |chunk| chunk.iter_mut().for_each(|number| *number += 1));
        assert!(super::map(numbers, |number| number * number).into_iter().eq((1..=1000).map(|number| number * number)));
    }
}
