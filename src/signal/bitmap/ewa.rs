//! The elliptical weighted average (Greene and Heckbert 1986), on a pyramid (Heckbert 1989).
//!
//! The Gaussian has the covariance of the footprint. Its shorter axis chooses the level. Below level 0 the pyramid is
//! continued by samples of the interpolated bitmap, so that a magnified bitmap is filtered like any other.

use super::dual::{Colour, Dual, Place, floor};
use super::footprint::Footprint;
use super::interpolate::Interpolant;
use super::{Bitmap, Scratch};
use glam::{DMat2, DVec2, DVec4};

/// The Gaussian ends this many deviations out, where it is lowered to zero so that no texel enters with a jump.
const CUT: f64 = 3.0;
/// The least deviation, in cells of the chosen level. At half a cell the weights' sum ripples by 1.4%.
const LEAST_DEVIATION: f64 = 0.55;
/// A longer ellipse is widened to this ratio, which keeps a lookup near a thousand texels at most.
const MOST_ECCENTRIC: f64 = 32.0;
/// A deviation below this, in texels, is lost in the rounding of the position.
const NEGLIGIBLE: f64 = 1e-6;

impl Bitmap {
    pub(super) fn elliptical<const N: usize>(
        &self,
        place: Place<N>,
        footprint: Footprint,
        scratch: &mut Scratch<N>,
    ) -> Colour<N> {
        let covariance = footprint.covariance();
        let mean = (covariance.x_axis.x + covariance.y_axis.y) / 2.0;
        let spread = DVec2::new(covariance.x_axis.x - mean, covariance.x_axis.y).length();
        let minor = (mean - spread).max((mean + spread) / (MOST_ECCENTRIC * MOST_ECCENTRIC));
        let (Ok(levels), true) = (self.pyramid(), minor > NEGLIGIBLE * NEGLIGIBLE) else {
            return self.interpolated(place, scratch);
        };
        let level = libm::frexp(minor.sqrt() / LEAST_DEVIATION).1 - 1;
        let cell = libm::scalbn(1.0, level);
        // Cells are points, so the Gaussian takes on the blur of the interpolation, less what the level already has.
        let own = match self.interpolant {
            Interpolant::Nearest => 1.0 / 12.0,
            Interpolant::Linear => 1.0 / 6.0,
            Interpolant::Curve(_) => 0.0,
        };
        let blur = if level > 0 { own - (cell * cell - 1.0) / 12.0 } else { own * cell * cell };
        let covariance = covariance + DMat2::IDENTITY * (minor - (mean - spread) + blur);

        if level <= 0 {
            let plain = level == 0 && !matches!(self.interpolant, Interpolant::Curve(_));
            let (centre, mut scratch) = (|index: i64| Dual([(index as f64 + 0.5) * cell]), Scratch::default());
            return gaussian_mean(place, covariance, DVec2::splat(cell.recip()), |column, row| match plain {
                true => self.wrapped(&self.image, column, row).as_dvec4(),
                false => self.interpolated([centre(column), centre(row)], &mut scratch).value(),
            });
        }
        let image = &levels[(level as usize).min(levels.len()) - 1];
        let single = glam::BVec2::from_array(image.sides().map(|side| side == 1));
        if single.all() {
            return Colour::constant(self.wrapped(image, 0, 0).as_dvec4());
        }
        // A side that is down to one texel goes on halving in thought, or the ellipse would outgrow it.
        let density = DVec2::select(single, DVec2::splat(cell.recip()), self.density(image));
        gaussian_mean(place, covariance, density, |column, row| self.wrapped(image, column, row).as_dvec4())
    }
}

/// The mean of a grid of cells, `density` to the texel, under a Gaussian whose place and covariance are in texels.
fn gaussian_mean<const N: usize>(
    place: Place<N>,
    covariance: DMat2,
    density: DVec2,
    mut cell: impl FnMut(i64, i64) -> DVec4,
) -> Colour<N> {
    let [(left, x), (top, y)] = [0, 1].map(|axis| (place[axis] * density[axis] - 0.5).split());
    let [x, y] = [x.clamp(0.0, 1.0), y.clamp(0.0, 1.0)];
    let covariance = DMat2::from_diagonal(density) * covariance * DMat2::from_diagonal(density);
    // Each row is a Gaussian of the same width, whose centre moves along a slanted line.
    let (tall, slant) = (covariance.y_axis.y, covariance.x_axis.y / covariance.y_axis.y);
    let wide = covariance.x_axis.x - slant * covariance.x_axis.y;
    let (edge, decay) = (libm::exp(-CUT * CUT / 2.0), libm::exp(-wide.recip()));
    let within = |centre: f64, reach: f64| floor(centre - reach) + 1..=floor(centre + reach);
    let (mut colour, mut sum) = (Colour::constant(DVec4::ZERO), Dual::constant(0.0));
    for row in within(y.value(), CUT * tall.sqrt()) {
        let down = y * -1.0 + row as f64;
        let (centre, drop) = (x + down * slant, down * down * tall.recip());
        let columns = within(centre.value(), ((CUT * CUT - drop.value()) * wide).max(0.0).sqrt());
        let across = centre * -1.0 + *columns.start() as f64;
        // Along a row the ratio of neighbouring weights falls by a fixed factor, so two exponentials serve for all.
        let mut height = ((across * across * wide.recip() + drop) * -0.5).exp();
        let mut ratio = ((across + 0.5) * -wide.recip()).exp();
        for column in columns {
            (colour, sum) = (colour + (height - edge).times(cell(left + column, top + row)), sum + (height - edge));
            (height, ratio) = (height * ratio, ratio * decay);
        }
    }
    colour * sum.recip()
}
