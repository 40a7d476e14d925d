//! Rows of the image in strips that are laid out from its origin, so that a window cuts them where the whole does.

use super::tile::Tally;
use crate::error::Result;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Strips of this many rows. Strip 0 starts at row 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Strips(pub i32);

impl Strips {
    /// The strips that have any of `rows`.
    pub fn over(self, rows: Range<i32>) -> Range<i32> {
        rows.start.div_euclid(self.0)..(rows.end - 1).div_euclid(self.0) + 1
    }

    /// Those of `rows` that are in a strip.
    pub fn rows_of(self, strip: i32, rows: Range<i32>) -> Range<i32> {
        rows.start.max(strip * self.0)..rows.end.min((strip + 1) * self.0)
    }

    /// Does `work` on each strip [over](Strips::over) `rows`. Each thread takes the next strip from the top, so that
    /// rows are finished from the first moment on, and keeps its `Space` from one to the next.
    pub fn run<Space>(
        self,
        rows: Range<i32>,
        work: impl Fn(&mut Option<Space>, i32) -> Result<Tally> + Sync,
    ) -> Result<Tally> {
        let (strips, next) = (self.over(rows), AtomicUsize::new(0));
        let thread = |_| {
            let (mut tally, mut space) = (Tally::default(), None);
            while let Some(strip) = strips.clone().nth(next.fetch_add(1, Ordering::Relaxed)) {
                tally = tally + work(&mut space, strip)?;
            }
            Ok(tally)
        };
        let threads = (0..rayon::current_num_threads()).into_par_iter().with_max_len(1);
        threads.map(thread).try_reduce(Tally::default, |one, other| Ok(one + other))
    }
}
