//! The exact mean and low moments of a bitmap over an upright box, so that a render to a tolerance need not subdivide
//! along every edge between texels.

use super::Bitmap;
use super::dual::floor;
use super::interpolate::Interpolant;
use crate::math::{LANES, Marks, Mask, Packet, Plain, Real, four, gauss_rule, lanes_in};
use crate::signal::Filtering;
use glam::{Vec4, Vec4Swizzles};

/// The widest box, in texels, that is added up. The boxes of a picture tile it, so they need no table; wider ones,
/// which could reach far past its border, are left to be sampled.
const WIDEST: f64 = 256.0;

/// Three nodes are exact for a line times a cubic.
const GAUSS: [(f64, f64); 3] = gauss_rule();

/// Texels along one axis, each with the means of its weight times the first four Legendre polynomials.
type Moments = Vec<(usize, Vec4)>;

impl Bitmap {
    /// As [`Bitmap::colour`] on bounds whose boxes are upright among the texels, with the mean where it steps.
    #[inline(always)]
    pub(in crate::signal) fn averaged<R: Real>(&self, [x, y]: [R; 2], live: u16, filtering: &Filtering) -> [R; 4] {
        let (simd, colour) = (x.simd(), self.colour([x, y], live, filtering));
        let lanes =
            colour[0].marks().discontinuous_lanes() & live & x.radius().max(y.radius()).below(WIDEST / 2.0).bits();
        if lanes == 0 || matches!(self.interpolant, Interpolant::Curve(_)) {
            return colour;
        }
        let means =
            self.means(&[[x.value().to_f64(), x.radius().to_f64()], [y.value().to_f64(), y.radius().to_f64()]], lanes);
        four!(c => {
            let [mean, across, down, curvature] = four!(term => R::Base::from_f32(simd, &means[term][c]));
            let slack = curvature * filtering.unevenness[1];
            let averaged = R::plane(mean, [across, down]).loosen(slack, Marks::mean(lanes));
            R::select(R::Mask::of_bits(simd, lanes), averaged, colour[c])
        })
    }

    /// From each axis's centres and reaches: the mean, the rises of the nearest plane, and the higher moments' size.
    #[inline(never)]
    fn means(&self, boxes: &[[Packet<f64>; 2]; 2], lanes: u16) -> [[Packet; 4]; 4] {
        let (mut out, mut axes) = ([[[0.0; LANES]; 4]; 4], [Moments::new(), Moments::new()]);
        for lane in lanes_in(lanes) {
            for (axis, [centres, reaches]) in boxes.iter().enumerate() {
                self.moments(axis, centres[lane], reaches[lane], &mut axes[axis]);
            }
            // By the orders across and down: 00, 10, 20, 30, then 01, 02, 03, 11.
            let (mut level, mut tilted) = ([Vec4::ZERO; 4], [Vec4::ZERO; 4]);
            for &(row, down) in &axes[1] {
                let mut line = [Vec4::ZERO; 4];
                for &(column, across) in &axes[0] {
                    let texel = self.image.at(column, row);
                    (0..4).for_each(|order| line[order] += texel * across[order]);
                }
                for term in 0..4 {
                    level[term] += line[term] * down.x;
                    tilted[term] += line[term / 3] * down.yzwy()[term];
                }
            }
            let curvature = level[2..].iter().chain(&tilted[1..]).map(|moment| moment.abs()).sum();
            for (channels, term) in out.iter_mut().zip([level[0], level[1] * 3.0, tilted[0] * 3.0, curvature]) {
                (0..4).for_each(|c| channels[c][lane] = term[c]);
            }
        }
        out
    }

    fn moments(&self, axis: usize, centre: f64, reach: f64, moments: &mut Moments) {
        // A linear texel's weight has its kinks at the texels' centres.
        let linear = matches!(self.interpolant, Interpolant::Linear);
        let centre = if linear { centre - 0.5 } else { centre };
        let (index, last) = (|cell: i64| self.wrap[axis].index(cell, self.size()[axis]), floor(centre + reach));
        let mut carried = glam::DVec4::ZERO;
        moments.clear();
        for cell in floor(centre - reach)..=last {
            let [start, end] = [cell, cell + 1].map(|side| ((side as f64 - centre) / reach).clamp(-1.0, 1.0));
            let mut own = std::mem::take(&mut carried);
            for (node, weight) in GAUSS {
                let s = start.midpoint(end) + node * (end - start) / 2.0;
                let legendre = glam::DVec4::new(1.0, s, 1.5 * s * s - 0.5, (2.5 * s * s - 1.5) * s)
                    * (weight * (end - start) / 2.0);
                let next = if linear { centre + s * reach - cell as f64 } else { 0.0 };
                (own, carried) = (own + legendre * (1.0 - next), carried + legendre * next);
            }
            moments.push((index(cell), own.as_vec4()));
        }
        moments.extend(linear.then(|| (index(last + 1), carried.as_vec4())));
    }
}
