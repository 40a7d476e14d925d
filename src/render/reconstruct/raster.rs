//! Puts any picture under any filter, by reading it on a finer raster and summing that by the midpoint rule.
//!
//! This serves where the two do not convolve into weights along each axis: scattered samples, and radial filters.

use super::regular::add_scaled;
use super::{Block, Picture};
use crate::control::Control;
use crate::error::Result;
use crate::film::Region;
use crate::kernel::Kernel;
use crate::render::adaptive::grid::{Grid, holds, places, refined, spanning};

/// The raster's points along a side of an output pixel, where that is `spacings` sample spacings wide.
///
/// Two to a spacing hold all that a reconstruction has up to one cycle a spacing. A filter gets at least four to its
/// radius, short of 32 to a pixel. An even number keeps the points off the sides of a box.
pub(super) fn fineness(filter: &Kernel, spacings: f64) -> u32 {
    ((2.0 * spacings).max((4.0 / filter.radius()).clamp(4.0, 32.0)).ceil() as u32).next_multiple_of(2)
}

pub(super) struct Rastered {
    /// Read at its pixels' centres, with `fineness` of them along a side of an output pixel.
    fine: Box<dyn Picture>,
    fineness: u32,
    /// The raster's points beyond a pixel that the filter reaches.
    margin: u32,
    /// For pixel (0, 0).
    weights: Grid<f32>,
}

impl Rastered {
    pub fn new(fine: Box<dyn Picture>, fineness: u32, filter: &Kernel) -> Self {
        let steps = f64::from(fineness);
        // A filter too narrow for the raster is widened until it holds some points.
        let filter = filter.scaled((2.0 / (steps * filter.radius())).max(1.0));
        let margin = ((filter.radius() - 0.5) * steps).ceil().max(0.0) as u32;
        let region = spanning([0, 0], [fineness as i32 - 1; 2]).grown(margin);
        let weight = |place: [i32; 2]| {
            let [x, y] = place.map(|at| (f64::from(at) + 0.5) / steps - 0.5);
            filter.value_2d(x, y)
        };
        let volume: f64 = places(region).map(weight).sum();
        Self { fine, fineness, margin, weights: Grid::from_fn(region, |place| (weight(place) / volume) as f32) }
    }
}

impl Picture for Rastered {
    fn block(&self, window: Region, control: &Control) -> Result<Block> {
        let fine = self.fine.block(refined(window, self.fineness).grown(self.margin), control)?;
        let (step, reach) = (self.fineness as i32, self.weights.region);
        let mut colours = Grid::new(window, [0.0; 4]);
        for ([x, y], colour) in places(window).zip(&mut colours.values) {
            control.check()?;
            for (down, weights) in reach.rows().zip(self.weights.values.chunks_exact(reach.width as usize)) {
                let (points, mut sum) = (fine.colours.row_from([x * step + reach.x, y * step + down]), [0.0; 4]);
                weights.iter().zip(points).for_each(|(&weight, point)| add_scaled(&mut sum, weight, point));
                add_scaled(colour, 1.0, &sum);
            }
        }
        let pixels = fine.fell_back.iter().map(|point| point.map(|at| at.div_euclid(step)));
        let mut fell_back: Vec<_> = pixels.filter(|&pixel| holds(window, pixel)).collect();
        fell_back.sort_unstable();
        fell_back.dedup();
        Ok(Block { colours, fell_back, ..fine })
    }
}
