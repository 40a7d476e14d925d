//! Bounds the integral of k(x) k(y) s(u) s(v) over the strip of a checker from its horizon to w = `cut`.
//!
//! One cell along u moves a point p of the image by U = w A, where A = (a_x, a_y) - a_w p, and a is the first column
//! of the map from the plane. Along U, v is constant and s(u) is the derivative of a bounded wave S1, which is that
//! of S2, and so on. So by parts, n times over, with D g = div(g U),
//!
//! |integral| <= |Sn| (integral of |D^n k|) + sum over m < n of |Sm+1| (flux of |D^m k| U through each jump).
//!
//! D^n k is w^n times a sum of the kernel's derivatives along A, and w is small in the strip. The same holds for v.

use super::variation::{Variation, variations};
use crate::reference::Profile;
use glam::{DMat3, DVec2, DVec3};
use std::f64::consts::SQRT_2;

/// The largest magnitudes of S1 to S4 (Favard's constants, for a period of 2).
const WAVES: [f64; 4] = [1.0 / 2.0, 1.0 / 8.0, 1.0 / 24.0, 5.0 / 384.0];

pub(super) struct Horizon {
    variations: [Variation; WAVES.len() + 1],
    /// How many times to integrate by parts, at most.
    orders: usize,
}

/// One factor of an integrand: the integral of its magnitude along its axis, and its largest magnitude.
type Factor = (f64, f64);

impl Horizon {
    /// The border of a finite plane is one more jump. Cutting a function off cannot raise its total variation, so the
    /// first order still holds there, but no higher one does.
    pub fn new(profile: &Profile, finite: bool) -> Self {
        Self { variations: variations(profile), orders: if finite { 1 } else { WAVES.len() } }
    }

    /// For any kernel whose share of the strip lies in the convex polygon `strip`. `crossed` is whether the cut may
    /// run under the kernel.
    pub fn bound(&self, to_plane: DMat3, strip: &[DVec2], cut: f64, crossed: bool) -> f64 {
        let (from_plane, slope) = (to_plane.inverse(), to_plane.row(2).truncate().abs());
        let smooth = |order: usize| (self.variations[order].mass, self.variations[order].peak);
        let jumps = |order: usize| (self.variations[order].jumps, f64::INFINITY);
        // The integral of two factors times w^power over the strip, across which w can be integrated along either axis.
        let over_strip = |(x_mass, x_peak): Factor, (y_mass, y_peak): Factor, power: usize| {
            let thickness = cut / (power + 1) as f64;
            let crosswise = (x_mass * y_peak * thickness / slope.y).min(x_peak * y_mass * thickness / slope.x);
            crosswise.min(x_mass * y_mass) * raised(cut, power)
        };
        let along_cut =
            |(x_mass, x_peak): Factor, (y_mass, y_peak): Factor| SQRT_2 * (x_mass * y_peak).max(x_peak * y_mass);

        let mut best = over_strip(smooth(0), smooth(0), 0);
        for axis in [from_plane.x_axis, from_plane.y_axis] {
            let reach =
                strip.iter().fold(DVec2::ZERO, |most, &point| most.max((axis.truncate() - point * axis.z).abs()));
            let outflow = if crossed { axis.z.abs() * cut * cut / slope.length() } else { 0.0 };
            let mut fluxes = 0.0;
            for (order, wave) in WAVES.into_iter().enumerate().take(self.orders) {
                let flux = |i: usize, j: usize| {
                    reach.x * over_strip(jumps(i), smooth(j), order + 1)
                        + reach.y * over_strip(smooth(i), jumps(j), order + 1)
                        + outflow * along_cut(smooth(i), smooth(j)) * raised(cut, order)
                };
                fluxes += wave * expand(order, reach.extend(axis.z.abs()), flux);
                let rest =
                    expand(order + 1, reach.extend(axis.z.abs()), |i, j| over_strip(smooth(i), smooth(j), order + 1));
                best = best.min(fluxes + wave * rest);
            }
        }
        best
    }
}

/// Bounds D^`order` k / w^`order`, given |A_x|, |A_y| and |a_w| as `sizes`, and `size(i, j)` for k derived i times in
/// x and j times in y.
///
/// D turns w^n times a derivative of order d along A into w^(n + 1) times the next, less (n + d + 3) a_w times itself.
fn expand(order: usize, sizes: DVec3, size: impl Fn(usize, usize) -> f64) -> f64 {
    let mut terms = [[0.0; WAVES.len() + 1]; WAVES.len() + 1];
    terms[0][0] = 1.0;
    let indices = |order: usize| (0..=order).flat_map(move |i| (0..=order - i).map(move |j| (i, j)));
    for done in 0..order {
        let before = std::mem::take(&mut terms);
        for (i, j) in indices(done) {
            terms[i + 1][j] += before[i][j] * sizes.x;
            terms[i][j + 1] += before[i][j] * sizes.y;
            terms[i][j] += before[i][j] * sizes.z * (done + i + j + 3) as f64;
        }
    }
    indices(order).map(|(i, j)| terms[i][j] * size(i, j)).sum()
}

/// `powi` may round differently on another platform.
fn raised(base: f64, power: usize) -> f64 {
    std::iter::repeat_n(base, power).product()
}
