//! A checker seen through a projective map: the flat checker, and the unlit plane under a camera.
//!
//! It is its mean colour, plus an amplitude times s(u) s(v), where s is 1 in even cells and -1 in odd ones. The
//! lines between the cells go to the [`Canvas`]. Where cells are too many for that, toward the horizon, the product
//! is left out, and [`Horizon`] bounds what it would have added.

use super::canvas::{Canvas, Rules};
use super::horizon::Horizon;
use super::{Integrand, graded};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::limits;
use crate::reference::{Pixel, Profile};
use crate::signal::{FlatChecker, View};
use crate::trace::{CheckerPlane, World};
use glam::{DMat3, DVec2, DVec3, DVec4};

/// A tile with no more cells than this gets them all, since that takes only milliseconds.
const FEW_CELLS: f64 = 65_536.0;
/// A line between cells takes the time or the memory of this many cells.
const LINE_COST: f64 = 64.0;
/// The part of the tolerance that the cells left out may use. The rest is for rounding.
const SHARE: f64 = 0.85;
/// The search for the cut goes out by this factor, so that at most a tenth of the cells are needless.
const STEP: f64 = 0.95;

pub(super) struct Checker {
    /// From output pixels.
    to_plane: DMat3,
    /// Each is not negative where the plane is seen, as a function of (u w, v w, w).
    limits: Vec<DVec3>,
    mean: DVec4,
    amplitude: DVec4,
    background: DVec4,
    tolerance: f64,
    horizon: Horizon,
    rules: Rules,
}

/// A point of the canvas, with its (u w, v w, w). Both run straight along a line of the image.
#[derive(Clone, Copy, Debug)]
struct Vertex {
    point: DVec2,
    plane: DVec3,
}

/// A point of the canvas, with its (u, v) and its w, which is above zero.
#[derive(Clone, Copy, Debug)]
struct Spot {
    point: DVec2,
    cells: DVec2,
    w: f64,
}

impl Checker {
    pub fn of(view: &View, profile: &Profile, tolerance: f64) -> Option<Self> {
        let CheckerPlane { to_plane, window, even, odd, background } = match view.signal.source::<FlatChecker>() {
            Some(FlatChecker { grid, even, odd, .. }) => CheckerPlane {
                to_plane: DMat3::from_mat2(grid.to_cells()),
                window: None,
                even: even.constant()?.extend(1.0),
                odd: odd.constant()?.extend(1.0),
                background: DVec4::ZERO,
            },
            None => view.signal.source::<World>()?.checker_plane()?,
        };
        let to_signal = DMat3::from_translation(view.offset.into()) * DMat3::from_scale(DVec2::splat(view.scale));
        let to_plane = to_plane * to_signal;
        let mut limits = vec![DVec3::Z];
        if let Some([low, high]) = window {
            limits.extend([
                DVec2::X.extend(-low.x),
                DVec2::Y.extend(-low.y),
                DVec2::NEG_X.extend(high.x),
                DVec2::NEG_Y.extend(high.y),
            ]);
        }
        // No light of the scene changes these colours.
        let unlit = View { tones_samples: true, ..view.clone() };
        let [even, odd, background] = [even, odd, background].map(|colour| graded(colour, &unlit));
        let (mean, amplitude) = ((even + odd) / 2.0, (even - odd) / 2.0);
        let horizon = Horizon::new(profile, window.is_some());
        // A plane that is seen edge on has no inverse.
        let checker =
            Self { to_plane, limits, mean, amplitude, background, tolerance, horizon, rules: Rules::new(profile) };
        (to_plane.determinant().is_normal() && to_plane.inverse().is_finite()).then_some(checker)
    }

    /// The least w whose cells are drawn, and the bound for the rest. `frame` is the canvas, and `seen` the plane in it.
    fn cut(&self, to_plane: DMat3, frame: &[Vertex], seen: &[Vertex]) -> (f64, f64) {
        let heights = |polygon: &[Vertex]| {
            polygon
                .iter()
                .fold((f64::MAX, 0.0_f64), |(low, high), Vertex { plane, .. }| (low.min(plane.z), high.max(plane.z)))
        };
        let ((farthest, nearest), above) = (heights(seen), clip(frame, |plane| plane.z));
        let bound = |cut: f64| {
            let strip: Vec<DVec2> = clip(&above, |plane| cut - plane.z).iter().map(|vertex| vertex.point).collect();
            let mean =
                if cut <= farthest { 0.0 } else { self.horizon.bound(to_plane, &strip, cut, cut < heights(frame).1) };
            mean * self.amplitude.abs().max_element()
        };
        if farthest > 0.0 && cost(&spots(seen, 0.0)) <= FEW_CELLS {
            return (0.0, 0.0);
        }
        // Above zero even where the plane only touches the canvas, along its horizon.
        let mut cut = (nearest / STEP.sqrt()).max(f64::MIN_POSITIVE);
        while bound(cut) > SHARE * self.tolerance
            && cost(&spots(seen, cut * STEP)) <= limits::REFERENCE_CELLS.most as f64
        {
            cut *= STEP;
        }
        (cut, bound(cut))
    }

    /// Draws s(u) s(v) within a convex polygon.
    fn draw_cells(&self, polygon: &[Spot], canvas: &mut Canvas, control: &Control) -> Result<()> {
        // For each axis, where the outline falls and where it rises through each line.
        let mut ends: [[Vec<(i64, Spot)>; 2]; 2] = Default::default();
        let mut flips = Vec::new();
        for (from, to) in sides(polygon) {
            flips.clear();
            for (axis, ends) in ends.iter_mut().enumerate() {
                let ends = &mut ends[usize::from(from.cells[axis] < to.cells[axis])];
                for (line, along) in crossings(from, to, axis) {
                    flips.push(on_screen(from, to, along));
                    ends.push((line as i64, between(from, to, along)));
                }
            }
            flips.sort_by(f64::total_cmp);
            let change = self.amplitude * sign(from.cells.x) * sign(from.cells.y);
            canvas.alternating(from.point, to.point, change, flips.iter().copied());
        }
        for (axis, mut ends) in ends.into_iter().enumerate() {
            ends.iter_mut().for_each(|ends| ends.sort_by_key(|&(line, _)| line));
            // The outline of the cells above a line closes along it, from where it fell to where it rose.
            for (&(line, from), &(_, to)) in ends[0].iter().zip(&ends[1]) {
                control.check()?;
                let change = self.amplitude * (2.0 * sign(line as f64) * sign(from.cells[1 - axis]));
                let flips = crossings(from, to, 1 - axis).map(|(_, along)| on_screen(from, to, along));
                canvas.alternating(from.point, to.point, change, flips);
            }
        }
        Ok(())
    }
}

impl Integrand for Checker {
    fn tile_size(&self) -> [u32; 2] {
        [32, 32]
    }

    fn brightest(&self) -> f64 {
        (self.mean.abs() + self.amplitude.abs()).max(self.background.abs()).max_element()
    }

    fn tile(&self, profile: &Profile, tile: Rect, control: &Control) -> Result<Vec<Pixel>> {
        let (corner, mut canvas) = (Canvas::corner(profile, tile), Canvas::new(profile, &self.rules, tile));
        let to_plane = self.to_plane * DMat3::from_translation(corner);
        // Down the left side first, so that the inside is to the right of each side that runs down.
        let corners = [DVec2::ZERO, DVec2::Y, DVec2::ONE, DVec2::X];
        let frame = corners
            .map(|unit| unit * canvas.extent())
            .map(|point| Vertex { point, plane: to_plane * point.extend(1.0) });
        let seen = self.limits.iter().fold(frame.to_vec(), |polygon, limit| clip(&polygon, |plane| limit.dot(plane)));
        sides(&seen).for_each(|(from, to)| canvas.edge(from.point, to.point, self.mean - self.background));
        let (cut, left_out) = self.cut(to_plane, &frame, &seen);
        let drawn = spots(&seen, cut);
        self.draw_cells(&drawn, &mut canvas, control)?;

        // Rounding moves a point by a part of the terms that make up its (u w, v w, w), taken back to the image.
        let (far_corner, from_plane) = (corner.abs() + canvas.extent(), to_plane.inverse().abs());
        let moved = from_plane * (self.to_plane.abs() * far_corner.extend(1.0));
        let magnitude = moved.x + moved.y + moved.z * canvas.extent().element_sum();
        let count = drawn.iter().fold(0.0, |most, spot| spot.cells.abs().max_element().max(most));
        let mut pixels = canvas.finish(self.background, magnitude, count);
        for ([x, y], pixel) in Rect::whole([tile.width, tile.height]).places().zip(&mut pixels) {
            let under = corners.map(|unit| {
                to_plane.row(2).dot((DVec2::new(x.into(), y.into()) + unit * profile.taps as f64).extend(1.0))
            });
            if under.iter().any(|&w| w < cut) && under.iter().any(|&w| w > 0.0) {
                pixel.bound += left_out;
            }
        }
        Ok(pixels)
    }
}

fn sides<T: Copy>(polygon: &[T]) -> impl Iterator<Item = (T, T)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// The part of a convex polygon where `height`, which is affine, is not negative (Sutherland and Hodgman 1974).
fn clip(polygon: &[Vertex], height: impl Fn(DVec3) -> f64) -> Vec<Vertex> {
    let mut kept = Vec::new();
    for (from, to) in sides(polygon) {
        let (start, end) = (height(from.plane), height(to.plane));
        kept.extend((start >= 0.0).then_some(from));
        if (start >= 0.0) != (end >= 0.0) {
            let along = start / (start - end);
            kept.push(Vertex { point: from.point.lerp(to.point, along), plane: from.plane.lerp(to.plane, along) });
        }
    }
    kept
}

/// The part of a polygon whose w is at least `cut`.
fn spots(polygon: &[Vertex], cut: f64) -> Vec<Spot> {
    let spot = |Vertex { point, plane }| Spot { point, cells: plane.truncate() / plane.z, w: plane.z };
    clip(polygon, |plane| plane.z - cut).into_iter().map(spot).collect()
}

/// The work of drawing a polygon's cells, in cells. It is infinite where an `f64` cannot count them.
fn cost(polygon: &[Spot]) -> f64 {
    if !polygon.iter().all(|spot| spot.w > 0.0 && spot.cells.abs().max_element() < 1e15) {
        return f64::INFINITY;
    }
    let area: f64 =
        sides(polygon).map(|(from, to)| (from.cells - polygon[0].cells).perp_dot(to.cells - from.cells)).sum();
    let lines: f64 = sides(polygon).map(|(from, to)| (to.cells - from.cells).abs().element_sum()).sum();
    (area.abs() + LINE_COST * lines) / 2.0
}

fn sign(cells: f64) -> f64 {
    if cells.floor() as i64 % 2 == 0 { 1.0 } else { -1.0 }
}

/// Each line of one axis that a straight path crosses, in order, with the fraction of the way in the plane.
///
/// A point on a line counts as above it wherever it is used, so outlines close however rounding falls.
fn crossings(from: Spot, to: Spot, axis: usize) -> impl Iterator<Item = (f64, f64)> {
    let (start, end) = (from.cells[axis], to.cells[axis]);
    let (first, step) = if start < end { (start.floor() + 1.0, 1.0) } else { (start.floor(), -1.0) };
    let (count, inverse) = ((end.floor() - start.floor()).abs() as i64, (end - start).abs().recip().min(f64::MAX));
    (0..count).map(move |index| first + step * index as f64).map(move |line| (line, (line - start) * step * inverse))
}

/// The fraction of the way in the image, for the fraction `along` in the plane.
#[inline]
fn on_screen(from: Spot, to: Spot, along: f64) -> f64 {
    along * from.w / (along * from.w + (1.0 - along) * to.w)
}

fn between(from: Spot, to: Spot, along: f64) -> Spot {
    Spot {
        point: from.point + (to.point - from.point) * on_screen(from, to, along),
        cells: from.cells + (to.cells - from.cells) * along,
        w: from.w * to.w / (along * from.w + (1.0 - along) * to.w),
    }
}
