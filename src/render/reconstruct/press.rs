//! Puts one cell at a time under the filter, where a pass over all of them would be wasted.

use super::axis::{Axis, Taps};
use super::regular::{Reach, add_scaled};
use crate::film::Region;
use crate::render::adaptive::grid::Grid;
use std::array::from_fn;
use std::ops::Range;

/// Adds single cells to a window of the output.
pub(super) struct Press<'a> {
    reach: Reach<'a>,
    /// For each column of cells from the first that matters, and then each row: the output's that it may reach.
    reached: [(i32, Vec<Range<usize>>); 2],
    /// One row of a cell's terms, summed down.
    row: Vec<f32>,
}

impl<'a> Press<'a> {
    pub fn new(axis: &'a Axis, window: Region) -> Self {
        let reach = Reach::new(axis, window);
        let invert = |outputs: &[Taps], units: Range<i32>| {
            let mut reached = vec![Range { start: usize::MAX, end: 0 }; units.len()];
            for (output, taps) in outputs.iter().enumerate() {
                for range in &mut reached[(taps.first - units.start) as usize..][..taps.units().len()] {
                    *range = range.start.min(output)..output + 1;
                }
            }
            (units.start, reached)
        };
        let units = reach.units();
        let reached = [invert(&reach.columns, units.columns()), invert(&reach.rows, units.rows())];
        Self { reach, reached, row: Vec::new() }
    }

    /// `terms` has a row for each term in y.
    pub fn add<const N: usize>(&mut self, cell: [i32; 2], terms: &[[f32; N]], out: &mut Grid<[f32; N]>) {
        let [columns, rows] = from_fn(|axis| {
            let (first, reached) = &self.reached[axis];
            usize::try_from(cell[axis] - first).ok().and_then(|index| reached.get(index).cloned()).unwrap_or(0..0)
        });
        for row in rows {
            let Some(down) = self.reach.rows[row].of(cell[1]) else { continue };
            self.row.clear();
            self.row.resize(down.len() * N, 0.0);
            for (&weight, terms) in down.iter().zip(terms.chunks_exact(down.len())) {
                add_scaled(&mut self.row, weight, terms.as_flattened());
            }
            for column in columns.clone() {
                let Some(across) = self.reach.columns[column].of(cell[0]) else { continue };
                let mut sum = [0.0; N];
                across
                    .iter()
                    .zip(self.row.as_chunks::<N>().0)
                    .for_each(|(&weight, term)| add_scaled(&mut sum, weight, term));
                add_scaled(&mut out.values[row * self.reach.columns.len() + column], 1.0, &sum);
            }
        }
    }
}
