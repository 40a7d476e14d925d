//! Asks about four blocks at once, so that an empty or even part of the frame costs a sixteenth.

use super::Tolerance;
use super::levels::ROWS;
use crate::math::{LANES, first_lanes, four};
use crate::signal::{Bounds, Points};
use std::array::from_fn;

/// The columns that one packet of squares spans, each as high as a block.
const SPAN: u32 = (LANES * ROWS) as u32;
/// A square's slack may be this share of a cell's standard error at the least scale, which is that of codes at black.
const SHARE_OF_ERROR: f32 = 0.07;

#[derive(Default)]
pub(super) struct Coarse {
    /// The first cell of the squares that were last asked about, and the lanes of those that are as good as planes.
    corner: Option<[u32; 2]>,
    planar: u16,
    bounds: [Bounds; 1],
}

impl Coarse {
    /// Says whether the block at `corner` is a few planes, and if so fills the bounds of its `rows`.
    pub fn covers(&mut self, job: &Tolerance, corner: [u32; 2], rows: &mut [Bounds]) -> bool {
        let is_aligned = corner[0].is_multiple_of(LANES as u32) && corner[1].is_multiple_of(ROWS as u32);
        if !(job.plan.view.info.has_surfaces && job.stencil.side == 1.0 && is_aligned) {
            return false;
        }
        self.ask(job, [corner[0] / SPAN * SPAN, corner[1]]);
        let (first, [coarse], side) = ((corner[0] % SPAN) as usize / ROWS, &self.bounds, ROWS as f32);
        if !self.planar >> first & first_lanes(LANES / ROWS) != 0 {
            return false;
        }
        let spread = |of: &[f32; LANES]| from_fn::<f32, LANES, _>(|lane| of[first + lane / ROWS]);
        let offset = |at: usize| (2 * (at % ROWS)) as f32 + 1.0 - side;
        let [centre, right, down, slack] =
            four!(term => four!(c => spread(&[&coarse.centre, &coarse.right, &coarse.down, &coarse.slack][term][c])));
        let [right, down] = [right, down].map(|rises| rises.map(|rises| rises.map(|rise| rise / side)));
        for (row, out) in rows.iter_mut().enumerate().take(ROWS) {
            out.centre = four!(c => from_fn(|lane| centre[c][lane] + right[c][lane] * offset(lane) + down[c][lane] * offset(row)));
            (out.right, out.down, out.slack, out.marks) = (right, down, slack, Default::default());
        }
        true
    }

    fn ask(&mut self, job: &Tolerance, corner: [u32; 2]) {
        if self.corner.replace(corner) == Some(corner) {
            return;
        }
        let centre = |axis: usize, lane: usize| {
            (f64::from(corner[axis]) + job.stencil.phases[0] + (lane * ROWS) as f64 + 1.5) as f32
        };
        let points = Points { x: from_fn(|lane| centre(0, lane)), y: [centre(1, 0); LANES], live: u16::MAX };
        job.plan.view.bounds(&[points], ROWS as f64, &mut self.bounds);
        let ([bounds], most) = (&self.bounds, job.variance.sqrt() * SHARE_OF_ERROR);
        let is_planar = |lane: usize| u16::from(bounds.slack.iter().all(|slack| slack[lane] <= most)) << lane;
        self.planar = (0..LANES).map(is_planar).sum::<u16>() & !bounds.marks.mean_lanes();
    }
}
