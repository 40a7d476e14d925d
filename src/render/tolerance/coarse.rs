//! Asks about four blocks at once, so that an empty or even part of the frame costs a sixteenth.

use super::Tolerance;
use super::levels::ROWS;
use crate::math::{LANES, Marks, Packet, Plain, Single, first_lanes, four};
use crate::signal::{Bounds, Points};
use fearless_simd::Simd;
use std::array::from_fn;

/// The columns that one packet of squares spans, each as high as a block.
const SPAN: u32 = (LANES * ROWS) as u32;
/// A square's slack may be this share of a cell's standard error at the least scale, which is that of codes at black.
const SHARE_OF_ERROR: f32 = 0.07;

/// The centre of each cell of a row, in half cells from that of its square.
const OFFSETS: Packet = [-3.0, -1.0, 1.0, 3.0, -3.0, -1.0, 1.0, 3.0, -3.0, -1.0, 1.0, 3.0, -3.0, -1.0, 1.0, 3.0];

#[derive(Default)]
pub(super) struct Coarse {
    /// The first cell of the squares that were last asked about, and the lanes of those that are as good as planes.
    corner: Option<[u32; 2]>,
    planar: u16,
    bounds: [Bounds; 1],
}

impl Coarse {
    /// Says whether the block at `corner` is a few planes, and if so fills the bounds of its `rows`.
    #[inline(always)]
    pub fn covers<S: Simd>(&mut self, simd: S, job: &Tolerance, corner: [u32; 2], rows: &mut [Bounds]) -> bool {
        let is_aligned = corner[0].is_multiple_of(LANES as u32) && corner[1].is_multiple_of(ROWS as u32);
        if !(job.plan.view.info.has_surfaces && job.stencil.side == 1.0 && is_aligned) {
            return false;
        }
        self.ask(job, [corner[0] / SPAN * SPAN, corner[1]]);
        let (first, [coarse], side) = ((corner[0] % SPAN) as usize / ROWS, &self.bounds, ROWS as f64);
        if !self.planar >> first & first_lanes(LANES / ROWS) != 0 {
            return false;
        }
        let across = Single::load(simd, &OFFSETS);
        for c in 0..4 {
            let [centre, right, down, slack] = four!(term => {
                let (of, mut lanes) = (&[&coarse.centre, &coarse.right, &coarse.down, &coarse.slack][term][c], [0.0; LANES]);
                four!(square => lanes[ROWS * square..][..ROWS].fill(of[first + square]));
                Single::load(simd, &lanes)
            });
            let (right, down) = (right * side.recip(), down * side.recip());
            for (out, offset) in rows.iter_mut().zip(&OFFSETS[..ROWS]) {
                out.centre[c] = (centre + right * across + down * f64::from(*offset)).store();
                (out.right[c], out.down[c], out.slack[c]) = (right.store(), down.store(), slack.store());
                out.marks = Marks::NONE;
            }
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
