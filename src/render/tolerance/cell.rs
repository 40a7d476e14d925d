//! One cell while it is being integrated, and the choice of what to do with each of its squares.

use super::Tolerance;
use super::levels::{PerChannel, weighed};
use super::moments::{Moments, Square};
use crate::math::four;
use crate::signal::Bounds;

/// An `f32` still tells apart the centres of squares this deep, in an image 16,000 pixels wide.
pub(super) const DEEPEST: u32 = 9;
/// The most squares of one size in a cell, which bounds the memory.
const MOST_SQUARES: u32 = 1 << 12;
/// A square is split if it would need this many samples. That costs as much as some 30, and saves about half.
const WORTH_SPLITTING: f32 = 96.0;
/// The same where only sampling seems to help. So many samples mean a very bright step, which smaller squares may yet
/// corner. The second is with a lens, a light or time, whose strata each square would start anew.
const WORTH_TRYING: [f32; 2] = [2048.0, 16384.0];

impl Tolerance<'_> {
    /// The samples from which a square is better split.
    #[inline(always)]
    pub(super) fn worth_splitting(&self, is_sample_only: bool) -> f32 {
        if is_sample_only { WORTH_TRYING[usize::from(self.plan.view.info.pairs > 0)] } else { WORTH_SPLITTING }
    }
}

/// A cell that one question did not settle.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(super) struct Cell {
    pub moments: Moments,
    /// In pixels.
    pub centre: [f32; 2],
    /// The level that its neighbours give it, and what its errors are multiplied by.
    pub floor: [f32; 3],
    pub weights: PerChannel,
    /// Of those products, so far.
    pub variance: f32,
    /// Evaluations after the first.
    pub count: u32,
    /// The number of its squares that are being dealt with together.
    pub squares: u32,
    /// Whether any of its squares waits to be sampled.
    pub is_rough: bool,
    /// The samples for the whole cell that a first round has shown to be needed.
    pub density: f32,
}

/// What becomes of a square.
pub(super) enum Fate {
    /// It is taken to be the plane that its bounds give.
    Settled,
    /// It gets a Gauss rule.
    Smooth,
    Split,
    /// It is sampled. The signal can step by `jump` in it, and if it `is_sample_only`, splitting it would be in vain.
    Rough {
        jump: PerChannel,
        is_sample_only: bool,
    },
}

impl Cell {
    /// The variance that is still to spend.
    #[inline(always)]
    pub fn left(&self, job: &Tolerance) -> f32 {
        (job.variance - self.variance).max(job.variance / 16.0)
    }

    /// Whether there is room to ask about the quarters of all its squares, and then to sample those.
    #[inline(always)]
    pub fn can_split(&self, job: &Tolerance, depth: u32) -> bool {
        depth < DEEPEST && self.squares * 4 <= MOST_SQUARES && self.count + self.squares * 4 * 4 <= job.most_samples / 2
    }

    /// The fate of a square whose slack, in a lane of `bounds`, is more than the cell can spare.
    #[inline(always)]
    pub fn fate(&self, job: &Tolerance, square: Square, bounds: &Bounds, lane: usize) -> Fate {
        let (marked, slack) = (|lanes: u16| lanes >> lane & 1 != 0, four!(c => bounds.slack[c][lane]));
        let (is_mean, can_split) = (marked(bounds.marks.mean_lanes()), self.can_split(job, square.depth()));
        let is_step =
            marked(bounds.marks.discontinuous_lanes()) || !((slack[0] + slack[1]) + (slack[2] + slack[3])).is_finite();
        if !is_step && is_mean {
            return if can_split { Fate::Split } else { Fate::Settled };
        }
        if !is_step && self.count + 16 * self.squares <= job.most_samples {
            return Fate::Smooth;
        }
        let most = if job.plan.view.tones_means() { 1.0 } else { f32::MAX };
        let (jump, is_sample_only) =
            (four!(c => bounds.jump[c][lane].min(most)), marked(bounds.marks.sample_only_lanes()));
        let samples = job.samples_for_edge(weighed(jump, self.weights)).max(self.density) * square.area();
        if can_split && samples >= job.worth_splitting(is_sample_only) {
            Fate::Split
        } else {
            Fate::Rough { jump, is_sample_only }
        }
    }
}
